"""Derivatives by finite differences, and square roots of the matrices that they give.

Differences stand in where automatic differentiation cannot go: a hand-written adjoint has neither
a forward derivative nor a second one.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def central_difference(
    function: Callable[[Floats], Floats],
    values: Floats,
    index: int,
    step: float,
    bounds: tuple[float, float] = (-math.inf, math.inf),
) -> Floats:
    """Differentiate `function` by `values[index]`, as (f(x + h) − f(x − h)) / 2h with h = `step`.

    If `function` is a gradient, this is one row of the Hessian. The difference is one-sided at the
    `bounds`, and where the function is not finite on one side. It is 0 if neither side will do.
    """

    def side(shift: float) -> tuple[float, Floats]:
        moved = values.copy()
        moved[index] = np.clip(values[index] + shift, *bounds)
        result = function(moved)
        if np.isfinite(result).all():
            return moved[index], result
        return values[index], function(values)

    high, above = side(step)
    low, below = side(-step)
    return (above - below) / (high - low) if high > low else np.zeros_like(above)


def clipped_root(
    matrix: Floats, units: Floats, *, floor: float = 0.0, inverse: bool = False
) -> Floats:
    """Return R with R Rᵀ = D M D, or D M⁻¹ D if `inverse`, where D = diag(`units`).

    M is the symmetric `matrix`, with any eigenvalue below `floor` raised to it. So unlike a
    Cholesky factor, R exists for a singular or indefinite matrix. Its columns are M's principal
    axes, from the smallest eigenvalue to the largest.
    """
    eigenvalues, axes = np.linalg.eigh(matrix)
    return units[:, None] * axes * np.maximum(eigenvalues, floor) ** (-0.5 if inverse else 0.5)


def covariance_root(covariance: Floats) -> Floats:
    """Return R with R Rᵀ = `covariance`, by way of the correlations, which have no units."""
    sd = np.sqrt(np.diag(covariance))
    sd = np.where(sd > 0, sd, 1.0)
    return clipped_root(covariance / np.outer(sd, sd), sd)
