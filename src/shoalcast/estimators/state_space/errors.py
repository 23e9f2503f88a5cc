"""The errors of the estimates and of the states, and draws of both.

A likelihood that is highest where an SD is 0 does not rule out a larger one, and errors taken there
would be too small. They are taken instead from a fit that keeps that SD off 0, with the penalty
−ln SD of Chung et al. (2013).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.estimators.state_space.search import FLAT, Minimum, descend
from shoalcast.estimators.state_space.surface import Surface, Vector

_VANISHING = 1.0  # the standard error of ln SD: the variance is within half an error of 0
WIDEST_DRAWS = 3.0  # an SD, in the surface's units


class Errors(NamedTuple):
    """On the unbounded scales. They are those of `source`, and `root` is that of the draws."""

    source: Minimum
    sd: Vector
    root: Vector
    vanishing: NDArray[np.bool_]
    """Which SDs the data cannot tell from 0."""

    @property
    def correlation(self) -> Vector:
        covariance = self.root @ self.root.T
        sd = np.sqrt(np.diag(covariance))
        return covariance / np.outer(sd, sd)

    @property
    def state_sd(self) -> Vector:
        """As [row, element], of the states as they are carried. It includes the parameters'."""
        given = np.diagonal(self.source.mode.covariance, axis1=1, axis2=2)
        moved = np.tensordot(self.root.T, self.source.slopes.states, 1)
        return np.sqrt(given + (moved**2).sum(axis=0))


def errors_at(surface: Surface, best: Minimum, iterations: int, lift: bool = True) -> Errors:
    """Without `lift`, they are those of the peak even where an SD vanishes."""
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


def draws(best: Minimum, errors: Errors, count: int, seed: int) -> tuple[Vector, Vector]:
    """Points, and states as [draw, row, element]. They come in pairs on both sides of the mode."""
    random = np.random.default_rng(seed)
    mode = errors.source.mode
    closed = np.asarray(mode.closed)
    fresh = np.asarray(mode.fresh)
    half = (count + 1) // 2
    parameters = len(errors.root)
    normals = _exact_normals(random, half, parameters + closed.shape[0] * closed.shape[1])
    moves = normals[:, :parameters] @ errors.root.T
    shifts = state_shifts(closed, fresh, normals[:, parameters:].reshape(half, len(closed), -1))
    shifts += np.tensordot(moves, errors.source.slopes.states, 1)

    def paired(rows: Vector) -> Vector:
        return np.stack([rows, -rows], axis=1).reshape(2 * half, *rows.shape[1:])[:count]

    centre = np.where(errors.vanishing, errors.source.point, best.point)
    return centre + paired(moves), np.asarray(best.mode.states) + paired(shifts)


def state_shifts(closed: Vector, fresh: Vector, normals: Vector) -> Vector:
    """Draws of the states' departures from their mode, from `normals` as [draw, row, element]."""
    shifts = np.einsum("...ij,...j->...i", fresh, normals)
    for row in range(1, shifts.shape[1]):
        shifts[:, row] += np.einsum("...ij,...j->...i", closed[..., row, :, :], shifts[:, row - 1])
    return shifts


def _exact_normals(random: np.random.Generator, count: int, size: int) -> Vector:
    """If there are enough, their covariance is made exact, and so are the errors of draws."""
    normals = random.standard_normal((count, size))
    if count < 4 * size:
        return normals
    return normals @ np.linalg.inv(np.linalg.cholesky(normals.T @ normals / count)).T


def _lifted(
    surface: Surface, best: Minimum, vanishing: NDArray[np.bool_], iterations: int
) -> Minimum:
    """Data that the model can follow exactly overcome any penalty. Then first guesses stand in."""
    slope = -vanishing.astype(np.float64)
    start = np.where(vanishing, surface.guess - 1.5, best.point)
    if surface.begin(start, lambda point: (float(slope @ point), slope)):
        found = descend(surface, start, iterations)
        if not found.failure and not found.held[vanishing].any():
            return found
    start = np.where(vanishing, surface.guess, best.point)
    return descend(surface, start, iterations, vanishing) if surface.begin(start) else best


def _spread(surface: Surface, found: Minimum) -> tuple[Vector, Vector]:
    """Each standard error, infinite along what is flat, and a root of the covariance for draws."""
    free = ~found.held
    hessian = np.where(np.outer(free, free), found.hessian, np.diag(1.0 * found.held))
    curvatures, axes = np.linalg.eigh(hessian)
    variances = axes**2 @ (1 / np.maximum(curvatures, 1e-6))
    sd = np.where(free & (variances < 1 / FLAT), np.sqrt(variances), np.inf)
    widths = np.maximum(curvatures, WIDEST_DRAWS**-2) ** -0.5
    return surface.units * sd, surface.units[:, None] * axes * widths
