"""Find the estimated parameters that change no prediction of any observation."""

from collections.abc import Iterable

import jax
import numpy as np

from shoalcast.core.model import Parameter
from shoalcast.core.problem import Problem


def nudged(parameter: Parameter, value: float, share: float) -> float:
    """Move `value` by this `share` of its size, towards the side that has more room."""
    step = share * (abs(value) or 1.0)
    above = parameter.upper - value
    below = value - parameter.lower
    return value + min(step, above / 2) if above >= below else value - min(step, below / 2)


def off_the_guess(problem: Problem) -> dict[str, float]:
    """Move each estimated parameter 1% to 3% off its first guess, each by a different share.

    A first guess may be special, such as a stock at its capacity, which hides its growth.
    """
    count = len(problem.estimated)
    return problem.values | {
        parameter.name: nudged(parameter, parameter.value, 0.01 + 0.02 * index / count)
        for index, parameter in enumerate(problem.estimated)
    }


def without_influence(problem: Problem, parameters: Iterable[Parameter]) -> list[str]:
    """Name the parameters whose change by 30% moves no prediction. It costs one run for each."""
    predict = jax.jit(problem.predict)
    drivers = jax.device_put(problem.drivers)

    def predictions(values: dict[str, float]) -> np.ndarray:
        predicted = jax.device_get(predict({n: np.float64(x) for n, x in values.items()}, drivers))
        return np.concatenate([predicted[n][~np.isnan(x)] for n, x in problem.observed.items()])

    centre = off_the_guess(problem)
    at_centre = predictions(centre)

    def moved(parameter: Parameter) -> dict[str, float]:
        return {parameter.name: nudged(parameter, centre[parameter.name], 0.3)}

    return [
        parameter.name
        for parameter in parameters
        if np.array_equal(at_centre, predictions(centre | moved(parameter)))
    ]
