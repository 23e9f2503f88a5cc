"""Search from further starts, so that a fit does not depend on its first guess."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import numpy as np

from shoalcast.core.errors import NumericalError
from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.objective import Objective, Point
from shoalcast.estimators.likelihood.optimiser import STRICT_TOLERANCE, Optimum, Watch, minimise
from shoalcast.estimators.likelihood.scale import Scale
from shoalcast.estimators.likelihood.settings import LikelihoodFit

_SMALL_STATE = 12
_FEW_STEPS = 500
_SAME_COST = 1e-3
_ROUGH_TOLERANCE = 0.02
_ROUGH_ITERATIONS = 150
_AGREEING = 2


class _Effort(NamedTuple):
    fewest: int
    most: int
    screened: int
    """Each further start is the best of this many random points."""
    reach: float
    """They lie within this factor of the first guess, or of the best estimates so far."""


_SMALL = _Effort(fewest=6, most=30, screened=40, reach=6.0)
_LARGE = _Effort(fewest=1, most=4, screened=6, reach=2.0)


class Searches(NamedTuple):
    """`others` stopped at a rougher tolerance, and may have the same minimum."""

    best: Optimum
    others: tuple[Optimum, ...]


def search(
    objective: Objective, settings: LikelihoodFit, seed: int, watch: Watch | None = None
) -> Searches:
    """The first search starts from the problem's values."""
    effort = _SMALL if is_small(objective.problem) else _LARGE
    final = stopping_of(objective.problem, settings)
    guess = objective.problem.values
    random = np.random.default_rng(seed)
    found: list[Optimum] = []
    failure = None
    for number in range(settings.starts or effort.most):
        stopping = final
        start = guess
        if number:
            centre = _lowest(found).values if found and number % 2 == 0 else guess
            start = min(_around(objective, centre, effort, random), key=_cost_of(objective))
            stopping = {
                "tolerance": max(settings.tolerance or 0.0, _ROUGH_TOLERANCE),
                "max_iterations": min(settings.max_iterations, _ROUGH_ITERATIONS),
            }
        try:
            found.append(minimise(objective, start, **stopping, watch=watch))
        except NumericalError as error:
            failure = failure or error
        if found and number + 1 >= effort.fewest and _is_enough(objective, found, effort):
            break
    if not found:
        assert failure
        raise failure
    best = _lowest(found)
    others = tuple(one for one in found if one is not best)
    if best is not found[0] or failure:
        last = minimise(objective, best.values, **final, watch=watch, goes_on=True)
        best = replace(last, history=best.history + last.history[1:])
    return Searches(best, others)


def stopping_of(problem: Problem, settings: LikelihoodFit) -> dict[str, Any]:
    """The optimiser's keyword arguments. The last digits of a small model cost nothing."""
    usual = STRICT_TOLERANCE if is_small(problem) else None
    return {"max_iterations": settings.max_iterations, "tolerance": settings.tolerance or usual}


def fits_within_noise(objective: Objective, point: Point) -> bool:
    """Whether the mean squared residual is within three standard errors of 1."""
    squares = objective.squared_residuals(point)
    return bool(squares.mean() < 1 + 3 * np.sqrt(2 / len(squares)))


def _is_enough(objective: Objective, found: list[Optimum], effort: _Effort) -> bool:
    best = _lowest(found)
    agreeing = sum(one.cost < best.cost + 10 * _SAME_COST for one in found)
    if effort is _LARGE:
        return agreeing >= _AGREEING or fits_within_noise(objective, best.values)
    return agreeing >= _AGREEING and best.converged and fits_within_noise(objective, best.values)


def _lowest(found: list[Optimum]) -> Optimum:
    """The earliest, among those of the same cost."""
    least = min(one.cost for one in found)
    return next(one for one in found if one.cost < least + _SAME_COST)


def is_small(problem: Problem) -> bool:
    # A model with a spin-up may run years to make its start, which is slow even to trace.
    state = problem.spun_up_state or jax.eval_shape(problem.model.initial_state, problem.values)
    size = sum(array.size for array in state.values())
    return size <= _SMALL_STATE and len(problem.times) <= _FEW_STEPS


def _around(
    objective: Objective, centre: Point, effort: _Effort, random: np.random.Generator
) -> Iterator[dict[str, float]]:
    scale = Scale(objective.problem.estimated)
    middle = scale.to_scaled(scale.vector(centre))
    reach = math.log(effort.reach)
    low = np.maximum(middle - reach, scale.lowest)
    high = np.minimum(middle + reach, scale.highest)
    for _ in range(effort.screened):
        yield {**centre, **scale.point(scale.to_natural(random.uniform(low, high)))}


def _cost_of(objective: Objective) -> Callable[[Point], float]:
    return lambda point: float(np.nan_to_num(objective.cost(point), nan=np.inf))
