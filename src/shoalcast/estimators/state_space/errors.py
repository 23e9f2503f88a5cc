"""The errors of the estimates and of the states, and draws of both.

A likelihood that is highest where an SD is 0 does not rule out a larger one, and errors taken there
would be too small. They are taken instead from a fit that keeps that SD off 0, with the penalty
−ln SD of Chung et al. (2013).
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import NumericalError
from shoalcast.estimators.optimiser import FLAT
from shoalcast.estimators.state_space.search import Minimum, descend
from shoalcast.estimators.state_space.surface import Surface, Vector
from shoalcast.numerics.derivatives import clipped_root

_VANISHING = 1.0  # the standard error of ln SD: the variance is within half an error of 0
_BELOW_THE_GUESS = 1.5  # in ln SD: a vanishing SD restarts at about a fifth of its first guess
_NO_CURVATURE = 1e-6  # less than differences of the gradient can resolve
WIDEST_DRAWS = 3.0  # an SD, in the surface's units. Wider draws would only break the model.


class Errors(NamedTuple):
    """The errors of the estimates, on their unbounded scales."""

    source: Minimum
    """The fit that they come from: the best one, or a refit that keeps an SD off 0."""
    sd: Vector
    root: Vector
    """R, where R Rᵀ is the covariance of the draws."""
    vanishing: NDArray[np.bool_]
    """Which SDs the data cannot tell from 0."""

    @property
    def correlation(self) -> Vector:
        covariance = self.root @ self.root.T
        sd = np.sqrt(np.diag(covariance))
        return covariance / np.outer(sd, sd)

    @property
    def state_sd(self) -> Vector:
        """The SD of each state as [row, element], on the log scale for a positive one.

        Its square is the variance given the parameters, plus what their errors add by the delta
        method.
        """
        given = np.diagonal(self.source.mode.covariance, axis1=1, axis2=2)
        moved = np.tensordot(self.root.T, self.source.mode_derivatives.states, 1)
        return np.sqrt(given + (moved**2).sum(axis=0))


def errors_at(surface: Surface, best: Minimum, iterations: int, lift: bool = True) -> Errors:
    """Compute standard errors from the Hessian at `best`, or at a refit if an SD vanishes.

    `iterations` limits the refit. Without `lift` there is none, which saves time.
    """
    source = best
    sd, root = _spread(surface, best)
    vanishing = np.zeros(len(sd), bool)
    # Lifting one SD off 0 can let another fall.
    while (fallen := surface.is_sd & (sd > _VANISHING) & ~vanishing).any():
        vanishing |= fallen
        if lift:
            source = _lifted(surface, best, vanishing, iterations)
            sd, root = _spread(surface, source)
    return Errors(source, sd, root, vanishing)


def plain_errors(surface: Surface, best: Minimum) -> Errors:
    """Compute standard errors from the Hessian at `best`, even if an SD vanishes, as TMB does."""
    sd, root = _spread(surface, best)
    return Errors(best, sd, root, np.zeros(len(sd), bool))


def error_axes(surface: Surface, found: Minimum) -> Vector:
    """Return R, where R Rᵀ is the inverse Hessian. Unlike the draws', its width has no limit."""
    return clipped_root(_free_hessian(found), surface.units, floor=_NO_CURVATURE, inverse=True)


def draws(best: Minimum, errors: Errors, count: int, seed: int) -> tuple[Vector, Vector]:
    """Draw parameters as [draw, parameter] and states as [draw, row, element], from one Gaussian.

    The draws come in opposite pairs, so that chance does not move their median.
    """
    random = np.random.default_rng(seed)
    mode = errors.source.mode
    transition = np.asarray(mode.transition)
    conditional_root = np.asarray(mode.conditional_root)
    half = (count + 1) // 2
    parameters = len(errors.root)
    normals = _exact_normals(random, half, parameters + transition.shape[0] * transition.shape[1])
    moves = normals[:, :parameters] @ errors.root.T
    shifts = state_shifts(
        transition, conditional_root, normals[:, parameters:].reshape(half, len(transition), -1)
    )
    shifts += np.tensordot(moves, errors.source.mode_derivatives.states, 1)

    def paired(centre: Vector, departures: Vector) -> Vector:
        both = np.empty((2 * half, *centre.shape))
        np.add(centre, departures, out=both[0::2])
        np.subtract(centre, departures, out=both[1::2])
        return both[:count]

    centre = np.where(errors.vanishing, errors.source.point, best.point)
    return paired(centre, moves), paired(np.asarray(best.mode.states), shifts)


def state_shifts(transition: Vector, conditional_root: Vector, normals: Vector) -> Vector:
    """Turn standard `normals` z, as [draw, row, element], into departures from the states' mode.

    They follow x[t] = A x[t−1] + L z[t], with the A and L of a `Mode`.
    """
    if transition.ndim == 3:  # All draws share the matrices, so a row is one product.
        by_row = normals.swapaxes(0, 1) @ conditional_root.mT
        for row in range(1, len(by_row)):
            by_row[row] += by_row[row - 1] @ transition[row].T
        return by_row.swapaxes(0, 1)
    shifts = np.einsum("drij,drj->dri", conditional_root, normals)
    for row in range(1, shifts.shape[1]):
        shifts[:, row] += np.einsum("dij,dj->di", transition[:, row], shifts[:, row - 1])
    return shifts


def _exact_normals(random: np.random.Generator, count: int, size: int) -> Vector:
    """Draw standard normals. If there are enough, make their sample covariance exactly I."""
    normals = random.standard_normal((count, size))
    if count < 4 * size:
        return normals
    return normals @ np.linalg.inv(np.linalg.cholesky(normals.T @ normals / count)).T


def _lifted(
    surface: Surface, best: Minimum, vanishing: NDArray[np.bool_], iterations: int
) -> Minimum:
    """Refit with a −ln SD penalty on the vanishing SDs (Chung et al. 2013).

    If they still go to 0, as on data that the model can follow exactly, hold them at their first
    guesses.
    """
    gradient = np.where(vanishing, -1.0, 0.0)

    def penalty(point: Vector) -> tuple[float, Vector]:
        return float(gradient @ point), gradient

    with suppress(NumericalError):
        start = np.where(vanishing, surface.guess - _BELOW_THE_GUESS, best.point)
        found = descend(surface, start, iterations, extra=penalty)
        if not found.failure and not found.held[vanishing].any():
            return found
    with suppress(NumericalError):
        start = np.where(vanishing, surface.guess, best.point)
        return descend(surface, start, iterations, fixed=vanishing)
    return best


def _spread(surface: Surface, found: Minimum) -> tuple[Vector, Vector]:
    """Return the standard errors, infinite along what is flat, and a covariance root for draws."""
    sd = np.linalg.norm(error_axes(surface, found), axis=1)
    sd = np.where(~found.held & (sd < surface.units / FLAT**0.5), sd, np.inf)
    hessian = _free_hessian(found)
    return sd, clipped_root(hessian, surface.units, floor=WIDEST_DRAWS**-2, inverse=True)


def _free_hessian(found: Minimum) -> Vector:
    """Return the Hessian, with the identity matrix in place of the parameters that are held."""
    free = ~found.held
    return np.where(np.outer(free, free), found.hessian, np.eye(len(free)))
