"""Minimise an objective within the parameters' bounds, in few evaluations.

The search goes in rounds. Each whitens the coordinates with the Gauss–Newton matrix, which removes
the bad conditioning, and runs SciPy's SLSQP there: full BFGS, with the bounds as linear
constraints. Early rounds are short, since the matrix soon goes stale far from the minimum. They
also stay near their start, or the first steps would throw a weak parameter onto a plateau to make
up for a strong one. A coordinate's reach doubles each time that it is used up.
"""

import math
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import LinearConstraint, lsq_linear, minimize

from shoalcast.core.errors import NumericalError
from shoalcast.estimators.likelihood.curvature import information
from shoalcast.estimators.likelihood.objective import Objective, Point, Vector
from shoalcast.estimators.likelihood.scale import Scale

_FIRST_ROUND, _ROUND_GROWTH = 4, 1.25  # iterations
_FIRST_STEP = 0.5  # of a round, in scaled coordinates
_FIRST_REACH, _LONGEST_REACH = 0.25, 3.0  # of a whole round
_CLOSE_ENOUGH = 0.05  # standard errors, where rounding or a kink stops all progress
_STALLS = 3
_MOST_SKIPPED = 0.01
STRICT_TOLERANCE, _NEGLIGIBLE = 1e-4, 0.01  # standard errors


class Iteration(NamedTuple):
    """A point that is better than all before it. `gradient` is in the scaled coordinates."""

    evaluations: int
    cost: float
    gradient: Vector
    values: dict[str, float]


Watch = Callable[[Iteration], None]


@dataclass(frozen=True)
class Optimum:
    """`distance` is how far the minimum still seems to be, in standard errors."""

    history: tuple[Iteration, ...]
    converged: bool
    verdict: str
    distance: float
    evaluations: int
    failures: int
    """How many evaluations were not finite."""

    @property
    def values(self) -> dict[str, float]:
        """Of all the problem's parameters."""
        return self.history[-1].values

    @property
    def cost(self) -> float:
        return self.history[-1].cost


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
    """Search from `start` until the minimum is within `tolerance` standard errors.

    A `tolerance` of None is what the residuals make negligible. Estimated parameters named in
    `hold` stay at their start. `goes_on` says that an earlier search led to `start`.
    """
    search = _Search(objective, objective.problem.values | dict(start or {}), hold, watch)
    length = float(_FIRST_ROUND)
    stalls = 0
    while True:
        best = search.history[-1]
        curvature = information(objective, best.values, search.scale, best.gradient)
        distance = search.distance(curvature)
        left = max_iterations + 1 - len(search.history)
        enough = tolerance or _negligible(objective, best.values)
        if distance <= enough or left <= 0 or stalls == _STALLS:
            break
        search.descend(curvature, _FIRST_STEP / 30**stalls, min(round(length), left), enough)
        gain = best.cost - search.history[-1].cost
        stalls = stalls + 1 if gain <= max(enough**2 / 4, 1e-14 * abs(best.cost)) else 0
        length *= _ROUND_GROWTH
        if stalls and distance <= _CLOSE_ENOUGH:
            stalls = _STALLS
    converged = distance <= enough or (stalls == _STALLS and distance <= _CLOSE_ENOUGH)
    steps = len(search.history) - 1
    noun = "iteration" if steps == 1 else "iterations"
    done = f"after {steps} further {noun}" if goes_on else f"after {steps} {noun}"
    verdict = _verdict(search, done, converged, stalls == _STALLS, distance)
    first, last = (objective.skipped_share(search.history[at].values) for at in (0, -1))
    if last - first > _MOST_SKIPPED:
        converged = False
        verdict = (
            f"not converged: it predicts nothing for {last:.0%} of the positive observations, "
            "which the likelihood then skips. Narrow the bounds, or raise the number of sub-steps"
        )
    counts = search.evaluations, search.failures
    return Optimum(tuple(search.history), converged, verdict, distance, *counts)


def _negligible(objective: Objective, point: Point) -> float:
    """Data that are fitted better than their stated errors deserve a closer search."""
    typical_residual = np.sqrt(objective.squared_residuals(point).mean())
    return max(STRICT_TOLERANCE, _NEGLIGIBLE * float(np.fmin(typical_residual, 1.0)))


def _verdict(search: "_Search", done: str, converged: bool, stalled: bool, distance: float) -> str:
    gap = f"about {distance:.2g} standard errors from the minimum"
    if converged:
        return f"converged {done}, {gap}"
    if not stalled:
        return f"not converged: stopped {done}, {gap}. Raise max_iterations"
    remedy = "Run the gradient check, or fix the values of the least well determined parameters"
    if search.failures:
        remedy = f"The model failed at {search.failures} trial points: narrow the bounds"
    return f"not converged: no step lowers the objective function {done}, {gap}. {remedy}"


class _RoundOver(Exception):
    pass


class _Search:
    def __init__(
        self,
        objective: Objective,
        start: dict[str, float],
        hold: Collection[str],
        watch: Watch | None,
    ) -> None:
        self._objective = objective
        self._start = start
        self._watch = watch
        self._free = np.array([name not in hold for name in objective.names], bool)
        self.scale = Scale([p for p in objective.problem.estimated if p.name not in hold])
        self._reach = np.full(self._free.sum(), _FIRST_REACH)
        self.history: list[Iteration] = []
        self.evaluations = self.failures = 0
        if self._evaluate(self.scale.vector(start)) is None:
            raise NumericalError(_why_not_finite(objective, start))

    def distance(self, curvature: Vector) -> float:
        """√(2 × the fall in cost that a Newton step within the bounds promises)."""
        gradient = self.history[-1].gradient
        if not gradient.any():
            return 0.0
        root = _root(curvature, 0.0)
        step = self._newton_step(root)
        return math.sqrt(max(float(-2 * gradient @ step - np.sum((root.T @ step) ** 2)), 0.0))

    def descend(self, curvature: Vector, radius: float, iterations: int, tolerance: float) -> None:
        """One round, whose first step changes no coordinate by more than `radius`."""
        first = self.history[-1]
        centre = self._centre()
        stop = len(self.history) + iterations
        limits = np.minimum(radius, self._reach)
        root = _root(curvature, 0.0)
        damping = 1e-6 * np.abs(first.gradient).max()
        while (np.abs(self._newton_step(root)) > limits).any():
            root = _root(curvature, damping)
            damping = 3 * damping
        # SLSQP's own tolerances are absolute, so the cost is scaled to make its first step 1 long.
        size = float(np.linalg.norm(root.T @ self._newton_step(root))) or 1.0
        basis = size * solve_triangular(root, np.eye(len(root)), lower=True).T

        def cost_and_gradient(whitened: Vector) -> tuple[float, Vector]:
            if len(self.history) >= stop or not np.isfinite(whitened).all():
                raise _RoundOver
            trial: Iteration | None = first
            if whitened.any():
                trial = self._evaluate(self.scale.to_natural(centre + basis @ whitened))
            if trial is None:  # a wall, from which the line search backs away
                return 1e10, np.zeros_like(whitened)
            return (trial.cost - first.cost) / size**2, basis.T @ trial.gradient / size**2

        low, high = (np.clip(end - centre, -self._reach, self._reach) for end in self._bounds())
        norms = np.linalg.norm(basis, axis=1)
        inside = LinearConstraint(basis / norms[:, None], low / norms, high / norms)
        accuracy = max(tolerance**2 / 10, 1e-15 * abs(first.cost)) / size**2
        options = {"maxiter": 2 * iterations, "ftol": min(accuracy, 1e-2)}
        with suppress(_RoundOver):
            origin = np.zeros(len(centre))
            minimize(
                cost_and_gradient,
                origin,
                jac=True,
                method="SLSQP",
                constraints=inside,
                options=options,
            )
        used_up = np.abs(self._centre() - centre) > 0.9 * self._reach
        self._reach = np.minimum(np.where(used_up, 2, 1) * self._reach, _LONGEST_REACH)

    def _evaluate(self, values: Vector) -> Iteration | None:
        point = self._start | self.scale.point(values)
        cost, gradient = self._objective.cost_and_gradient(point)
        self.evaluations += 1
        if not np.isfinite([cost, *gradient[self._free]]).all():
            self.failures += 1
            return None
        scaled = gradient[self._free] * self.scale.slope(values)
        trial = Iteration(self.evaluations, cost, scaled, point)
        if not self.history or cost < self.history[-1].cost:
            self.history.append(trial)
            if self._watch:
                self._watch(trial)
        return trial

    def _centre(self) -> Vector:
        return self.scale.to_scaled(self.scale.vector(self.history[-1].values))

    def _bounds(self) -> tuple[Vector, Vector]:
        return self.scale.lowest, self.scale.highest

    def _newton_step(self, root: Vector) -> Vector:
        target = -solve_triangular(root, self.history[-1].gradient, lower=True)
        room = tuple(end - self._centre() for end in self._bounds())
        return lsq_linear(root.T, target, room, method="bvls").x


def _root(curvature: Vector, damping: float) -> np.ndarray:
    """The Cholesky factor, with a ridge for the directions that the data say nothing about."""
    return np.linalg.cholesky(curvature + np.diag(damping + 1e-8 + 1e-12 * np.diag(curvature)))


def _why_not_finite(objective: Objective, start: Point) -> str:
    failed = [name for name, one in objective.scores(start).items() if not np.isfinite(one.cost)]
    what = f"the likelihood of {', '.join(failed)}"
    if not failed:
        slopes = zip(objective.names, objective.cost_and_gradient(start)[1], strict=True)
        what = f"the gradient for {', '.join(n for n, slope in slopes if not np.isfinite(slope))}"
    return (
        f"{what} is not finite at the start. Choose starting values at which the model runs, and "
        "check that the likelihood allows any zeros in the data"
    )
