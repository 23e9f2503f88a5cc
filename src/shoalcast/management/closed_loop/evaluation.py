"""Test a study's procedures against one fit, under each stress."""

from collections.abc import Mapping
from pkgutil import resolve_name

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.assessment.reference_points.status import Status, by_stock
from shoalcast.assessment.scenarios import later_times
from shoalcast.core.advice_settings import Advice
from shoalcast.core.checks import Check, CheckId, announce
from shoalcast.core.datasets import with_checks
from shoalcast.core.errors import CONFIG, InputError, Refusals
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.management_settings import METRICS, Management
from shoalcast.core.problem import Problem
from shoalcast.estimators.interface import Fitted
from shoalcast.management.advice import why_unbounded
from shoalcast.management.closed_loop.checks import point_checks, run_checks
from shoalcast.management.closed_loop.fishery import Fishery
from shoalcast.management.closed_loop.loop import Loop, Trajectories, Trial
from shoalcast.management.closed_loop.metrics import mean_and_error, scores
from shoalcast.management.closed_loop.procedures import Procedures
from shoalcast.management.closed_loop.reference_points import (
    ByEquilibria,
    BySimulation,
    ReferencePoints,
)
from shoalcast.management.closed_loop.results import Results
from shoalcast.management.closed_loop.sampling import first_managed_year, samplings
from shoalcast.management.closed_loop.truth import Pressure, Truth, pressures
from shoalcast.management.closed_loop.tuning import Tuned, tuned, tuning_range


def fishery_of(family: str | None, problem: Problem, fit: FitRecord | None) -> Fishery:
    """Make the `Fishery` that a study names."""
    if family is None:
        text = "this kind of model cannot be the truth of a closed loop"
        raise InputError(CONFIG, "management", text, "Remove it")
    return resolve_name(family)(problem, fit)


def try_procedures(fishery: Fishery, settings: Management) -> list[Check]:
    """Refuse all that the test would, as far as that shows before a fit."""
    refusals = Refusals()
    checks = list(fishery.checks)
    for key in ("limit", "objectives"):
        with refusals.noting():
            by_stock(getattr(settings, key), fishery.stocks, f"management.{key}")
    with refusals.noting():
        pressures(fishery, settings.stresses)
    with refusals.noting():
        procedures = Procedures(fishery, settings, samplings(fishery, settings))
        checks += procedures.checks
        for rule in (rule for rules in procedures.rules.values() for rule in rules):
            for value in tuning_range(rule) if rule.settings.tune else ():
                procedures.try_setting(rule, value)
    refusals.raise_any()
    return checks


def evaluate(
    fitted: Fitted,
    fishery: Fishery,
    *,
    settings: Management,
    advice: Advice,
    name: str,
    tunings: Mapping[str, Tuned] | None = None,
) -> xr.Dataset:
    """Run every procedure on every operating model of one fit, whose experiment has this `name`.

    `tunings` are those of the base case. Without them, the rules are tuned on this fit.
    """
    checks = try_procedures(fishery, settings)
    loop = _loop(fitted, fishery, settings, advice)
    checks += loop.truth.posterior.checks
    if doubt := why_unbounded(fitted):
        text = f"the operating model understates what is unknown, because {doubt}"
        checks.append(Check.warning(CheckId.CLOSED_LOOP, text))
    stresses = pressures(fishery, settings.stresses)
    models = {f"{name}/{x}" if x else name: pressure for x, pressure in stresses.items()}
    results = Results(loop, list(models))
    known: dict[tuple[float, ...], ReferencePoints] = {}
    for model, pressure in models.items():
        factors = tuple(pressure.factors.values())
        if factors not in known:
            known[factors] = loop.reference_points(pressure)
            checks += point_checks(known[factors], fishery.stocks, model)
        points = known[factors]
        if tunings is None:
            tunings, of_tuning = _tunings(loop, pressure, points)
            checks += of_tuning
        for procedure in settings.procedures:
            setting = tunings[procedure].value if procedure in tunings else None
            runs = loop.run(Trial(procedure, pressure, setting))
            results.add(model, procedure, runs, points, _scores(loop, runs, points))
    checks += run_checks(results, fishery.problem.model.step_remedy)
    announce(checks)
    return with_checks(results.dataset(list((tunings or {}).values())), checks)


def _loop(fitted: Fitted, fishery: Fishery, settings: Management, advice: Advice) -> Loop:
    problem, fitter, fit, seed = fitted
    years = first_managed_year(fishery) + settings.years - fishery.first_year
    times = later_times(problem, fishery.lead_in + years * fishery.period)
    posterior = fitter.posterior(problem, fit, seed, times)
    sampling = samplings(fishery, settings)
    truth = Truth(fishery, posterior, settings=settings, sampling=sampling, seed=seed)
    if problem.model.harvest_limits:
        held = Advice(harvest_rate=advice.harvest_rate)
        return Loop(truth, settings, ByEquilibria(truth, Status(fitted, held)))
    return Loop(truth, settings, BySimulation(truth))


def _scores(loop: Loop, runs: Trajectories, points: ReferencePoints) -> NDArray:
    """Score every stock, as [stock, metric, replicate]."""
    settings, stocks = loop.settings, loop.truth.fishery.stocks
    first, last = settings.window or (1, settings.years)
    before = loop.first_managed - loop.years.start
    years = slice(before + first - 1, before + last)
    limits = by_stock(settings.limit, stocks, "management.limit")
    return np.array(
        [scores(runs, points, row, years, limits.get(x)) for row, x in enumerate(stocks)]
    )


def _tunings(
    loop: Loop, pressure: Pressure, points: ReferencePoints
) -> tuple[dict[str, Tuned], list[Check]]:
    stocks = loop.truth.fishery.stocks
    members = loop.truth.members(np.arange(loop.settings.replicates))
    found, checks = {}, []
    for name, rules in loop.procedures.rules.items():
        for rule in rules:
            if not rule.settings.tune:
                continue
            at = stocks.index(rule.stock), list(METRICS).index(rule.settings.tune.metric)

            def metric_at(value: float, name: str = name, at: tuple = at) -> float:
                parts = _scores(loop, loop.run(Trial(name, pressure, value)), points)
                return float(mean_and_error(parts[at], members)[0])

            found[name], check = tuned(name, rule, metric_at)
            checks.append(check)
    return found, checks
