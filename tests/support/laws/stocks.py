"""Synthetic studies of one fished stock, as the files that a user would write."""

import tempfile
from contextlib import chdir
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from hypothesis import strategies as st
from support.laws.search import LONG_SEARCH, TUNINGS

from shoalcast.api.experiment import Experiment
from shoalcast.api.study import PlannedFit, fit_of
from shoalcast.core.project import load_study
from shoalcast.core.settings import merge
from shoalcast.equations.loading import load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.equations.stages import read_tables
from shoalcast.estimators.interface import FitContext
from shoalcast.io.understood import understood_in
from shoalcast.registry import HARVEST_RULES

YEARS = np.arange(1990.0, 2014.0)
OWN_MODEL = """\
from shoalcast import Equations, Parameter, Stock

equations = Equations(
    stocks=[Stock("biomass", 900.0, "t", harvested=True)],
    parameters=[
        Parameter("r", 0.3, lower=0, estimate=True),
        Parameter("K", 1200.0, "t", lower=0, estimate=True),
    ],
    drift=lambda x, p, _: {"biomass": p["r"] * x["biomass"] * (1 - x["biomass"] / p["K"])},
    step=0.5,
    substeps=1,
)
"""
MODELS = {
    "schaefer": {"model": "surplus_production"},
    "fox": {"model": "surplus_production", "production": "fox"},
    "quarters": {"model": "surplus_production", "dynamics": "continuous", "step": 0.25},
    "own": {"model": "equations", "file": "model.py"},
}
_NOISE = {"members": 400, "process_noise": 0.03}
ESTIMATORS = {
    "maximum_likelihood": {"priors": True, "starts": 1, "draws": 400},
    "enkf": _NOISE,
    "state_space": {"process_sd": 0.03, "observation_sd": "stated"},
    "square_root": _NOISE,
    "enks": _NOISE,
    "es_mda": _NOISE,
    "nuts": {"process_sd": 0.03, "observation_sd": "stated", "chains": 2, "draws": 400},
}
OPTIMISERS = ["maximum_likelihood", "state_space"]
FILTERS = ["enkf", "square_root"]
ALL = [name for name in ESTIMATORS if LONG_SEARCH or name != "nuts"]


@dataclass(frozen=True, repr=False)
class Case:
    """The facts of a study. `catch` and `index` are its two tables, and `settings` its block."""

    catch: pd.DataFrame
    index: pd.DataFrame
    settings: dict
    csv: dict = field(default_factory=dict)
    rates: pd.DataFrame | None = None
    """The harvest rate of a second fleet, which only the user's own model has."""

    def _repr_pretty_(self, printer, _):
        printer.text(f"Case({self.settings})")

    @property
    def is_own(self):
        return self.settings["model"] == "equations"

    @property
    def method(self):
        return next(iter(self.settings["estimators"]))

    def setting(self, **changes):
        return replace(self, settings=merge(self.settings, changes))

    def with_catch(self, table, **block):
        changed = replace(self, catch=table)
        if self.is_own:
            return changed.setting(drivers={"biomass_catch": block})
        return changed.setting(catch=block)

    def with_rates(self, table, **block):
        block = {"file": "rates.csv", "column": "rate"} | block
        return replace(self, rates=table).setting(drivers={"biomass_harvest_rate": block})

    def with_series(self, table, series):
        return replace(self, index=table, settings=self.settings | {"series": series})

    def write(self, folder):
        self.catch.to_csv(folder / "catch.csv", index=False, **self.csv)
        self.index.to_csv(folder / "index.csv", index=False, **self.csv)
        if self.rates is not None:
            self.rates.to_csv(folder / "rates.csv", index=False, **self.csv)
        (folder / "model.py").write_text(OWN_MODEL)
        config = {"studies": {"s": self.settings}}
        (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))


class Answer:
    """What shoalcast makes of a case. It takes the workflow's steps, without Snakemake."""

    def __init__(self, case):
        self._method = case.method
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            case.write(Path(folder))
            self.study = load_study(case.settings, "config.yaml", "s")
            equations = load_equations(self.study.model, self.study.file)
            data = read_tables(self.study, equations)
        self.problem = problem_from(self.study, equations, data)
        of_inputs = [check for row in understood_in(data) for check in row.checks]
        self.warnings = [x.text for x in (*of_inputs, *self.problem.checks) if x.passed is False]

    @cached_property
    def fit(self):
        experiment = Experiment("s/main", self.study, {}, "", given_problem=self.problem)
        estimator = self.study.estimators[self._method]
        return fit_of(PlannedFit(experiment, self._method, estimator, FitContext()))

    @cached_property
    def advice(self):
        return self.fit.advice(catches=[50], horizon=2)

    @property
    def points(self):
        """The reference points, with a row for each quantity."""
        return self.advice["reference_points"].sel(stock="biomass").to_pandas()


def history(seed):
    """The yearly catch and biomass of a Schaefer stock that is fished down and partly spared."""
    random = np.random.default_rng(seed)
    rates = np.interp(YEARS, [1990, 2001, 2005], [0.05, 0.36, 0.12])
    rates *= np.exp(0.1 * random.normal(size=len(YEARS)))
    biomass = [1000.0]
    for rate in rates:
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 1000) - rate))
    return np.round(rates * biomass[:-1], 1), np.array(biomass)


@st.composite
def cases(draw, models=tuple(MODELS), estimators=tuple(ALL)):
    model = draw(st.sampled_from(models))
    method = draw(st.sampled_from(estimators))
    seed = draw(st.integers(0, 999))
    catch, biomass = history(seed)
    random = np.random.default_rng([seed, 1])
    index = pd.DataFrame({"year": YEARS})
    series = {}
    for name, catchability in [("cpue", 0.002), ("survey", 3.0)][: draw(st.integers(1, 2))]:
        timing = draw(st.sampled_from([0, 0.5] if model == "own" else [0, 0.15, 0.5, 1]))
        seen = np.interp(YEARS + timing, np.append(YEARS, 2014), biomass)
        index[name] = np.round(catchability * seen * np.exp(0.08 * random.normal(size=24)), 4)
        index.loc[draw(st.sampled_from([[], [7], [0, 1, 2], [11, 12, 22]])), name] = np.nan
        own = {"stock": "biomass", "lag": timing, "catchability": 1.3 * catchability}
        series[name] = {"sd": 0.08} | (own if model == "own" else {"timing": timing})
        if draw(st.booleans()):
            series[name]["likelihood"] = draw(st.sampled_from(["lognormal", "proportional"]))
    estimator = ESTIMATORS[method]
    if "members" in estimator:
        estimator = estimator | draw(st.sampled_from(TUNINGS))
    settings = MODELS[model] | {
        "data": "index.csv",
        "seed": draw(st.integers(0, 9)),
        "series": series,
        "estimators": {method: estimator},
    }
    if draw(st.booleans()):
        prior = {"distribution": "gamma", "shape": 9, "rate": 24}
        settings["parameters"] = {"r": {"prior": prior}}
    block = {"file": "catch.csv", "column": "catch"} | draw(
        st.sampled_from([{}, {"fill": 0}, {"period": 1}, {"interim": 60}])
    )
    table = pd.DataFrame({"year": YEARS, "catch": catch})
    case = Case(table, index, settings).with_catch(table, **block)
    if case.is_own and draw(st.booleans()):
        rates = pd.DataFrame({"year": YEARS, "rate": random.uniform(0.005, 0.02, len(YEARS))})
        block = draw(st.sampled_from([{}, {"fill": 0}, {"interim": 0.01}]))
        return case.with_rates(rates, **block)
    return case


@st.composite
def uncertain_cases(draw, models=tuple(MODELS)):
    """Studies whose catches have errors, with or without another program's defaults."""
    kind = draw(st.sampled_from(["observed", "spict", "jabba"]))
    models = models if kind == "observed" else ("schaefer", "fox")
    case = draw(cases(models, ["state_space"]))
    case = replace(case, rates=None, settings=case.settings | {"estimators": ["state_space"]})
    if case.is_own:
        case = replace(case, settings=case.settings | {"drivers": {}})
    table = case.catch.assign(doubt=np.where(YEARS < 1995, 2.0, np.nan))
    block = {"file": "catch.csv", "column": "catch", "fill": None}
    if kind != "jabba":
        table.loc[5, "catch"] = draw(st.sampled_from([table["catch"][5], 0.0, np.nan]))
        block["observed"] = True
        block |= draw(st.sampled_from([{}, {"robust": True}, {"sd_factor": "doubt", "sd": 0.1}]))
    case = case.with_catch(table, **block)
    return case if kind == "observed" else case.setting(defaults=kind)


@st.composite
def advice_blocks(draw):
    """The settings of catch advice, with any rule that needs none of its own."""
    rules = [name for name in HARVEST_RULES if not name.startswith(("constant_", "prey_"))]
    block = {"rule": draw(st.sampled_from(["ices", *rules])), "previous": 70, "index": "cpue"}
    return block | draw(st.sampled_from([{"starts": 0}, {"starts": 1, "year": 2014}]))


@st.composite
def management_blocks(draw):
    """The settings of a short closed loop. Only a long search has time for refits."""
    rules = ["islope", "chr", "two_over_three", "rb", "itarget"]
    procedure = {"rule": draw(st.sampled_from(rules)), "index": "cpue"}
    if LONG_SEARCH and draw(st.booleans()):
        procedure = {"rule": draw(st.sampled_from(["ices", "iccat_albacore", "iotc_bigeye"]))}
    procedure |= draw(st.sampled_from([{}, {"every": 2}]))
    block = {"years": 4, "replicates": 8, "procedures": {"tested": procedure}}
    choices = {
        "stresses": {"odd": {"parameters": {"r": 0.8}, "catchability_creep": 0.03}},
        "indices": {"cpue": draw(st.sampled_from([{"lag": 0}, {"sd": 0.3, "every": 2}]))},
        **{"catch_lag": 2, "catch_sd": 0.1, "implementation_sd": 0.2},
    }
    return block | {key: value for key, value in choices.items() if draw(st.booleans())}


def assert_same_problem(one, other, rtol=1e-9):
    """A fit depends on nothing else, so every estimator then gives the same results."""
    one, other = one.problem, other.problem
    np.testing.assert_allclose(one.times, other.times, rtol=rtol)
    for name, rows in one.observed.items():
        np.testing.assert_allclose(rows, other.observed[name], rtol=rtol, err_msg=name)
    for first, second in [
        (one.drivers, other.drivers),
        (x.later_drivers(12) for x in (one, other)),
    ]:
        for name, rows in first.items():
            np.testing.assert_allclose(rows, second[name], rtol=rtol, err_msg=name)
    assert one.recorded_steps == other.recorded_steps
    np.testing.assert_allclose(list(one.values.values()), list(other.values.values()), rtol=rtol)


def assert_same_points(one, other, share):
    """Estimates and limits agree within that share of the interval's width, on the log scale."""
    one, other = np.log(one), np.log(other)
    width = one["upper_95"] - one["lower_95"]
    assert np.isfinite([one, other]).all(), f"{one}\n{other}"
    gaps = (one - other).abs().div(width, axis=0)
    assert not (gaps > share).any(axis=None), f"{one}\n{other}"
