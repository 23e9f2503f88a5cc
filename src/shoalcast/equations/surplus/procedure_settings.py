"""The settings that the assessment of a management procedure takes. It loads no JAX."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from shoalcast.core.estimator import Estimator
from shoalcast.core.settings import Settings
from shoalcast.equations.settings import EquationStudy
from shoalcast.estimators.state_space.settings import RandomStates

MODEL_KEYS = (
    *("defaults", "production", "dynamics", "reference_points"),
    *("step", "scheme", "substeps", "parameters", "estimate"),
)
CATCH_KEYS = ("observed", "cv", "sd", "robust")
INDEX_KEYS = ("absolute", "catchability", "likelihood", "sd", "robust", "offset")
_NOISE_KEYS = {
    *RandomStates.model_fields.keys() - Estimator.model_fields.keys(),
    "priors",
    "hessian",
}


def assessment_settings(study: EquationStudy, series: Collection[str]) -> dict[str, Any]:
    """Take a production study's model, priors and noise, for yearly data of these series."""
    lacking = [name for name in study.series if name not in series]
    block = _stated(study, (*MODEL_KEYS, "priors_from"))  # That key is refused if it is needed.
    # Another program's defaults would take the place of any of these that were left out.
    block |= study.model_dump(include={"production", "dynamics", "reference_points"})

    def applies(parameter: str) -> bool:
        if parameter == "shape":
            return block["production"] == "pella_tomlinson"
        return "_season_" not in parameter and not parameter.endswith(
            tuple(f"_{x}" for x in lacking)
        )

    block["parameters"] = {
        name: _without(change, ["truth"])
        for name, change in block.get("parameters", {}).items()
        if applies(name)
    }
    if "estimate" in block:
        block["estimate"] = list(filter(applies, block["estimate"]))
    if catch := study.drivers.get("biomass_catch"):
        block["catch"] = _stated(catch, CATCH_KEYS) | {"observed": catch.observed, "cv": catch.cv}
    block["series"] = {
        # The SDs of logarithms come with the data, year by year.
        name: _without(
            _stated(index, INDEX_KEYS), ["sd"] if index.likelihood == "lognormal" else []
        )
        for name, index in study.series.items()
        if name in series
    }
    with_noise = [one for one in study.estimators.values() if isinstance(one, RandomStates)]
    if with_noise:
        noise = _stated(with_noise[0], _NOISE_KEYS)
        for key in noise.keys() & {"observation_sd", "sd_ratio"}:
            noise[key] = _without(noise[key], lacking)
        block["estimators"] = {"state_space": noise}
    return block


def _stated(settings: Settings, keys: Iterable[str]) -> dict[str, Any]:
    return settings.model_dump(mode="json", include=set(keys), exclude_defaults=True)


def _without(block: Mapping[str, Any], keys: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in block.items() if key not in keys}
