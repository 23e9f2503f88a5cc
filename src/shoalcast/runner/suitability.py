"""Refuse the settings that do not suit a study's model and data, without any fit.

`shoalcast check` calls this, and so does each fit of a run before it starts. This file has no rules
of its own: it calls the first steps of the estimators and of the analyses.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pkgutil import resolve_name

import jax
import jax.numpy as jnp
import numpy as np

from shoalcast.assessment.forecast import forecast_times
from shoalcast.assessment.reference_points.status import advised_stocks
from shoalcast.assessment.retrospective import last_rows
from shoalcast.assessment.scenarios import (
    changed_drivers,
    of_scenario,
    usual_drivers,
    without_effect,
)
from shoalcast.assessment.toolbox.profiles import find_parameter
from shoalcast.core.analysis_settings import Forecast, Toolbox
from shoalcast.core.checks import Check
from shoalcast.core.errors import CONFIG, Refusals
from shoalcast.core.estimator import Estimator
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.problem import Problem
from shoalcast.core.study import StudySettings
from shoalcast.core.times import ROUNDING
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.io.fit_file import refuse_clashing_names
from shoalcast.management.closed_loop.evaluation import fishery_of, try_procedures
from shoalcast.management.control import harvests_of, rules_of
from shoalcast.management.knowledge import ANY_STOCK
from shoalcast.management.plan import try_rules
from shoalcast.management.plausible import doubtful_settings


def refuse_unsuitable(problem: Problem, study: StudySettings) -> list[Check]:
    """Raise one error with every fault, or else return the warnings of the analyses.

    `study` comes from `StudySettings.as_analysed`.
    """
    refusals = Refusals()
    warnings: list[Check] = []
    with refusals.noting():
        refuse_clashing_names(problem.state_names, problem.series)
    for name, estimator in study.estimators.items():
        with refusals.noting(), naming_estimator(name, estimator):
            fitter_for(problem, estimator).refuse_unsuitable(problem)
    if study.retrospective:
        with refusals.noting():
            last_rows(problem, study.retrospective)
    if study.forecast:
        _try_forecast(problem, study.forecast, refusals)
        with refusals.noting():
            warnings += _idle_scenarios(problem, study.forecast)
    if study.advice:
        with refusals.noting():
            advised_stocks(problem, study.advice)
            warnings += doubtful_settings(problem, study.advice)
            warnings += try_rules(problem, study.advice)
    if study.management:
        with refusals.noting():
            warnings += try_procedures(fishery_of(study.fishery, problem, None), study.management)
    if study.toolbox:
        _try_toolbox(problem, study.toolbox, refusals)
    if study.analysis_checker:
        with refusals.noting():
            warnings += resolve_name(study.analysis_checker)(problem, study)
    refusals.raise_any()
    return warnings


def refuse_other_past(
    problem: Problem, estimator: Estimator, seed: int, saved: Mapping[str, tuple[str, FitRecord]]
) -> None:
    """Go on from the `saved` fits, but only over the steps that they cover, so that none is run."""
    last = max(fit.times[-1] for _, fit in saved.values())
    count = max(int(np.searchsorted(problem.times, last + ROUNDING)), 2)
    series = {
        name: replace(
            one,
            observed=one.observed[:count],
            sd=np.broadcast_to(one.sd, one.observed.shape)[:count],
        )
        for name, one in problem.series.items()
    }
    drivers = {name: rows[:count] for name, rows in problem.drivers.items()}
    covered = replace(problem, times=problem.times[:count], drivers=drivers, series=series)
    fitter_for(covered, estimator).fit(covered, seed, FitContext(earlier_fits=saved, brief=True))


@contextmanager
def naming_estimator(name: str, estimator: Estimator) -> Iterator[None]:
    """Complete the keys in a fitter's errors, since it does not know its name in the config."""
    refusals = Refusals()
    with refusals.noting():
        yield
    for error in refusals.errors:
        if error.source == CONFIG and error.place.split(".")[0] in type(estimator).model_fields:
            error.place = f"estimators.{name}.{error.place}"
    refusals.raise_any()


def _try_forecast(problem: Problem, plan: Forecast, refusals: Refusals) -> None:
    with refusals.noting():
        forecast_times(problem, plan, problem.state_names)
    usual = usual_drivers(problem, 1)
    stocks = list(problem.model.harvest_limits)
    known = ANY_STOCK._replace(time=float(problem.times[-1]))
    for name, scenario in plan.scenarios.items():
        place = f"forecast.scenarios.{name}"
        with refusals.noting():
            changed_drivers(problem, usual, scenario, place)
        with refusals.noting():
            for stock, rule in rules_of(name, scenario, stocks).items():
                harvests_of(rule, stock, known, place)


def _idle_scenarios(problem: Problem, plan: Forecast) -> list[Check]:
    usual = usual_drivers(problem, len(forecast_times(problem, plan, problem.state_names)))
    return [
        check
        for name, scenario in plan.scenarios.items()
        for check in of_scenario(name, without_effect(problem, usual, scenario))
    ]


def _try_toolbox(problem: Problem, plan: Toolbox, refusals: Refusals) -> None:
    projected = [name for pair in plan.projections for name in pair]
    for key, names in (("profiles", plan.profiles), ("projections", projected)):
        for name in names:
            with refusals.noting():
                find_parameter(problem, name, f"toolbox.{key}")
    if plan.twin and plan.twin.replicates:
        ones = {name: jnp.ones(rows.shape) for name, rows in problem.observed.items()}
        with refusals.noting():
            problem.sample_observations(jax.random.key(0), ones, problem.values)
