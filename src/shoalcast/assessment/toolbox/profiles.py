"""Likelihood profiles: the objective function along one parameter, with the others refitted."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from shoalcast.core.errors import CONFIG, InputError, NumericalError, suggest
from shoalcast.core.model import Parameter
from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.objective import Objective, Point, Vector
from shoalcast.estimators.likelihood.search import minimise
from shoalcast.estimators.scale import Scale

_REACH = 3.0  # standard errors, so that the grid holds a 95% interval even if that is skewed
_WIDEST = math.log(10)  # in scaled coordinates, for a parameter with a huge standard error
_TOLERANCE = 1e-2  # standard errors, which puts the cost right to 5e-5


class Profile(NamedTuple):
    """The likelihood profile of one parameter, at each of `values`."""

    parameter: str
    estimate: float
    values: Vector
    rise: Vector
    """The refitted cost less the fit's. It is infinite where the model fails."""
    converged: NDArray[np.bool_]

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """Return the likelihood-ratio interval: where 2 × the rise is below χ²₁ at this `level`.

        An end is infinite if the profile never rises enough on that side.
        """
        limit = ndtri((1 + level) / 2)
        best = int(np.argmin(self.rise))
        roots = np.sqrt(2 * (self.rise - self.rise[best]))  # nearly linear in the value

        def end(side: slice, sign: int) -> float:
            values = self.values[side]
            heights = roots[side]
            if not (heights >= limit).any():
                return sign * math.inf
            past = int(np.argmax(heights >= limit))
            if math.isinf(heights[past]):
                return float(values[past])
            return float(
                np.interp(limit, heights[past - 1 : past + 1], values[past - 1 : past + 1])
            )

        return end(slice(best, None, -1), -1), end(slice(best, None), 1)


def profile(
    objective: Objective,
    best: Point,
    name: str,
    values: Sequence[float] | Vector,
    max_iterations: int = 100,
) -> Profile:
    """Refit with `name` held at each of `values`, walking outward from the fit `best`."""
    find_parameter(objective.problem, name, "profiles")
    best = objective.problem.values | dict(best)
    grid = np.unique(np.asarray(values, float))
    lowest = objective.cost_and_gradient(best)[0]
    rise = np.full(len(grid), np.inf)
    converged = np.zeros(len(grid), bool)
    for side in (np.flatnonzero(grid < best[name])[::-1], np.flatnonzero(grid >= best[name])):
        start = best
        for index in side:
            try:
                found = minimise(
                    objective,
                    start | {name: float(grid[index])},
                    hold=[name],
                    max_iterations=max_iterations,
                    tolerance=_TOLERANCE,
                )
            except NumericalError:
                continue
            start = found.values
            rise[index] = found.cost - lowest
            converged[index] = found.converged
    return Profile(name, best[name], grid, rise, converged)


def grid_around(parameter: Parameter, estimate: float, sd: float, points: int = 9) -> Vector:
    """Span the estimate ± 3 standard errors, but within the bounds and about a factor of 10."""
    scale = Scale([parameter])
    centre = np.array([estimate])
    reach = min(_REACH * sd / scale.slope(centre)[0], _WIDEST)
    middle = scale.to_scaled(centre)[0]
    low = max(middle - reach, scale.lowest[0])
    high = min(middle + reach, scale.highest[0])
    sides = [np.linspace(middle, end, points // 2 + 1)[1:] for end in (low, high) if end != middle]
    return np.unique([estimate, *scale.to_natural(np.concatenate(sides))])


def find_parameter(problem: Problem, name: str, place: str) -> Parameter:
    """Look up a parameter that the config names at `place`, or refuse the name."""
    for parameter in problem.parameters:
        if parameter.name == name:
            return parameter
    problem_text = f"the model has no parameter '{name}'"
    raise InputError(CONFIG, place, problem_text, suggest(name, problem.values))
