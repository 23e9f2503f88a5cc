"""The cost away from the fit: over a plane of two parameters, and from other starts."""

import math
from typing import NamedTuple

import numpy as np

from shoalcast.core.errors import NumericalError
from shoalcast.core.workers import spread
from shoalcast.estimators.likelihood.objective import Objective, Point, Vector
from shoalcast.estimators.likelihood.search import LikelihoodCost, minimise
from shoalcast.estimators.multistart import Jitter, random_start

_JITTER = Jitter(fewest=1, most=1, factor=2.0)
_TOLERANCE = 1e-2  # standard errors, which puts the cost right to 5e-5


class Restart(NamedTuple):
    """Where one search from a random start ended. `cost` is infinite if the model failed there."""

    start: int
    cost: float
    converged: bool
    values: dict[str, float]


def projection(objective: Objective, point: Point, axes: dict[str, Vector]) -> Vector:
    """Compute the cost as [first, second] of the two `axes`, with the others fixed at `point`."""
    (first, rows), (second, columns) = axes.items()
    lines = [[{**point, first: x, second: y} for y in columns] for x in rows]
    return np.array(spread(_costs, objective, lines))


def restarts(objective: Objective, count: int, seed: int) -> list[Restart]:
    """Fit again from `count` starts within about a factor of 2 of the problem's values.

    Each has a random stream of its own, so the results do not depend on the number of workers.
    """
    return spread(_restart, objective, [(seed, number) for number in range(1, count + 1)])


def _costs(objective: Objective, points: list[dict[str, float]]) -> list[float]:
    return [objective.cost(point) for point in points]


def _restart(objective: Objective, stream: tuple[int, int]) -> Restart:
    cost = LikelihoodCost(objective)
    random = np.random.default_rng(stream)
    start = cost.scale.point(random_start(cost, cost.start, _JITTER, random))
    try:
        found = minimise(objective, start, tolerance=_TOLERANCE)
    except NumericalError:
        return Restart(stream[1], math.inf, False, start)
    estimates = {name: found.values[name] for name in start}
    return Restart(start=stream[1], cost=found.cost, converged=found.converged, values=estimates)
