"""The defaults of SPiCT 1.3.9 and of JABBA, as settings of a study. It loads no JAX.

A study's own settings take the place of these, one by one. The priors of the model's parameters are
here too, and `adapter.py` declares them.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from shoalcast.core.settings import ParameterSettings, Prior

Block = dict[str, Any]
PROGRAMS = {"spict": "SPiCT", "jabba": "JABBA"}
_WITH_RANDOM_STATES = ("state_space", "nuts")


def _log_normal(median: float, sd: float) -> Block:
    return {"distribution": "lognormal", "median": median, "sd": sd}


def _of_precision(shape: float, rate: float, upper: float) -> Block:
    prior = {"distribution": "gamma", "of": "precision", "shape": shape, "rate": rate}
    return {"prior": prior, "upper": upper}


_STABILISING_SD = 10.0  # of the wide prior that SPiCT puts where one is switched off
SPICT_PRIORS = {
    "shape": _log_normal(2.0, 2.0),
    "initial_share": _log_normal(math.exp(-0.2234), _STABILISING_SD),
    "initial_biomass_fishing": _log_normal(math.exp(-0.2234), _STABILISING_SD),
}
_SPICT_STEPS = {"step": 1 / 16, "scheme": "log_euler", "substeps": 1}
_SPICT_RATIO = _log_normal(1.0, 2.0)

JABBA_PRIORS = {
    "r": _log_normal(0.2, 0.5),
    "initial_share": _log_normal(0.9, math.sqrt(math.log1p(0.25**2))),  # a CV of 0.25
    "shape": _log_normal(1.188, 0.3),  # B_MSY is 0.4 K
}
JABBA_LARGEST_Q = 1000.0
_JABBA_CATCH_CV = 0.1
_JABBA_SD, _JABBA_MISSING_SD = 0.1, 0.3  # of an index without SDs, and of an empty cell among them
_JABBA_NOISE = {
    "process_sd": _of_precision(4.0, 0.01, upper=0.2),
    "observation_sd": _of_precision(0.001, 0.001, upper=1.0),
}


def jabba_capacity(largest_catch: float) -> Block:
    """Return JABBA's prior of K, which has 8 times the largest catch and a CV of 1."""
    return _log_normal(8 * largest_catch, math.sqrt(math.log(2)))


def with_spict(given: Mapping[str, Any]) -> Block:
    """Lay a study's settings over SPiCT's."""
    block = {"production": "pella_tomlinson", "dynamics": "continuous", **given}
    if block["dynamics"] == "continuous":
        block = _SPICT_STEPS | block
    if block.get("scheme") == "log_euler":
        block.setdefault("reference_points", "stochastic")
    block |= _with_catch(given, {"observed": True})
    if isinstance(given.get("series"), Mapping):
        block["series"] = {name: _as_lag(index) for name, index in given["series"].items()}
    block["parameters"] = dict(given.get("parameters", {}))
    for name, change in block["parameters"].items():
        if name in SPICT_PRIORS and isinstance(change, Mapping) and _is_off(change.get("prior")):
            wide = SPICT_PRIORS[name] | {"sd": _STABILISING_SD}
            block["parameters"][name] = {**change, "prior": wide}

    for estimator in _estimators(block, "state_space"):
        if estimator["method"] == "state_space":
            estimator.setdefault("intervals", "delta")
            estimator.setdefault("draws", 1000)
        if estimator.get("priors", True) and not estimator.get("equal_sds"):
            estimator["sd_ratio"] = _spict_ratios(estimator.get("sd_ratio", {}))
    return block


def with_jabba(given: Mapping[str, Any]) -> Block:
    """Lay a study's settings over JABBA's."""
    block = dict(given)
    catch = given.get("catch")
    if not (isinstance(catch, Mapping) and catch.get("observed")):
        block |= _with_catch(given, {"cv": _JABBA_CATCH_CV})
    series = given.get("series", ["index"])
    if isinstance(series, list) and all(isinstance(name, str) for name in series):
        column = block.get("catch", {}).get("column", "catch")
        series = dict.fromkeys(name for name in series if name != column)
    if isinstance(series, Mapping):
        block["series"] = {name: _with_jabba_sd(index or {}) for name, index in series.items()}
    for estimator in _estimators(block, "nuts"):
        estimator.setdefault("stated_sds", "minimum")
        if estimator.get("priors", True) and not estimator.get("equal_sds"):
            for key, usual in _JABBA_NOISE.items():
                estimator[key] = _by_name(estimator.get(key, {}), usual, ParameterSettings)
    return block


def spict_texts(study: Mapping[str, Any], estimator: Mapping[str, Any]) -> Iterator[str]:
    """Put into words each of SPiCT's defaults that these validated settings have."""
    if all(study[key] == value for key, value in _SPICT_STEPS.items()):
        yield "16 steps a year in the logarithm of the biomass"
    if any(driver["observed"] for driver in study["drivers"].values()):
        yield "the catch has an error, F is a random walk, and an index is seen at the nearest step"
        yield "the status is that of the last step with data"
    if study["production"] == "pella_tomlinson":
        yield "the production curve of Pella and Tomlinson"
    if study["reference_points"] == "stochastic":
        yield "stochastic reference points"
    priors = dict(SPICT_PRIORS)
    if not any(driver["observed"] for driver in study["drivers"].values()):
        del priors["initial_biomass_fishing"]
    yield from _prior_texts(study, priors)
    for name, prior in estimator["sd_ratio"].items():
        if prior["median"] == 1 and prior["sd"] in (_SPICT_RATIO["sd"], _STABILISING_SD):
            series = "each series" if name == "all" else name
            ratio = f"the error of {series} over its process noise"
            yield f"the prior of {ratio} is {Prior.model_validate(prior)}"
    yield "no prior on any other parameter, unless the study gives one"
    if estimator.get("intervals") == "delta":
        yield "intervals by the delta method"


def jabba_texts(study: Mapping[str, Any], estimator: Mapping[str, Any]) -> Iterator[str]:
    """Put into words each of JABBA's defaults that these validated settings have."""
    if study["production"] == "schaefer":
        yield "Schaefer's production curve"
    if any(driver["cv"] == _JABBA_CATCH_CV for driver in study["drivers"].values()):
        yield f"each catch has an error with a CV of {_JABBA_CATCH_CV}"
    yield from _prior_texts(study, JABBA_PRIORS)
    if _keeps_default(study, "K"):
        yield "the prior of K is log-normal around 8 times the largest catch, with a CV of 1"
    for name, index in study["series"].items():
        if not index["absolute"] and _keeps_default(study, f"catchability_{name}"):
            yield f"the prior of catchability_{name} is uniform"
        if not index["sd_column"] and index["sd"] == _JABBA_SD:
            yield f"the error of {name} is at least {_JABBA_SD}"
    if estimator["stated_sds"] == "minimum":
        yield "an estimated variance is added to that of each index"
    for key, usual in _JABBA_NOISE.items():
        block = ParameterSettings.model_validate(usual)
        if estimator[key].get("all") == block.model_dump():
            yield f"the prior of {key} is {block.prior}, with an SD of at most {block.upper:g}"


def _prior_texts(study: Mapping[str, Any], priors: Mapping[str, Block]) -> Iterator[str]:
    for name, prior in priors.items():
        is_fixed_shape = name == "shape" and study["production"] != "pella_tomlinson"
        if _keeps_default(study, name) and not is_fixed_shape:
            yield f"the prior of {name} is {Prior.model_validate(prior)}"


def _keeps_default(study: Mapping[str, Any], name: str) -> bool:
    """Say whether a parameter is neither fixed nor given a prior of the study's."""
    change = ParameterSettings.model_validate(study["parameters"].get(name, {}))
    may_be_fixed = name in ("shape", "initial_share") and not change.estimate
    is_fixed = change.estimate is False or may_be_fixed
    return not (change.prior or change.prior_sd or is_fixed)


def _with_catch(given: Mapping[str, Any], usual: Block) -> Block:
    """Put defaults under the catch, whether the study has it as `catch` or among its `drivers`."""
    drivers = given.get("drivers")
    if isinstance(drivers, list):
        drivers = dict.fromkeys(drivers)
    if isinstance(drivers, Mapping) and drivers:
        catch = drivers.get("biomass_catch") or {}
        return {"drivers": {**drivers, "biomass_catch": usual | catch}}
    catch = given.get("catch") or {}
    return {"catch": usual | (dict(catch) if isinstance(catch, Mapping) else {"column": catch})}


def _estimators(block: Block, usual: str) -> list[Block]:
    """Copy the estimators into `block`, and return those that the defaults apply to."""
    given = block.get("estimators") or [usual]
    if isinstance(given, list) and all(isinstance(name, str) for name in given):
        given = dict.fromkeys(given)
    if not isinstance(given, Mapping):
        return []
    block["estimators"] = {
        name: {"method": name, **(one or {})} if isinstance(one, Mapping | None) else one
        for name, one in given.items()
    }
    blocks = [one for one in block["estimators"].values() if isinstance(one, dict)]
    for one in blocks:
        one["method"] = str(one["method"]).lower()
    return [one for one in blocks if one["method"] in _WITH_RANDOM_STATES]


def _by_name(given: Any, usual: Block, kind: type[ParameterSettings | Prior]) -> Block:
    """Give the default to each state or series that a setting of this kind does not name."""
    is_named = isinstance(given, Mapping) and not given.keys() & kind.model_fields.keys()
    return {"all": usual, **given} if is_named else {"all": given}


def _spict_ratios(given: Any) -> Block:
    wide = _SPICT_RATIO | {"sd": _STABILISING_SD}
    ratios = _by_name(given, _SPICT_RATIO, Prior)
    return {name: wide if _is_off(prior) else prior for name, prior in ratios.items()}


def _is_off(prior: Any) -> bool:
    name = prior.get("distribution") if isinstance(prior, Mapping) else prior
    return isinstance(name, str) and name.lower() == "none"


def _as_lag(index: Any) -> Any:
    """Turn a `timing` into a `lag`, since SPiCT does not interpolate between its steps."""
    if not isinstance(index, Mapping):
        return index
    timing, lag = index.get("timing"), index.get("lag", 0)
    if isinstance(timing, int | float) and isinstance(lag, int | float) and 0 < timing <= 1:
        return {**index, "timing": 0.0, "lag": lag + timing}
    return index


def _with_jabba_sd(index: Any) -> Any:
    if not isinstance(index, Mapping):
        return index
    has_column = index.get("sd_column") or index.get("cv_column")
    return {"sd": _JABBA_MISSING_SD if has_column else _JABBA_SD, **index}
