"""Synthetic trawl surveys of two species, as the files that a user would write."""

import tempfile
from contextlib import chdir
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from hypothesis import strategies as st
from support.laws.search import TUNINGS

from shoalcast.api.experiment import Experiment
from shoalcast.api.study import PlannedFit, fit_of
from shoalcast.core.project import load_study
from shoalcast.core.settings import merge
from shoalcast.estimators.interface import FitContext
from shoalcast.transect.problem import survey_problem
from shoalcast.transect.survey.preparation import prepare_survey

YEARS = range(2001, 2007)
LINE = {
    "start": {"latitude": 40.5, "longitude": -69},
    "end": {"latitude": 42, "longitude": -67},
    "bin_km": 60,
}
_NOISE = {"members": 60, "state_scale": "log", "initial_spread": 0.4, "process_noise": 0.2}
ESTIMATORS = {
    "enkf": _NOISE,
    "square_root": _NOISE,
    "letkf": _NOISE | {"half_width": 100},
    "enks": _NOISE,
    "maximum_likelihood": {"priors": True, "starts": 1, "draws": 60},
}
FILTERS = ("enkf", "square_root", "letkf")


@dataclass(frozen=True, repr=False)
class Case:
    tows: pd.DataFrame
    settings: dict

    def _repr_pretty_(self, printer, _):
        printer.text(f"Case({self.settings})")

    def setting(self, **changes):
        return replace(self, settings=merge(self.settings, changes))

    def with_tows(self, tows, **survey):
        return replace(self, tows=tows).setting(survey=survey)

    def renamed(self, old, new):
        """With another name for a species or a season, in the table and in the settings."""
        text = yaml.safe_dump(self.settings, sort_keys=False).replace(old, new)
        return Case(self.tows.rename(columns={old: new}).replace(old, new), yaml.safe_load(text))

    def write(self, folder):
        self.tows.to_csv(folder / "tows.csv", index=False)
        config = yaml.safe_dump({"studies": {"s": self.settings}}, sort_keys=False)
        (folder / "config.yaml").write_text(config)


class Answer:
    """What shoalcast makes of a case. It takes the workflow's steps, without Snakemake."""

    def __init__(self, case):
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            case.write(Path(folder))
            self.study = load_study(case.settings, "config.yaml", "s")
            self.transect, self.tows, _ = prepare_survey(self.study.survey, self.study.species)
        self.problem = survey_problem(self.study, self.transect)

    @cached_property
    def experiment(self):
        return Experiment("s/main", self.study, {}, "", given_problem=self.problem)

    @cached_property
    def fit(self):
        ((method, estimator),) = self.study.estimators.items()
        return fit_of(PlannedFit(self.experiment, method, estimator, FitContext()))

    @cached_property
    def run(self):
        return self.experiment.simulate(None, None)


@st.composite
def cases(draw, estimators=tuple(ESTIMATORS)):
    random = np.random.default_rng(draw(st.integers(0, 999)))
    tows = pd.MultiIndex.from_product([YEARS, ["spring", "fall"], range(12)]).to_frame(index=False)
    tows.columns = ["year", "season", "station"]
    along = (tows["station"] + random.uniform(0.2, 0.8, len(tows))) / 12
    tows["latitude"], tows["longitude"] = (40.5 + 1.5 * along).round(3), (2 * along - 69).round(3)
    tows["cod"], tows["herring"] = (random.poisson(x, len(tows)).astype(float) for x in (4, 15))
    tows.loc[draw(st.sampled_from([[], [3, 40, 41, 42]])), "herring"] = np.nan
    dynamics = draw(st.sampled_from(["pde", "integrodifference"]))
    stock = {"growth": draw(st.sampled_from(["beverton_holt", "ricker"])), "birth_rate": 0.8}
    stock |= {"mortality": 0.4} | ({"diffusion": 500} if dynamics == "pde" else {"kernel_sd": 30})
    method = draw(st.sampled_from(estimators))
    estimator = ESTIMATORS[method]
    if "members" in estimator:
        estimator = estimator | draw(st.sampled_from(TUNINGS[::-1]))
    settings = {
        "model": "transect",
        "dynamics": dynamics,
        "seed": draw(st.integers(0, 9)),
        "survey": {"file": "tows.csv", "seasons": {"spring": 4, "fall": 10}, "transect": LINE},
        "species": {"cod": stock | {"capacity": 8}, "herring": stock | {"capacity": 30}},
        "parameters": {"cod_capacity": {"estimate": True, "prior_sd": 0.5}},
        "estimators": {method: estimator},
    }
    if draw(st.booleans()):
        settings["predation"] = {"cod": {"herring": {"rate": 0.002, "gain": 0.001}}}
    if draw(st.booleans()):
        settings["catchability"] = {"changes": [2004]}
    if draw(st.booleans()):
        catch = draw(st.sampled_from([100, dict.fromkeys(range(2001, 2008), 80)]))
        settings = merge(settings, {"species": {"cod": {"catch": catch, "stock_per_density": 50}}})
    if method != "maximum_likelihood" and draw(st.booleans()):
        settings = merge(settings, {"catchability": {"drift_sd": 0.1, "survey_sd": 0.2}})
    return Case(tows, settings)


def assert_same_problem(one, other, factor=1.0, rtol=1e-9):
    """A fit depends on nothing else. The series and parameters may have other names."""
    one, other = one.problem, other.problem
    np.testing.assert_allclose(one.times, other.times)
    for first, second in zip(one.series.values(), other.series.values(), strict=True):
        np.testing.assert_allclose(factor * first.observed, second.observed, rtol=rtol)
        np.testing.assert_allclose(first.sd, second.sd, rtol=rtol)
    np.testing.assert_allclose(list(one.values.values()), list(other.values.values()), rtol=rtol)
