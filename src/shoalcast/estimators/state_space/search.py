"""Find the minimum of the negative log marginal likelihood, and its Hessian there."""

import logging
import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import NumericalError
from shoalcast.estimators.multistart import SAME_COST, Jitter, multistart
from shoalcast.estimators.optimiser import (
    DIFFERENCE_STEP,
    FLAT,
    Cost,
    Iteration,
    Optimum,
    local_minimum,
)
from shoalcast.estimators.scale import Coordinates
from shoalcast.estimators.state_space.laplace import Mode
from shoalcast.estimators.state_space.surface import Extra, Surface, Vector
from shoalcast.numerics.derivatives import central_difference

_JITTER = Jitter(fewest=1, most=3, factor=3.0)  # Further starts are for a search that fails.
_WORTH_OF_CONVERGENCE = 0.01  # A search that failed must be this much lower to be preferred.
_OTHER_MODE = 1e-6  # A smaller fall in cost is only the rounding of the same mode.
GONE, LOWERED = 4.0, 2.0  # in ln SD: an SD at 2% of its guess has gone; others restart at 14%
# A vague start lets two modes of the states merge. That makes a false peak without a top, which a
# search would climb for minutes. Near it, the mode is flat or is lost, again and again.
_MOST_WITHOUT_MODE = 8
_FLAT_MODE = 5.0  # the SD of a stock's logarithm. That of F may well be more, beyond the data.
_log = logging.getLogger(__name__)


class ModeDerivatives(NamedTuple):
    """How the mode of the states moves with each parameter, as [parameter, row, element]."""

    states: Vector
    multipliers: Vector
    information: Vector
    """Of its diagonal."""


class Minimum(NamedTuple):
    """Where a search of the marginal likelihood ended."""

    point: Vector
    """The estimates on their unbounded scales."""
    values: dict[str, float]
    """The same, by name."""
    cost: float
    mode: Mode
    hessian: Vector
    """In the surface's units."""
    mode_derivatives: ModeDerivatives
    held: NDArray[np.bool_]
    """Which parameters rest on a limit, or were not free."""
    failure: str
    """Why it has not converged. Empty if it has."""


def best_minimum(
    surface: Surface, iterations: int, seed: int, extra: Extra | None = None
) -> Minimum:
    """Search from the first guess, and from further starts until one converges.

    `iterations` limits each search, and `extra` is added to the cost.
    """

    def best_of(found: Sequence[Minimum]) -> Minimum:
        return min(found, key=lambda end: end.cost + (_WORTH_OF_CONVERGENCE if end.failure else 0))

    found = multistart(
        _MarginalCost(surface, surface.guess),
        surface.first_point(),
        jitter=_JITTER,
        seed=seed,
        search=lambda start, _: descend(surface, start, iterations, extra=extra),
        is_enough=lambda found: not best_of(found).failure,
    )
    best = best_of(found)
    return best if best.failure else _or_the_other_noise(surface, best, iterations, extra)


def random_searches(
    surface: Surface, best: Minimum, iterations: int, seed: int, count: int
) -> list[Minimum]:
    """Search from `count` random starts, and keep the searches that converge."""
    found = multistart(
        _MarginalCost(surface, surface.guess),
        surface.first_point(),
        jitter=_JITTER._replace(fewest=count + 1, most=count + 1),
        seed=seed,
        search=lambda start, is_guess: best if is_guess else descend(surface, start, iterations),
        is_enough=lambda _: True,
    )
    return [end for end in found[1:] if not end.failure]


def _or_the_other_noise(
    surface: Surface, best: Minimum, iterations: int, extra: Extra | None
) -> Minimum:
    """Search again with the noise shared out the other way, if one SD has taken all of it.

    Process noise and observation error trade off, and there is often a minimum at each extreme.
    """
    gone = surface.is_sd & (best.point < surface.guess - GONE)
    kept = surface.is_sd & ~gone
    if not (gone.any() and kept.any()):
        return best
    start = np.where(gone, surface.guess, best.point)
    start[kept] = np.maximum(start - LOWERED, surface.limits[0])[kept]
    try:
        other = descend(surface, start, iterations, extra=extra)
    except NumericalError:
        return best
    return other if not other.failure and other.cost < best.cost - SAME_COST else best


def descend(
    surface: Surface,
    start: Vector,
    iterations: int,
    *,
    extra: Extra | None = None,
    fixed: NDArray[np.bool_] | None = None,
) -> Minimum:
    """Find the minimum nearest to `start`. The `fixed` parameters stay there.

    It raises a NumericalError if the states have no mode at `start`.
    """
    surface.forget(extra)
    cost = _MarginalCost(surface, start, fixed)
    numbers = count()

    def log(step: Iteration) -> None:
        _log.info("iteration %d: cost %.10g", next(numbers), step.cost)

    found = local_minimum(cost, start[cost.free], max_iterations=iterations, watch=log)
    end = cost.last  # A search always ends by measuring the curvature.
    return end._replace(failure=_failure(found, end))


def _failure(found: Optimum, end: Minimum) -> str:
    gap = f"about {found.distance:.2g} standard errors from the minimum"
    remedy = "Give priors, or fix the values of the least well determined parameters"
    if not math.isfinite(end.cost):
        return f"the random effects (the states) have no unique mode at the estimates. {remedy}"
    if not found.converged and not found.stalled:
        return f"it stopped {gap}. Raise max_iterations"
    if not found.converged:
        return (
            f"no step lowers the objective function, {gap}. This can happen where the model is "
            f"not smooth. {remedy}"
        )
    if np.linalg.eigvalsh(end.hessian[np.ix_(~end.held, ~end.held)]).min(initial=0.0) < -FLAT:
        return f"the Hessian is not positive definite, so this is no minimum. {remedy}"
    return ""


class _MarginalCost(Cost):
    """A surface as the optimiser sees it. The `fixed` parameters stay at `start`."""

    last: Minimum
    """The point at which the Hessian was last measured."""

    def __init__(
        self, surface: Surface, start: Vector, fixed: NDArray[np.bool_] | None = None
    ) -> None:
        self._surface = surface
        self._start = start
        self._without_mode = 0
        self.free = free = np.ones(len(start), bool) if fixed is None else ~fixed
        lower, upper = surface.limits
        names = [name for name, is_free in zip(surface.names, free, strict=True) if is_free]
        self.scale = Coordinates(names, lower[free], upper[free], surface.units[free])

    def with_gradient(self, values: Vector) -> tuple[float, Vector]:
        if self._without_mode > _MOST_WITHOUT_MODE:
            return math.inf, np.zeros_like(values)  # The search then stalls at once.
        before = self._surface.evaluations
        cost, gradient, mode = self._surface(self._whole(values))
        is_lost = self._surface.evaluations > before + 1
        if self._surface.code.system.has_vague_start:
            variances = np.diagonal(np.asarray(mode.covariance), axis1=1, axis2=2)
            widest = variances[:, self._surface.code.system.is_fished].max(initial=0.0)
            self._without_mode += int(is_lost or widest > _FLAT_MODE**2)
        return cost, gradient[self.free]

    def second_look(self, values: Vector) -> tuple[float, Vector] | None:
        """Look for a better mode of the states than the one that the search has followed."""
        followed = self._surface.lowest
        cost, gradient, _ = self._surface(self._whole(values), afresh=True)
        return (cost, gradient[self.free]) if cost < followed - _OTHER_MODE else None

    def hessian(self, values: Vector) -> Vector:
        """Difference the gradient, and get the mode's derivatives from the same evaluations."""
        surface = self._surface
        point = self._whole(values)
        cost, _, mode = surface(point)
        shape = (len(point), len(ModeDerivatives._fields), *mode.states.shape)

        def gradient_and_mode(at: Vector) -> Vector:
            cost, gradient, mode = surface(at)
            diagonal = np.diagonal(np.asarray(mode.information), axis1=1, axis2=2)
            joined = np.append(gradient, [mode.states, mode.course.multipliers, diagonal])
            return joined if math.isfinite(cost) else np.full_like(joined, np.nan)

        rows = np.zeros((len(point), len(point) + math.prod(shape[1:])))
        for index, step in enumerate(DIFFERENCE_STEP * surface.units):
            rows[index] = central_difference(gradient_and_mode, point, index, step)
        if not np.isfinite(rows).all():  # On a false peak, the mode may not be found a second time.
            cost = math.inf
            rows[:] = 0.0
        hessian, of_mode = np.hsplit(rows, [len(point)])
        hessian = (hessian + hessian.T) / 2 * np.outer(surface.units, surface.units)
        lower, upper = surface.limits
        self.last = Minimum(
            point=point,
            values=dict(zip(surface.names, point.tolist(), strict=True)),
            cost=cost,
            mode=mode,
            hessian=hessian,
            mode_derivatives=ModeDerivatives(*of_mode.reshape(shape).swapaxes(0, 1)),
            held=~self.free | (point <= lower) | (point >= upper),
            failure="",
        )
        return hessian[np.ix_(self.free, self.free)]

    def why_not_finite(self, values: Vector) -> str:
        return (
            "the likelihood is not finite at the starting values, or near them. Choose values at "
            "which the model runs, and check that the catch and the stock have the same unit"
        )

    def _whole(self, values: Vector) -> Vector:
        point = self._start.copy()
        point[self.free] = values
        return point
