"""Does the multispecies model forecast unseen years better than a model of each species alone?"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.assessment.baselines import LAST_OBSERVATION, known_after_each_step, lagged
from shoalcast.assessment.verdict import FEWEST_PERIODS, Gain, against_the_best, forecast_gain
from shoalcast.core.checks import Check, CheckId, announce
from shoalcast.core.datasets import labelled, with_checks
from shoalcast.core.errors import CONFIG, InputError, Refusals
from shoalcast.core.estimator import Estimator
from shoalcast.core.problem import Problem
from shoalcast.core.project import checked
from shoalcast.core.results import Skill
from shoalcast.core.settings import merge
from shoalcast.core.wording import listed, outcome_of
from shoalcast.estimators.interface import Fitter, LeadForecasts, fitter_for
from shoalcast.runner.suitability import naming_estimator
from shoalcast.transect.model.seasons import MONTHS
from shoalcast.transect.problem import single_species_problem
from shoalcast.transect.settings.experiments import (
    NOISE_FACTOR,
    PAYS,
    SURVEY_ERROR,
    ModelComparison,
)
from shoalcast.transect.settings.study import TransectStudy

DOES_NOT_PAY = "it does not"
FAIRNESS = "fair_comparison"


class Compared(NamedTuple):
    dataset: xr.Dataset
    verdict: pd.DataFrame
    skill: list[Skill]


def check_comparison(problem: Problem, study: TransectStudy) -> list[Check]:
    """Refuse a comparison that does not suit the problem, and list its warnings."""
    plan = study.comparison
    if plan is None:
        return []
    settings = study.estimators[plan.estimator]
    refusals = Refusals()
    with refusals.noting():
        _first_scored_step(problem, plan)
    with refusals.noting(), naming_estimator(plan.estimator, settings):
        _single_species(problem, study, settings)
    refusals.raise_any()
    return _unequal_treatment(plan.single_species_filter)


def compare_models(problem: Problem, study: TransectStudy, settings: Estimator) -> Compared:
    plan = study.comparison
    rule = study.verdict
    years = np.asarray(problem.drivers["year"])
    assert plan
    first = _first_scored_step(problem, plan)
    singles = _single_species(problem, study, settings)
    checks = _unequal_treatment(plan.single_species_filter)
    announce(checks)

    def forecasts(of: Problem, fitter: Fitter) -> LeadForecasts:
        lead = MONTHS * plan.lead_years
        found = fitter.lead_forecasts(of, study.seed, lead, first, plan.learn_noise)
        if found.failures:
            text = (
                f"in the forecasts of {listed(list(of.series))}, members failed numerically "
                f"{found.failures} times and were replaced, which flatters that model"
            )
            checks.append(Check.warning(CheckId.FAILED_MEMBERS, text))
            announce(checks[-1:])
        return found

    together = forecasts(problem, fitter_for(problem, settings))
    verdicts = []
    skill = []
    variables: dict[str, xr.Variable] = {}
    for name, series in problem.series.items():
        alone = forecasts(*singles[name])
        scaled = np.asarray(series.likelihood.transform(series.observed))  # type: ignore[arg-type]
        baselines = _baseline_forecasts(scaled, plan.lead_years)
        rivals = {"single_species": alone.expected[name], **baselines}
        errors = (scaled - together.expected[name]).reshape(len(years) // MONTHS, -1)
        gains = {
            key: forecast_gain(errors, (scaled - rival).reshape(errors.shape), rule.level)
            for key, rival in rivals.items()
        }
        skill += [
            Skill(name, f"forecast_rmse_vs_{key}", gain.error, gain.rival_error)
            for key, gain in gains.items()
        ]
        simple = {key: (scaled - rival).reshape(errors.shape) for key, rival in baselines.items()}
        verdicts.append(
            _verdict(name, gains["single_species"], rule.tolerance)
            | _against_baselines(*against_the_best(errors, simple, rule.level))
            | {
                "multispecies_noise_factor": together.noise_factors.get(name, 1.0),
                "single_species_noise_factor": alone.noise_factors.get(name, 1.0),
            }
        )
        maps = {
            "observed": (scaled, "1", "survey, on the likelihood's scale"),
            "multispecies_forecast": (
                together.expected[name],
                "1",
                "its forecast by the multispecies model",
            ),
            "single_species_forecast": (
                alone.expected[name],
                "1",
                "its forecast by the single-species model",
            ),
            "multispecies": (
                together.fitted[name],
                series.unit,
                "density filtered with the multispecies model",
            ),
            "single_species": (
                alone.fitted[name],
                series.unit,
                "density filtered with the single-species model",
            ),
        }
        if name in problem.true_states:
            maps["truth"] = (problem.true_states[name], series.unit, "true density")
        variables |= {
            f"{name}_{key}": labelled(("time", "distance"), *one) for key, one in maps.items()
        }
    if plan.learn_noise:
        about = "factor on the stated SD, in the multispecies model's forecast"
        for source, factors in together.noise_history.items():
            variables[NOISE_FACTOR + source] = labelled("time", factors, "1", about)
    time = labelled("time", problem.times, problem.time_unit, "time at the end of the month")
    dataset = xr.Dataset(variables, {"time": time, **problem.model.coordinates})
    if problem.true_states:
        dataset.attrs[SURVEY_ERROR] = _relative_survey_error(problem)
    return Compared(with_checks(dataset, checks), pd.DataFrame(verdicts), skill)


def _relative_survey_error(problem: Problem) -> float:
    """Return the largest root-mean-square error of any species' surveys, over its mean density."""
    return max(
        float(np.sqrt(np.nanmean((problem.observed[name] - truth) ** 2)) / truth.mean())
        for name, truth in problem.true_states.items()
    )


def _first_scored_step(problem: Problem, plan: ModelComparison) -> int:
    years = np.asarray(problem.drivers["year"])
    earliest = years[0] + plan.lead_years
    latest = years[-1] + 1 - FEWEST_PERIODS
    if not earliest <= plan.first_year <= latest:
        text = "it leaves too few years for fitting or for scoring"
        remedy = f"Choose from {earliest:g} to {latest:g}"
        raise InputError(CONFIG, "comparison.first_year", text, remedy)
    return int(np.searchsorted(years, plan.first_year))


def _single_species(
    problem: Problem, study: TransectStudy, settings: Estimator
) -> dict[str, tuple[Problem, Fitter]]:
    """Set up the problem and the filter of each species alone."""
    plan = study.comparison
    assert plan
    changes = {k: x for k, x in plan.single_species_filter.items() if k != "process_noise"}
    singles = {}
    for name in problem.series:
        alone = single_species_problem(problem, study, name, plan.single_species_parameters)
        fitter = fitter_for(alone, _for_states(settings, changes, alone, problem))
        fitter.refuse_unsuitable(alone)
        singles[name] = alone, fitter
    return singles


def _baseline_forecasts(surveys: np.ndarray, lead_years: int) -> dict[str, np.ndarray]:
    """Forecast each bin from the same season's surveys. A survey that missed it still counts."""
    known = known_after_each_step(surveys, MONTHS, count_gaps=True)
    return {
        "last_survey" if name == LAST_OBSERVATION else name: lagged(rows, MONTHS * lead_years)
        for name, rows in known.items()
    }


def _verdict(species: str, gain: Gain, tolerance: float) -> dict:
    """It pays only if the whole interval is above the tolerance."""
    exceeds = gain.exceeds(tolerance)
    return {
        "species": species,
        "verdict": PAYS if exceeds else DOES_NOT_PAY,
        "decisive": exceeds is not None,
        "gain": gain.gain,
        "lower": gain.lower,
        "upper": gain.upper,
        "tolerance": tolerance,
        "multispecies_rmse": gain.error,
        "single_species_rmse": gain.rival_error,
        "years": gain.periods,
    }


def _against_baselines(best: str, gain: Gain) -> dict:
    return {
        "best_baseline": best,
        "baseline_rmse": gain.rival_error,
        "against_baseline": outcome_of(gain.lower, gain.upper)[1],
        "baseline_gain": gain.gain,
        "baseline_lower": gain.lower,
        "baseline_upper": gain.upper,
    }


def _unequal_treatment(changes: Mapping[str, Any]) -> list[Check]:
    found = []
    if "process_noise" in changes:
        found.append(
            "comparison.single_species_filter.process_noise is not used: every model's noise is "
            "chosen by one rule, on the years before first_year. Remove it"
        )
    if others := sorted(changes.keys() - {"process_noise"}):
        found.append(
            "comparison.single_species_filter gives the single-species models a different "
            f"{listed(others)}, so the verdict compares the filters as well as the models. Remove "
            "it for a fair test"
        )
    return [Check.warning(FAIRNESS, text) for text in found]


def _for_states(settings: Estimator, changes: dict, part: Problem, whole: Problem) -> Estimator:
    """The changed settings, without entries for the species and parameters that `part` lacks."""
    lacking = {*whole.series, *whole.values} - {*part.series, *part.values}

    def pruned(block: object) -> object:
        if not isinstance(block, dict):
            return block
        return {key: pruned(value) for key, value in block.items() if key not in lacking}

    block = pruned(merge(settings.model_dump(), changes))
    return checked(
        CONFIG, "comparison.single_species_filter", lambda: type(settings).model_validate(block)
    )
