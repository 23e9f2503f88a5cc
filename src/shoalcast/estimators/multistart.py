"""The multi-start of every estimator: search from random starts too, and keep the lowest minimum.

One search finds only the nearest local minimum. This is what assessments call a jitter analysis.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from shoalcast.core.errors import NumericalError
from shoalcast.estimators.optimiser import Cost
from shoalcast.estimators.scale import Vector

SAME_COST = 1e-3  # of negative log-likelihood: two searches this close found the same minimum


class Found(Protocol):
    """The end of one search."""

    @property
    def cost(self) -> float: ...

    @property
    def values(self) -> dict[str, float]: ...


SomeFound = TypeVar("SomeFound", bound=Found)


class Jitter(NamedTuple):
    """How many starts to try, the first guess included, and where to draw them."""

    fewest: int
    most: int
    factor: float
    """A positive parameter starts within this factor of the first guess, or of the best so far."""
    screened: int = 1
    """Each further start is the cheapest of this many random points."""


def multistart(
    cost: Cost,
    guess: Vector,
    *,
    jitter: Jitter,
    seed: int,
    search: Callable[[Vector, bool], SomeFound],
    is_enough: Callable[[Sequence[SomeFound]], bool],
) -> list[SomeFound]:
    """Search from `guess`, and then from random starts around it and around the best minimum.

    Args:
        cost: It gives the coordinates and the bounds, and screens the starts.
        guess: The first start.
        jitter: The number and spread of the starts.
        seed: The seed of the random starts.
        search: It runs one search, and is told whether its start is the guess. A start at which
            it raises a NumericalError is skipped.
        is_enough: Whether to stop, given the searches so far.

    Raises:
        NumericalError: That of the first start, if all of them fail.
    """
    random = np.random.default_rng(seed)
    found: list[SomeFound] = []
    failures = []
    for number in range(jitter.most):
        start = guess
        if number > 0:
            centre = cost.scale.vector(lowest(found).values) if found and number % 2 == 0 else guess
            start = random_start(cost, centre, jitter, random)
        try:
            found.append(search(start, number == 0))
        except NumericalError as error:
            failures.append(error)
        if found and number + 1 >= jitter.fewest and is_enough(found):
            break
    if not found:
        raise failures[0]
    return found


def random_start(cost: Cost, centre: Vector, jitter: Jitter, random: np.random.Generator) -> Vector:
    """Draw a start around `centre`: uniformly in the scaled coordinates, and within the bounds."""
    scale = cost.scale
    middle = scale.to_scaled(centre)
    low = np.maximum(middle - math.log(jitter.factor), scale.lowest)
    high = np.minimum(middle + math.log(jitter.factor), scale.highest)
    points = [scale.to_natural(random.uniform(low, high)) for _ in range(jitter.screened)]
    if len(points) == 1:
        return points[0]
    return min(points, key=lambda values: float(np.nan_to_num(cost(values), nan=np.inf)))


def lowest(found: Sequence[SomeFound]) -> SomeFound:
    """Return the search with the lowest cost, or the earliest of those with the same minimum."""
    least = min(search.cost for search in found)
    return next(search for search in found if search.cost <= least + SAME_COST)
