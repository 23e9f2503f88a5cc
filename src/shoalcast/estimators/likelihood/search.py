"""Find the maximum-likelihood estimates: from one start, or from several."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np

from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.curvature import information
from shoalcast.estimators.likelihood.objective import Objective, Point
from shoalcast.estimators.likelihood.settings import LikelihoodFit
from shoalcast.estimators.multistart import SAME_COST, Jitter, lowest, multistart
from shoalcast.estimators.optimiser import (
    STRICT_TOLERANCE,
    Cost,
    Optimum,
    Rounds,
    Watch,
    local_minimum,
)
from shoalcast.estimators.scale import Scale, Vector

_NEGLIGIBLE = 0.01  # standard errors
_MOST_SKIPPED = 0.01  # the share of positive observations that a search may come to predict as 0

# A run of a model this small takes next to no time, so it gets many starts and all its digits.
_SMALL_STATE, _FEW_STEPS = 12, 500
_SMALL_JITTER = Jitter(fewest=6, most=30, factor=6.0, screened=40)
_LARGE_JITTER = Jitter(fewest=1, most=4, factor=2.0, screened=6)
# Further starts need only show which minimum they lead to. The best is then finished exactly.
_ROUGH_TOLERANCE, _ROUGH_ITERATIONS = 0.02, 150


class LikelihoodCost(Cost):
    """An objective as the optimiser sees it. What it does not search stays at `start`."""

    # The Gauss–Newton matrix is cheap, but soon goes stale far from the minimum.
    rounds = Rounds(iterations=4, reach=0.25, curvature_on_the_way=True)
    scale: Scale

    def __init__(
        self, objective: Objective, start: Point | None = None, hold: Collection[str] = ()
    ) -> None:
        self._objective = objective
        self._point = objective.problem.values | dict(start or {})
        self._free = np.array([name not in hold for name in objective.names], bool)
        self.scale = Scale([p for p in objective.problem.estimated if p.name not in hold])
        self.start = self.scale.vector(self._point)

    def point(self, values: Vector) -> dict[str, float]:
        return self._point | self.scale.point(values)

    def __call__(self, values: Vector) -> float:
        return self._objective.cost(self.point(values))

    def with_gradient(self, values: Vector) -> tuple[float, Vector]:
        cost, gradient = self._objective.cost_and_gradient(self.point(values))
        return cost, gradient[self._free]

    def curvature(self, values: Vector, gradient: Vector) -> Vector:
        return information(self._objective, self.point(values), self.scale, gradient)

    def negligible(self, values: Vector) -> float:
        """Search more closely where the data are fitted better than their stated errors."""
        typical_residual = np.sqrt(self._objective.squared_residuals(self.point(values)).mean())
        return max(STRICT_TOLERANCE, _NEGLIGIBLE * float(np.fmin(typical_residual, 1.0)))

    def why_not_finite(self, values: Vector) -> str:
        scores = self._objective.scores(self.point(values))
        failed = [name for name, series in scores.items() if not np.isfinite(series.cost)]
        what = f"the likelihood of {', '.join(failed)}"
        if not failed:
            broken = ~np.isfinite(self.with_gradient(values)[1])
            what = f"the gradient for {', '.join(np.array(self.scale.names)[broken])}"
        return (
            f"{what} is not finite at the start. Choose starting values at which the model runs, "
            "and check that the likelihood allows any zeros in the data"
        )


def minimise(
    objective: Objective,
    start: Point | None = None,
    *,
    hold: Collection[str] = (),
    max_iterations: int = 500,
    tolerance: float | None = STRICT_TOLERANCE,
    watch: Watch | None = None,
    goes_on: bool = False,
) -> Optimum:
    """Find the minimum nearest to `start`, which is the problem's values by default.

    Estimated parameters that are named in `hold` stay at their start. A `tolerance` of None is
    what the residuals make negligible. The other arguments are those of `local_minimum`.
    """
    cost = LikelihoodCost(objective, start, hold)
    found = local_minimum(
        cost,
        cost.start,
        max_iterations=max_iterations,
        tolerance=tolerance,
        watch=watch,
        goes_on=goes_on,
    )
    skipped = objective.skipped_share(found.values)
    if skipped - objective.skipped_share(found.history[0].values) > _MOST_SKIPPED:
        verdict = (
            f"not converged: it predicts nothing for {skipped:.0%} of the positive observations, "
            "which the likelihood then skips. Narrow the bounds, or raise the number of sub-steps"
        )
        return replace(found, converged=False, verdict=verdict)
    return found


class Searches(NamedTuple):
    """The best search, and the others. Those stopped sooner, and may have the same minimum."""

    best: Optimum
    others: tuple[Optimum, ...]


def search(
    objective: Objective, settings: LikelihoodFit, seed: int, watch: Watch | None = None
) -> Searches:
    """Search from the problem's values and from random starts, and finish the best search."""
    small = is_small(objective.problem)
    jitter = _SMALL_JITTER if small else _LARGE_JITTER
    cost = LikelihoodCost(objective)
    finished: list[Optimum] = []

    def from_start(values: Vector, is_guess: bool) -> Optimum:
        if is_guess:
            finished.append(final_search(objective, cost.point(values), settings, watch))
            return finished[0]
        return minimise(
            objective,
            cost.point(values),
            max_iterations=min(settings.max_iterations, _ROUGH_ITERATIONS),
            tolerance=max(settings.tolerance or 0.0, _ROUGH_TOLERANCE),
            watch=watch,
        )

    def is_enough(found: Sequence[Optimum]) -> bool:
        best = lowest(found)
        found_twice = sum(other.cost < best.cost + 10 * SAME_COST for other in found) >= 2
        if small:
            return found_twice and best.converged and _fits_within_noise(objective, best.values)
        return found_twice or _fits_within_noise(objective, best.values)

    found = multistart(
        cost,
        cost.start,
        jitter=jitter._replace(most=settings.starts or jitter.most),
        seed=seed,
        search=from_start,
        is_enough=is_enough,
    )
    best = lowest(found)
    others = tuple(other for other in found if other is not best)
    if not finished or best is not finished[0]:
        last = final_search(objective, best.values, settings, watch, goes_on=True)
        best = replace(last, history=best.history + last.history[1:])
    return Searches(best, others)


def final_search(
    objective: Objective,
    start: Point,
    settings: LikelihoodFit,
    watch: Watch | None,
    *,
    goes_on: bool = False,
) -> Optimum:
    """Search from `start` to the tolerance of the fit's settings."""
    usual = STRICT_TOLERANCE if is_small(objective.problem) else None
    return minimise(
        objective,
        start,
        max_iterations=settings.max_iterations,
        tolerance=settings.tolerance or usual,
        watch=watch,
        goes_on=goes_on,
    )


def is_small(problem: Problem) -> bool:
    """Say whether the model is so quick to run that thousands of runs do not matter."""
    # A model with a spin-up may run years to make its start, which is slow even to trace.
    state = problem.spun_up_state or jax.eval_shape(problem.model.initial_state, problem.values)
    size = sum(array.size for array in state.values())
    return size <= _SMALL_STATE and len(problem.times) <= _FEW_STEPS


def _fits_within_noise(objective: Objective, point: Point) -> bool:
    """Say whether the mean squared residual is less than three standard errors above 1."""
    squares = objective.squared_residuals(point)
    return bool(squares.mean() < 1 + 3 * np.sqrt(2 / len(squares)))
