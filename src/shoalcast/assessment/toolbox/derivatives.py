"""The gradient check, and the SEAPODYM manual's measures of sensitivity (§3.6)."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.model import Drivers
from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.objective import Objective, Point, Vector
from shoalcast.estimators.scale import Scale

_STEP = 1e-5  # of a difference, in scaled coordinates
_OFF_THE_MINIMUM = 0.03  # in scaled coordinates: about 3% of a positive parameter
_KINDS = ("amount", "composition")


class GradientCheck(NamedTuple):
    """One derivative of the cost: by automatic differentiation, and by a central difference."""

    parameter: str
    value: float
    gradient: float
    difference: float
    relative_error: float


def check_gradient(objective: Objective, near: Point) -> list[GradientCheck]:
    """Compare the gradient with central differences of the cost.

    This is done a little way off `near`, since the gradient at a minimum is 0.
    """
    scale = Scale(objective.problem.estimated)
    values = scale.vector(near)
    middle = scale.to_scaled(values)
    values = scale.to_natural(
        middle + np.copysign(_OFF_THE_MINIMUM, scale.inward_steps(values, 0.1))
    )
    point = {**near, **scale.point(values)}
    gradient = objective.cost_and_gradient(point)[1]
    sizes = scale.slope(values)
    rows = []
    for name, value, slope, size in zip(scale.names, values, gradient, sizes, strict=True):
        low, high = (objective.cost(point | {name: value + s * _STEP * size}) for s in (-1, 1))
        difference = (high - low) / (2 * _STEP * size)
        # Rounding in the cost sets a floor under what a difference can resolve.
        floor = 1e-5 * np.abs(gradient * sizes).max() / size + 1e-300
        error = abs(slope - difference) / max(abs(difference), floor)
        rows.append(GradientCheck(name, value, slope, difference, error))
    return rows


def prediction_sensitivities(problem: Problem) -> tuple[Vector, Vector]:
    """Return ξ₁ and ξ₂ of each estimated parameter θ: the manual's equations (3.5) and (3.6).

    Each is ∂ ln Σ prediction² / ∂θ: ξ₁ over amounts such as catches, and ξ₂ over compositions.
    They are NaN without any series of that kind.
    """
    names = [parameter.name for parameter in problem.estimated]

    def squares(free: Array, weights: Array, drivers: Drivers) -> Array:
        predicted = problem.predict(problem.values | dict(zip(names, free, strict=True)), drivers)
        return jnp.asarray(
            sum(
                weights[_KINDS.index(series.kind)]
                * (predicted[name] ** 2 * ~np.isnan(series.observed)).sum()
                for name, series in problem.series.items()
                if series.kind in _KINDS
            ),
            float,
        )

    both = jax.jit(jax.value_and_grad(squares))
    free = np.array([problem.values[n] for n in names])
    found = []
    for weights in np.eye(len(_KINDS)):
        total, gradient = jax.device_get(both(free, weights, problem.drivers))
        found.append(gradient / total if total > 0 else np.full(len(names), np.nan))
    return found[0], found[1]


def cost_sensitivities(objective: Objective, point: Point) -> tuple[Vector, Vector]:
    """Return ξ₃ and ξ₄: the cost's relative rise at each upper and lower bound (equation 3.7).

    They are NaN where there is no bound, and infinite where the model fails on it.
    """
    cost = objective.cost(point)

    def rise(name: str, bound: float) -> float:
        if math.isinf(bound):
            return math.nan
        there = objective.cost({**point, name: bound})
        return (there - cost) / (abs(cost) or 1.0) if math.isfinite(there) else math.inf

    rises = np.array(
        [[rise(p.name, p.upper), rise(p.name, p.lower)] for p in objective.problem.estimated]
    )
    return rises[:, 0], rises[:, 1]
