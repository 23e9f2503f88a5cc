"""The optimiser of every estimator: it finds a local minimum within bounds, in few evaluations.

The search goes in rounds. Each whitens the coordinates with the cost's curvature, which removes the
bad conditioning, and runs SciPy's SLSQP there: full BFGS, with the bounds as linear constraints.
A round stays within a reach of its start, or its first steps would throw a weak parameter onto a
plateau to make up for a strong one. A coordinate's reach doubles each time that it is used up.

Costs are negative log-likelihoods. So with gradient g and curvature H, the Newton decrement
√(gᵀH⁻¹g) is the distance to the minimum in standard errors, and it decides when to stop.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import LinearConstraint, lsq_linear, minimize

from shoalcast.core.errors import NumericalError
from shoalcast.estimators.scale import Coordinates, Vector
from shoalcast.numerics.derivatives import central_difference, clipped_root

STRICT_TOLERANCE = 1e-4  # standard errors: the cost is then right to about 1e-8
FLAT = 1 / 5.0**2
"""A curvature below this leaves a parameter free to change by many times its size."""
DIFFERENCE_STEP = 1e-4
"""The step of a Hessian's differences, in scaled coordinates."""

_CLOSE_ENOUGH = 0.05  # standard errors, accepted where rounding or a kink stops all progress
_ROUND_GROWTH = 1.25  # Rounds lengthen, since the curvature changes less near the minimum.
_FIRST_STEP = 0.5  # of a round, in scaled coordinates: a factor of 1.6 on a positive parameter
_LONGEST_REACH = 3.0  # of a whole round: a factor of 20
_STALLS, _SHORTER = 3, 30  # After each round without a gain, the first step is this much shorter.
_GAIN = 1e-3  # the least fall in cost that renews a round's patience
_WALL = 1e10  # the cost where the model fails, from which the line search backs away


class Iteration(NamedTuple):
    """A point that is better than all before it."""

    evaluations: int
    cost: float
    gradient: Vector
    """In the scaled coordinates."""
    values: dict[str, float]
    """Of all the parameters, the fixed ones too."""


Watch = Callable[[Iteration], None]


@dataclass(frozen=True)
class Optimum:
    """Where a search ended, and how it came there."""

    history: tuple[Iteration, ...]
    converged: bool
    verdict: str
    """How the search ended, in words that follow "the fit has"."""
    distance: float
    """How far the minimum still seems to be, in standard errors."""
    evaluations: int
    failures: int
    """How many evaluations were not finite."""
    stalled: bool = False
    """Whether it ended because no step lowered the cost."""

    @property
    def values(self) -> dict[str, float]:
        """The estimates, with the values of the fixed parameters."""
        return self.history[-1].values

    @property
    def cost(self) -> float:
        return self.history[-1].cost


class Rounds(NamedTuple):
    """How a search begins. That depends on what the curvature costs to compute."""

    iterations: int
    """The length of the first round."""
    reach: float
    """How far the first round may go, in scaled coordinates."""
    curvature_on_the_way: bool
    """If false, the curvature is computed only after a round that ends within its reach."""
    patience: float = math.inf
    """A round has stalled after this many evaluations without a gain, and 2 a parameter."""


class Cost(ABC):
    """A negative log-likelihood as the optimiser sees it: a function of the free parameters.

    Vectors follow `scale.names`. The defaults suit a cost that offers only its gradient.
    """

    scale: Coordinates
    rounds: ClassVar[Rounds] = Rounds(
        iterations=60, reach=2.5, curvature_on_the_way=False, patience=60
    )

    @abstractmethod
    def with_gradient(self, values: Vector) -> tuple[float, Vector]:
        """Return the cost and its gradient by `values`. They are not finite if the model fails."""

    def __call__(self, values: Vector) -> float:
        return self.with_gradient(values)[0]

    def point(self, values: Vector) -> dict[str, float]:
        """Name the values, and add those of any fixed parameters."""
        return self.scale.point(values)

    def hessian(self, values: Vector) -> Vector:
        """Return the symmetric Hessian in scaled coordinates, by differences of the gradient."""
        scale = self.scale
        units = scale.slope(values)

        def gradient(at: Vector) -> Vector:
            cost, gradient = self.with_gradient(at)
            return gradient if math.isfinite(cost) else np.full_like(at, np.nan)

        rows = np.zeros((len(values), len(values)))
        for index, step in enumerate(DIFFERENCE_STEP * units):
            rows[index] = central_difference(gradient, values, index, step, scale.bounds(index))
        return (rows + rows.T) / 2 * np.outer(units, units)

    def curvature(self, values: Vector, gradient: Vector) -> Vector:
        """Return a positive semidefinite stand-in for the Hessian, in scaled coordinates.

        `gradient` is in those coordinates too.
        """
        root = clipped_root(self.hessian(values), np.ones(len(values)), floor=FLAT)
        return root @ root.T

    def second_look(self, values: Vector) -> tuple[float, Vector] | None:
        """Evaluate a cost afresh after each round, if it depends on the path that led there."""
        return None

    def negligible(self, values: Vector) -> float:
        """Return the distance from the minimum, in standard errors, that does not matter."""
        return STRICT_TOLERANCE

    def why_not_finite(self, values: Vector) -> str:
        """Tell the user why a search cannot start at `values`, and what to do."""
        return "the likelihood is not finite at the start. Choose other starting values"


def local_minimum(
    cost: Cost,
    start: Vector,
    *,
    max_iterations: int = 500,
    tolerance: float | None = None,
    watch: Watch | None = None,
    goes_on: bool = False,
) -> Optimum:
    """Search from `start` until the minimum is within `tolerance` standard errors.

    Args:
        cost: What to minimise. Its `scale` holds the bounds.
        start: The free parameters' values, in their own units.
        max_iterations: Give up after this many better points.
        tolerance: By default it is `cost.negligible`.
        watch: It is called with each better point.
        goes_on: Whether an earlier search led to `start`. This changes only the verdict's words.

    Raises:
        NumericalError: If the cost or its gradient is not finite at `start`.
    """
    search = _Search(cost, start, watch)
    length = float(cost.rounds.iterations)
    curvature = np.eye(len(start))
    measured_at = None
    distance = math.inf
    on_the_way = True
    stalls = 0
    while True:
        best = search.history[-1]
        left = max_iterations + 1 - len(search.history)
        enough = tolerance or cost.negligible(search.values)
        must_stop = left <= 0 or stalls == _STALLS
        measures = cost.rounds.curvature_on_the_way or not on_the_way or must_stop
        if not measures:
            distance = math.inf
        elif measured_at is not best:
            curvature = cost.curvature(search.values, best.gradient)
            distance = search.distance(curvature)
            measured_at = best
        if distance <= enough or must_stop:
            break
        on_the_way = search.one_round(
            curvature,
            radius=_FIRST_STEP / _SHORTER**stalls,
            iterations=min(round(length), left),
            # Without the curvature, aim closer, so that one Hessian at the end is enough.
            tolerance=enough if measures else enough / 10,
        )
        gain = best.cost - search.history[-1].cost
        no_gain = gain <= max(enough**2 / 4, 1e-14 * abs(best.cost))
        stalls = stalls + 1 if no_gain or search.out_of_patience else 0
        length *= _ROUND_GROWTH
        if stalls and distance <= _CLOSE_ENOUGH:
            stalls = _STALLS
        if stalls > 1 and search.out_of_patience:
            stalls = _STALLS  # A shorter first step would not help.
    stalled = stalls == _STALLS
    converged = distance <= enough or (stalled and distance <= _CLOSE_ENOUGH)
    return Optimum(
        history=tuple(search.history),
        converged=converged,
        verdict=search.verdict(distance, converged=converged, stalled=stalled, goes_on=goes_on),
        distance=distance,
        evaluations=search.evaluations,
        failures=search.failures,
        stalled=stalled,
    )


class _RoundOver(Exception):
    pass


class _Search:
    """One search in progress. `values` are those of the last point in `history`."""

    def __init__(self, cost: Cost, start: Vector, watch: Watch | None) -> None:
        self._cost = cost
        self._scale = cost.scale
        self._watch = watch
        self._reach = np.full(len(start), cost.rounds.reach)
        self.values = start
        self.history: list[Iteration] = []
        self.evaluations = self.failures = 0
        self._last_gain = 0
        if self._record(start, *cost.with_gradient(start)) is None:
            raise NumericalError(cost.why_not_finite(start))

    @property
    def out_of_patience(self) -> bool:
        """Whether this round has long gained nothing, as SLSQP does on a sharp false peak."""
        idle = self.evaluations - self._last_gain
        return idle > self._cost.rounds.patience + 2 * len(self.values)

    def distance(self, curvature: Vector) -> float:
        """Return √(2 × the fall in cost that a Newton step within the bounds promises)."""
        gradient = self.history[-1].gradient
        if not gradient.any():
            return 0.0
        root = _damped_cholesky(curvature, 0.0)
        step = self._newton_step(root)
        return math.sqrt(max(float(-2 * gradient @ step - np.sum((root.T @ step) ** 2)), 0.0))

    def one_round(
        self, curvature: Vector, *, radius: float, iterations: int, tolerance: float
    ) -> bool:
        """Run SLSQP in whitened coordinates, and say whether it used up its reach.

        The first step changes no scaled coordinate by more than `radius`.
        """
        first = self.history[-1]
        if not first.gradient.any():
            return False
        centre = self._scale.to_scaled(self.values)
        stop = len(self.history) + iterations
        self._last_gain = self.evaluations
        root = self._root_for_a_step_within(curvature, np.minimum(radius, self._reach))
        # SLSQP's own tolerances are absolute, so the cost is scaled to make its first step 1 long.
        size = float(np.linalg.norm(root.T @ self._newton_step(root))) or 1.0
        basis = size * solve_triangular(root, np.eye(len(root)), lower=True).T

        def cost_and_gradient(whitened: Vector) -> tuple[float, Vector]:
            if len(self.history) >= stop or self.out_of_patience or not np.isfinite(whitened).all():
                raise _RoundOver
            trial: Iteration | None = first
            if whitened.any():
                values = self._scale.to_natural(centre + basis @ whitened)
                trial = self._record(values, *self._cost.with_gradient(values))
            if trial is None:
                return _WALL, np.zeros_like(whitened)
            return (trial.cost - first.cost) / size**2, basis.T @ trial.gradient / size**2

        low, high = (np.clip(room, -self._reach, self._reach) for room in self._room())
        norms = np.linalg.norm(basis, axis=1)
        accuracy = max(tolerance**2 / 10, 1e-15 * abs(first.cost)) / size**2
        with suppress(_RoundOver):
            minimize(
                cost_and_gradient,
                np.zeros(len(centre)),
                jac=True,
                method="SLSQP",
                constraints=LinearConstraint(basis / norms[:, None], low / norms, high / norms),
                options={"maxiter": 2 * iterations, "ftol": min(accuracy, 1e-2)},
            )
        used_up = np.abs(self._scale.to_scaled(self.values) - centre) > 0.9 * self._reach
        self._reach = np.minimum(np.where(used_up, 2 * self._reach, self._reach), _LONGEST_REACH)
        if afresh := self._cost.second_look(self.values):
            self._record(self.values, *afresh)
        return bool(used_up.any())

    def verdict(self, distance: float, *, converged: bool, stalled: bool, goes_on: bool) -> str:
        """Say how the search ended, and what to do if it has not converged."""
        steps = len(self.history) - 1
        noun = "iteration" if steps == 1 else "iterations"
        done = f"after {steps} further {noun}" if goes_on else f"after {steps} {noun}"
        gap = f"about {distance:.2g} standard errors from the minimum"
        if converged:
            return f"converged {done}, {gap}"
        if not stalled:
            return f"not converged: stopped {done}, {gap}. Raise max_iterations"
        remedy = "Run the gradient check, or fix the values of the least well determined parameters"
        if self.failures:
            remedy = f"The model failed at {self.failures} trial points: narrow the bounds"
        return f"not converged: no step lowers the objective function {done}, {gap}. {remedy}"

    def _record(self, values: Vector, cost: float, gradient: Vector) -> Iteration | None:
        """Count an evaluation, and keep it if it is the best so far. Return None if it failed."""
        self.evaluations += 1
        if not np.isfinite([cost, *gradient]).all():
            self.failures += 1
            return None
        scaled = gradient * self._scale.slope(values)
        trial = Iteration(self.evaluations, cost, scaled, self._cost.point(values))
        if self.history and cost < self.history[-1].cost - _GAIN:
            self._last_gain = self.evaluations
        if not self.history or cost < self.history[-1].cost:
            self.values = values
            self.history.append(trial)
            if self._watch:
                self._watch(trial)
        return trial

    def _root_for_a_step_within(self, curvature: Vector, limits: Vector) -> Vector:
        """Damp the curvature, as Levenberg's method does, until Newton's step is short enough."""
        root = _damped_cholesky(curvature, 0.0)
        damping = 1e-6 * np.abs(self.history[-1].gradient).max()
        while (np.abs(self._newton_step(root)) > limits).any():
            root = _damped_cholesky(curvature, damping)
            damping = 3 * damping
        return root

    def _room(self) -> tuple[Vector, Vector]:
        """Return the longest steps down and up that stay within the bounds."""
        centre = self._scale.to_scaled(self.values)
        return self._scale.lowest - centre, self._scale.highest - centre

    def _newton_step(self, root: Vector) -> Vector:
        """Minimise gᵀs + ½ sᵀ R Rᵀ s over the steps s within the bounds, where R is `root`."""
        target = -solve_triangular(root, self.history[-1].gradient, lower=True)
        step = solve_triangular(root.T, target)
        down, up = self._room()
        if ((down <= step) & (step <= up)).all():
            return step
        return lsq_linear(root.T, target, (down, up), method="bvls").x


def _damped_cholesky(curvature: Vector, damping: float) -> np.ndarray:
    """Factorise with a small ridge, for the directions that the data say nothing about."""
    return np.linalg.cholesky(curvature + np.diag(damping + 1e-8 + 1e-12 * np.diag(curvature)))
