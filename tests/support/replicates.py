"""Many synthetic data sets of one design, and what their fits and checks come to.

Each design takes seeds, and returns its study and a problem for each seed.
"""

from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import jax
import numpy as np
from support.starters import TUNA_TRUTH, starter
from support.studies import ROOT, shipped

from shoalcast.assessment.fitting import checks_after_fit
from shoalcast.assessment.realisation import Realiser, noisy_observations
from shoalcast.core.checks import CheckId, failed
from shoalcast.core.errors import NumericalError
from shoalcast.core.priors import from_gaussian, prior_moments
from shoalcast.core.project import load_study
from shoalcast.core.settings import merge
from shoalcast.equations.generator import SeriesGenerator
from shoalcast.equations.loading import load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.estimators.ensemble.start import drawn_parameters
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.io.yaml_file import read_yaml
from shoalcast.transect.twin import TwinGenerator

STARTER = ROOT / "workflow" / "starters" / "equations"
_SCRATCH = TemporaryDirectory()


class Calibration(NamedTuple):
    names: list[str]
    covered: np.ndarray
    """Whether each interval holds its true value, as [replicate, parameter]."""
    warnings: list[set[str]]
    """The ids of each replicate's warnings."""

    def share_warned(self, *ids):
        """The share of the fits with one of these warnings, or with any."""
        return np.mean([bool(own.intersection(ids) if ids else own) for own in self.warnings])

    def __str__(self):
        each = self.covered.mean(axis=0)
        counts = Counter(id for own in self.warnings for id in own).most_common()
        by_check = ", ".join(f"{id} {count / len(self.warnings):.0%}" for id, count in counts)
        return (
            f"coverage {each.mean():.1%}, lowest {each.min():.0%} ({self.names[each.argmin()]}); "
            f"{self.share_warned():.0%} of {len(self.warnings)} fits warn: {by_check}"
        )


def checked_fits(problems, settings, seeds):
    """Fit and check each problem with one compiled fitter. As for a user, no check sees a truth."""
    fitter = fitter_for(problems[0], settings)
    for problem, seed in zip(problems, seeds, strict=True):
        blind = replace(problem, truth={})
        fit = fitter.fit(blind, seed, FitContext())
        yield replace(fit, checks=tuple(checks_after_fit(fitter, blind, fit)))


def calibration(problems, fits):
    covered = []
    warnings = []
    for problem, fit in zip(problems, fits, strict=True):
        names = fit.parameters.names.tolist()
        known = [name in problem.truth for name in names]
        truth = np.array([problem.truth.get(name, np.nan) for name in names])
        covered.append(((fit.parameters.lower <= truth) & (truth <= fit.parameters.upper))[known])
        warnings.append({check.id for check in failed(fit.checks)} - {CheckId.SETTINGS})
    return Calibration(np.array(names)[known].tolist(), np.array(covered), warnings)


def with_truth_from_prior(problem, seed, realise):
    """Draw true values from the priors, and again while `realise` overflows with them."""
    parameters = drawn_parameters(problem)
    random = np.random.default_rng([seed, 1])
    for _ in range(20):
        gaussians = random.normal(*prior_moments(parameters))
        drawn = {
            parameter.name: float(from_gaussian(parameter, np.array(gaussian)))
            for parameter, gaussian in zip(parameters, gaussians, strict=True)
        }
        try:
            return realise(drawn)
        except NumericalError:
            continue
    raise AssertionError("the model overflows with nearly every draw of its prior")


def series(study, seeds, from_prior=False):
    """Generate the time series of a study of equations."""
    equations = load_equations(study.model, study.file)
    generator = SeriesGenerator(study, equations)
    usual = dict(generator._truth)

    def problem(seed, truth):
        generator._truth = usual | truth
        return problem_from(study, equations, generator.generate(seed))

    if not from_prior:
        return study, [problem(seed, {}) for seed in seeds]
    first = problem(0, {})
    return study, [
        with_truth_from_prior(first, seed, lambda truth, seed=seed: problem(seed, truth))
        for seed in seeds
    ]


def default_study(name, seeds, from_prior=False, **changes):
    return series(shipped(name, **changes).variants["main"], seeds, from_prior)


def one_stock(
    seeds,
    noise=0.05,
    index=False,
    from_prior=False,
    first_guesses=None,
    prior_sd=None,
    harvest_rate=0.2,
):
    """The starter `equations`, on a stock like its example's, with this much process noise."""
    block = read_yaml(STARTER / "config.yaml")["studies"]["my_stock"]
    harvest = {"median": harvest_rate, "sd": 0.6, "persistence": 0.7}
    changes = {
        "file": str(STARTER / "model.py"),
        "data": None,
        "drivers": None,
        "start": 1985,
        "end": 2020,
        "generate": {"process_noise": noise, "drivers": {"biomass_harvest_rate": harvest}},
        "parameters": {"growth": {"truth": 0.4}, "capacity": {"truth": 1000}},
    }
    if index:
        changes["series"] = {"biomass": {"catchability": 0.013}}
        changes["parameters"]["catchability_biomass"] = {"truth": 0.01}
    for name, value in (first_guesses or {}).items():
        changes["parameters"][name]["value"] = value
    if prior_sd:
        for parameter in changes["parameters"].values():
            parameter["prior_sd"] = prior_sd
    return series(load_study(merge(block, changes), "the starter", ""), seeds, from_prior)


@cache
def _starter(model):
    """Prepare a starter's inputs once for all its rows."""
    return starter(model, Path(_SCRATCH.name, model))


def trawl_survey(seeds):
    """The tows of the starter `transect`, and stocks with the priors and noise that it states."""
    return _as_the_filter_assumes(*_starter("transect"), seeds)


def _as_the_filter_assumes(study, problem, seeds):
    """Survey stocks that have the priors, the start and the process noise of the study's filter."""
    settings = study.estimators["enkf"]
    realiser = Realiser(problem, settings.initial_spread, settings.process_noise)

    def surveyed(seed, truth):
        true = problem.with_values(truth)
        exact = {name: rows[1:] for name, rows in realiser.run(true, seed).series.items()}
        seen = {
            name: np.where(np.isnan(problem.observed[name]), np.nan, rows)
            for name, rows in noisy_observations(true, exact, seed).items()
        }
        return replace(problem.with_observed(seen), truth=true.values)

    return study, [
        with_truth_from_prior(problem, seed, lambda truth, seed=seed: surveyed(seed, truth))
        for seed in seeds
    ]


def georges_bank(seeds, experiment):
    study = shipped("georges_bank").variants[experiment]
    generator = TwinGenerator(study)
    return study, [generator.problem(generator.truth(seed), seed) for seed in seeds]


def noisy_georges_bank(seeds, experiment):
    """The same surveys, of stocks with the priors and the process noise that the filter states."""
    study, (problem,) = georges_bank([0], experiment)
    return _as_the_filter_assumes(study, problem, seeds)


def tuna(seeds):
    """The starter `tuna`, with new errors in its catch."""
    study, problem = _starter("tuna")
    truth = problem.values | TUNA_TRUTH
    true = problem.spun_up(truth)
    exact = jax.jit(true.predict)(truth, true.drivers)
    return study, [
        replace(problem.with_observed(true.sample_observations(key, exact, truth)), truth=truth)
        for key in map(jax.random.key, seeds)
    ]


def with_stated_sd(problem, factor):
    """Tell the fit that every observation error is this many times its true size."""
    return problem.with_series(
        {name: replace(data, sd=factor * data.sd) for name, data in problem.series.items()}
    )
