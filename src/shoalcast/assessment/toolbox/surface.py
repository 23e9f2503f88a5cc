"""The cost away from the fit: over a plane of two parameters, and from other starts."""

import math
from typing import NamedTuple

import numpy as np

from shoalcast.core.errors import NumericalError
from shoalcast.core.workers import spread
from shoalcast.estimators.likelihood.objective import Objective, Point, Vector
from shoalcast.estimators.likelihood.optimiser import minimise
from shoalcast.estimators.likelihood.scale import Scale

_START_REACH = math.log(2)


class Restart(NamedTuple):
    """`cost` is infinite if the model failed at the start."""

    start: int
    cost: float
    converged: bool
    values: dict[str, float]


def projection(objective: Objective, point: Point, axes: dict[str, Vector]) -> Vector:
    """The cost as [first, second] of the two `axes`, with the other parameters at `point`."""
    (first, rows), (second, columns) = axes.items()
    lines = [[{**point, first: x, second: y} for y in columns] for x in rows]
    return np.array(spread(_costs, objective, lines))


def restarts(objective: Objective, count: int, seed: int) -> list[Restart]:
    """Each starts within about a factor of 2 of the problem's values, and within the bounds."""
    return spread(_restart, objective, [(seed, number) for number in range(1, count + 1)])


def _costs(objective: Objective, points: list[dict[str, float]]) -> list[float]:
    return [objective.cost(point) for point in points]


def _restart(objective: Objective, stream: tuple[int, int]) -> Restart:
    scale = Scale(objective.problem.estimated)
    middle = scale.to_scaled(scale.vector(objective.problem.values))
    ends = (np.clip(middle + s * _START_REACH, scale.lowest, scale.highest) for s in (-1, 1))
    start = scale.point(scale.to_natural(np.random.default_rng(stream).uniform(*ends)))
    try:
        found = minimise(objective, start, tolerance=1e-2)
    except NumericalError:
        return Restart(stream[1], math.inf, False, start)
    return Restart(
        stream[1], found.cost, found.converged, {n: found.values[n] for n in scale.names}
    )
