"""Which of the estimated parameters move no prediction of any observation."""

from collections.abc import Iterable

import jax
import numpy as np

from shoalcast.core.model import Parameter
from shoalcast.core.problem import Problem


def nudged(parameter: Parameter, value: float, share: float) -> float:
    """That share away, towards the side that has more room."""
    step = share * (abs(value) or 1.0)
    above = parameter.upper - value
    below = value - parameter.lower
    return value + min(step, above / 2) if above >= below else value - min(step, below / 2)


def off_the_guess(problem: Problem) -> dict[str, float]:
    """A first guess may be special, such as a stock at its capacity, which hides its growth."""
    count = len(problem.estimated)
    return problem.values | {
        one.name: nudged(one, one.value, 0.01 + 0.02 * index / count)
        for index, one in enumerate(problem.estimated)
    }


def without_influence(problem: Problem, parameters: Iterable[Parameter]) -> list[str]:
    """It costs one run of the model for each."""
    predict = jax.jit(problem.predict)
    drivers = jax.device_put(problem.drivers)

    def seen(values: dict[str, float]) -> np.ndarray:
        predicted = jax.device_get(predict({n: np.float64(x) for n, x in values.items()}, drivers))
        return np.concatenate([predicted[n][~np.isnan(x)] for n, x in problem.observed.items()])

    centre = off_the_guess(problem)
    usual = seen(centre)
    return [
        one.name
        for one in parameters
        if np.array_equal(usual, seen(centre | {one.name: nudged(one, centre[one.name], 0.3)}))
    ]
