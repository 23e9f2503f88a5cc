"""Fit the model again with other trends in catchability.

Catch rates cannot tell a falling stock from a falling catchability, and the size of the stock
follows from how far the catches made it fall. So that size must be read beside the assumed trend.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.fit_record import FitRecord
from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.estimators.likelihood.search import minimise
from shoalcast.estimators.likelihood.settings import LikelihoodFit
from shoalcast.estimators.optimiser import Optimum


class TrendFit(NamedTuple):
    """A fit with `trend` added to each fitted fishery's `catchability_creep`."""

    trend: float
    values: Mapping[str, float]
    start: Mapping[str, NDArray]
    """The spun-up state that goes with the values."""
    rise: float = 0.0
    """Its objective function less that of the study's own fit."""
    converged: bool = True


def fit_trends(
    problem: Problem,
    fit: FitRecord,
    settings: LikelihoodFit,
    *,
    own: TrendFit,
    trends: Sequence[float],
    ties: Mapping[str, str],
) -> list[TrendFit]:
    """Refit to the data that `fit` saw, with each of the `trends`. `own` describes that fit."""
    seen = problem.starting_from(own.start).seeing_only(~fit.held_out)  # type: ignore[arg-type]
    objective = Objective(seen, priors=settings.priors)
    lowest = objective.cost(own.values)
    fisheries = [name for name, series in seen.series.items() if series.exposure is not None]
    creeps = {ties.get(name, name) for name in (f"{x}.catchability_creep" for x in fisheries)}

    def search(objective: Objective, guess: Mapping[str, float]) -> Optimum:
        return minimise(
            objective,
            guess,
            hold=creeps,
            max_iterations=settings.max_iterations,
            tolerance=settings.tolerance,
        )

    found = []
    for trend in trends:
        guess = {**own.values, **{name: own.values[name] + trend for name in creeps}}
        guess |= _same_catchability_midway(seen, fisheries, own.values, trend)
        best = search(objective, guess)
        start = own.start
        if seen.spin_up:  # A stock of another size needs another start.
            spun = seen.spun_up(best.values)
            best = search(objective.on(spun), best.values)
            start = spun.spun_up_state
        found.append(TrendFit(trend, best.values, start, best.cost - lowest, best.converged))
    return found


def _same_catchability_midway(
    seen: Problem, fisheries: Sequence[str], values: Mapping[str, float], trend: float
) -> dict[str, float]:
    """Guess each estimated catchability, so that the trend turns about the middle of its data."""
    estimated = {parameter.name: parameter for parameter in seen.estimated}
    guesses = {}
    for fishery in fisheries:
        steps, _ = np.nonzero(np.isfinite(seen.observed[fishery]))
        if len(steps) and (parameter := estimated.get(f"{fishery}.catchability")):
            years = seen.times[steps].mean() - seen.times[0]
            guess = values[parameter.name] * np.exp(-trend * years)
            guesses[parameter.name] = float(np.clip(guess, parameter.lower, parameter.upper))
    return guesses
