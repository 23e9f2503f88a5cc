"""Fit one state-space model to many sets of data at once, each from estimates that are near.

Every set has its own BFGS search, which starts with the curvature of its last fit. The searches
advance together, so one compiled call serves them all, and it skips those that have ended. No
search depends on the others in its batch.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.errors import NumericalError
from shoalcast.core.problem import Problem
from shoalcast.estimators.optimiser import DIFFERENCE_STEP, FLAT, STRICT_TOLERANCE
from shoalcast.estimators.state_space.laplace import Course, Mode
from shoalcast.estimators.state_space.search import GONE, LOWERED, Minimum, descend
from shoalcast.estimators.state_space.surface import Surface
from shoalcast.estimators.state_space.system import Inputs

Tree = TypeVar("Tree")
Flags = NDArray[np.bool_]
_ROUNDS, _STEPS_IN_A_ROUND = 3, 40  # Each round ends by measuring the curvature.
_CONVERGED = 0.01  # standard errors from the minimum, by the measured curvature
_LONGEST_STEP = 1.0  # in the surface's units
_SHORTEST_STEP = 1e-3  # as a share of Newton's step
_ROUNDING = 1e-11  # of the cost
_ITERATIONS_FROM_SCRATCH = 100


class DataSets(NamedTuple):
    """The drivers and the observations that differ among the sets, by name, as [set, step, ...]."""

    drivers: dict[str, NDArray]
    observed: dict[str, NDArray]


class Fits(NamedTuple):
    """Fits along a first axis. Points are on the unbounded scales."""

    point: NDArray
    cost: NDArray
    gradient: NDArray
    mode: Mode
    covariance: NDArray
    """Of the estimates, as [set, parameter, parameter]."""
    state_slopes: NDArray
    """How the mode of the states moves with each estimate, as [set, parameter, row, element]."""
    converged: Flags


class Refitter:
    """Refits the problem of a `Surface`. Only numbers may differ from that problem's."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        self._compiled = jax.jit(partial(_evaluate_each, surface))

    def repeated(self, minimum: Minimum, count: int) -> Fits:
        """Turn the result of an ordinary search into that many equal fits."""
        one = Fits(
            point=minimum.point,
            cost=np.array(minimum.cost),
            gradient=np.zeros_like(minimum.point),
            mode=minimum.mode,
            covariance=self._inverse(minimum.hessian[None])[0],
            state_slopes=minimum.mode_derivatives.states,
            converged=np.array(not minimum.failure),
        )
        return jax.tree.map(lambda array: np.repeat(np.asarray(array)[None], count, axis=0), one)

    def refit(self, last: Fits, data: DataSets) -> Fits:
        """Fit each set from its `last` estimates. If that newly fails, try again from scratch.

        A set whose searches fail keeps its last fit, marked as not converged.
        """
        surface = self.surface
        # An SD that has gone to 0 has no gradient left by which new data could bring it back.
        is_gone = surface.is_sd & (last.point < surface.guess - GONE)
        start = np.where(is_gone, surface.guess - LOWERED, last.point)
        fits = self._at(start, last, data, np.ones(len(start), bool))
        going = np.isfinite(fits.cost)
        fits = fits._replace(converged=np.zeros_like(going))
        for _ in range(_ROUNDS):
            fits = self._with_curvature(self._descended(fits, data, going), data, going)
            going &= ~fits.converged
            if not going.any():
                break
        # A search that fails is slow, and data that have defeated one mostly do so again.
        for number in np.flatnonzero(last.converged & ~fits.converged).tolist():
            if minimum := self.from_scratch(data, number):
                is_this = np.arange(len(start)) == number
                fits = _chosen(is_this, self.repeated(minimum, 1), fits)
        return _chosen(fits.converged, fits, last._replace(converged=fits.converged))

    def from_scratch(self, data: DataSets, number: int) -> Minimum | None:
        """Fit one set by an ordinary search, from the first guesses. A failure gives None."""
        surface = Surface(
            self.surface.code, with_data(self.surface.problem, data, number), self.surface.exact
        )
        try:
            minimum = descend(surface, surface.first_point(), _ITERATIONS_FROM_SCRATCH)
        except NumericalError:
            return None
        return None if minimum.failure else minimum

    def _descended(self, fits: Fits, data: DataSets, going: Flags) -> Fits:
        """Take BFGS steps, and shorten any that fails Armijo's condition."""
        length = np.ones(len(going))
        for _ in range(_STEPS_IN_A_ROUND):
            step, distance = self._newton_step(fits)
            going = going & (distance > STRICT_TOLERANCE) & (length > _SHORTEST_STEP)
            if not going.any():
                break
            size = np.abs(step / self.surface.units).max(axis=1, initial=_LONGEST_STEP)
            step *= (length * _LONGEST_STEP / size)[:, None]
            trial = self._at(np.clip(fits.point + step, *self.surface.limits), fits, data, going)
            moved = trial.point - fits.point
            enough = fits.cost + 1e-4 * (moved * fits.gradient).sum(axis=1)
            is_lower = going & (trial.cost <= enough + _ROUNDING * (1 + np.abs(fits.cost)))
            covariance = _bfgs(fits.covariance, moved, trial.gradient - fits.gradient)
            fits = _chosen(is_lower, trial._replace(covariance=covariance), fits)
            length = np.where(is_lower, 1.0, length / 3)
        return fits

    def _with_curvature(self, fits: Fits, data: DataSets, wanted: Flags) -> Fits:
        """Measure the Hessian by forward differences, and judge each fit by it."""
        units = self.surface.units
        hessian = np.zeros_like(fits.covariance)
        slopes = np.zeros_like(fits.state_slopes)
        for index, nudge in enumerate(np.diag(DIFFERENCE_STEP * units)):
            nudged = self._at(fits.point + nudge, fits, data, wanted)
            hessian[:, index] = (nudged.gradient - fits.gradient) / nudge[index]
            slopes[:, index] = (nudged.mode.states - fits.mode.states) / nudge[index]
        hessian = (hessian + hessian.swapaxes(1, 2)) / 2 * np.outer(units, units)
        wanted = wanted & np.isfinite(hessian).all(axis=(1, 2))
        hessian[~wanted] = 0.0
        measured = fits._replace(covariance=self._inverse(hessian), state_slopes=slopes)
        is_minimum = np.linalg.eigvalsh(hessian).min(axis=1, initial=0.0) > -FLAT
        converged = is_minimum & (self._newton_step(measured)[1] < _CONVERGED)
        return _chosen(wanted, measured._replace(converged=converged), fits)

    def _newton_step(self, fits: Fits) -> tuple[NDArray, NDArray]:
        """Return Newton's step, and its length in standard errors. A limit holds a parameter."""
        lower, upper = self.surface.limits
        is_held = np.where(fits.gradient > 0, fits.point <= lower, fits.point >= upper)
        gradient = np.where(is_held, 0.0, fits.gradient)
        step = -(fits.covariance * gradient[:, None]).sum(axis=2)
        step[is_held] = 0.0
        return step, np.sqrt(np.abs((step * gradient).sum(axis=1)))

    def _inverse(self, hessians: NDArray) -> NDArray:
        """Invert Hessians that are in the surface's units. What is flat gets a little curvature."""
        curvatures, axes = np.linalg.eigh(hessians)
        roots = self.surface.units[:, None] * axes / np.sqrt(curvatures.clip(FLAT))[:, None]
        return roots @ roots.swapaxes(1, 2)

    def _at(self, points: NDArray, near: Fits, data: DataSets, wanted: Flags) -> Fits:
        """Evaluate the `wanted` sets. The search for each mode starts from that of `near`."""
        found, mode = jax.device_get(self._compiled(points, near.mode.course, data, wanted))
        return near._replace(point=points, cost=found[:, 0], gradient=found[:, 1:], mode=mode)


def with_data(problem: Problem, data: DataSets, number: int) -> Problem:
    """Give the problem the drivers and the observations of one set."""
    drivers = {name: rows[number] for name, rows in data.drivers.items()}
    observed = {name: rows[number] for name, rows in data.observed.items()}
    changed = replace(problem, drivers={**problem.drivers, **drivers})
    return changed.with_observed(problem.observed | observed)


def _evaluate_each(
    surface: Surface, points: Array, courses: Course, data: DataSets, wanted: Array
) -> tuple[Array, Mode]:
    """Give the marginal cost of each wanted set in turn, and zeros for the others."""

    def evaluate(point: Array, course: Course, own: DataSets) -> tuple[Array, Mode]:
        return surface.code.marginal_cost(surface.exact, point, course, _inputs(surface, own))

    def if_wanted(given: tuple) -> tuple[Array, Mode]:
        is_wanted, *arguments = given
        nothing = jax.tree.map(jnp.zeros_like, jax.eval_shape(evaluate, *arguments))
        return jax.lax.cond(is_wanted, evaluate, lambda *_: nothing, *arguments)

    return jax.lax.map(if_wanted, (wanted, points, courses, data))


def _inputs(surface: Surface, own: DataSets) -> Inputs:
    """Put one set's numbers in every row but that of the initial state."""
    rows = surface.inputs.rows
    drivers = {
        name: jnp.asarray(rows.drivers[name]).at[1:].set(x) for name, x in own.drivers.items()
    }
    observed = {
        name: jnp.asarray(rows.observed[name]).at[1:].set(x) for name, x in own.observed.items()
    }
    rows = rows._replace(
        drivers={**rows.drivers, **drivers}, observed={**rows.observed, **observed}
    )
    return surface.inputs._replace(rows=rows)


def _bfgs(inverse: NDArray, moved: NDArray, change: NDArray) -> NDArray:
    """Update inverse Hessians for a step and its change of gradient, unless that bends down."""
    product = (moved * change).sum(axis=1)
    is_convex = product > 0
    weight = 1 / np.where(is_convex, product, 1.0)[:, None, None]
    left = np.eye(moved.shape[1]) - weight * moved[:, :, None] * change[:, None]
    updated = left @ inverse @ left.swapaxes(1, 2) + weight * moved[:, :, None] * moved[:, None]
    return _chosen(is_convex, updated, inverse)


def _chosen(flags: Flags, flagged: Tree, others: Tree) -> Tree:
    """Take each set from one of two trees of arrays."""

    def choose(first: NDArray, second: NDArray) -> NDArray:
        return np.where(flags.reshape(-1, *[1] * (second.ndim - 1)), first, second)

    return jax.tree.map(choose, flagged, others)
