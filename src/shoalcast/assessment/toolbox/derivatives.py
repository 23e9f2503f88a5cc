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
from shoalcast.estimators.likelihood.scale import Scale

_STEP = 1e-5
_OFF_THE_MINIMUM = 0.03
_KINDS = ("amount", "composition")


class Slope(NamedTuple):
    parameter: str
    value: float
    gradient: float
    difference: float
    relative_error: float


def check_gradient(objective: Objective, near: Point) -> list[Slope]:
    """Against central differences. A little way off `near`, as a minimum has no slope to check."""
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
        rows.append(Slope(name, value, slope, difference, error))
    return rows


def prediction_sensitivities(problem: Problem) -> tuple[Vector, Vector]:
    """ξ₁ and ξ₂ of each estimated parameter, for amounts and for compositions: (3.5) and (3.6).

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
        total, slopes = jax.device_get(both(free, weights, problem.drivers))
        found.append(slopes / total if total > 0 else np.full(len(names), np.nan))
    return found[0], found[1]


def cost_sensitivities(objective: Objective, point: Point) -> tuple[Vector, Vector]:
    """ξ₃ and ξ₄: the cost's relative rise at each upper and lower bound (3.7).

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
