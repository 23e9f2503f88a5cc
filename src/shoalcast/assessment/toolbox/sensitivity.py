"""Which parameters the observations respond to, and which of them they can tell apart."""

from typing import NamedTuple

import jax
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.errors import NumericalError
from shoalcast.core.model import Drivers
from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.whitening import Whitening
from shoalcast.numerics.derivatives import central_difference

_RELATIVE_STEP = 1e-5  # of a difference


class Sensitivity(NamedTuple):
    """How strongly one parameter moves the predictions, and whether others could do the same."""

    rank: int
    parameter: str
    value: float
    estimated: bool
    sensitivity: float
    """The root-mean-square change of the predictions, in error SDs, for a 1% change of it."""
    distinct_share: float
    """The part of that change, from 0 to 1, which the parameters ranked above cannot imitate."""


def rank_parameters(problem: Problem) -> list[Sensitivity]:
    """Rank all the problem's parameters at their present values, the most influential first."""
    jacobian = _whitened_jacobian(problem)
    sizes = np.linalg.norm(jacobian, axis=0)
    ranking: list[Sensitivity] = []
    above = np.zeros((len(jacobian), 0))
    for index in np.argsort(-sizes, kind="stable"):
        share = 0.0
        if sizes[index] > 0:
            direction = jacobian[:, index] / sizes[index]
            # Directions closer than the differences' own error count as one.
            imitation = above @ np.linalg.lstsq(above, direction, rcond=1e-7)[0]
            share = float(np.linalg.norm(direction - imitation))
            above = np.column_stack([above, direction])
        parameter = problem.parameters[index]
        size = float(0.01 * sizes[index] / len(jacobian) ** 0.5)
        ranking.append(
            Sensitivity(
                rank=len(ranking) + 1,
                parameter=parameter.name,
                value=parameter.value,
                estimated=parameter.estimate,
                sensitivity=size,
                distinct_share=share,
            )
        )
    return ranking


def _whitened_jacobian(problem: Problem) -> NDArray[np.float64]:
    """Return ∂ prediction / ∂ ln parameter over the error SD, as [observation, parameter]."""
    names = list(problem.values)
    values = np.array(list(problem.values.values()), float)
    drivers = jax.device_put(problem.drivers)

    @jax.jit
    def predict(at: Array, drivers: Drivers) -> dict[str, Array]:
        return dict(problem.predict(dict(zip(names, at, strict=True)), drivers))

    @jax.jit
    def whiten(predicted: dict[str, Array], usual: dict[str, Array]) -> tuple[Array, Array]:
        whitening = Whitening(problem.series, usual, problem.values)
        return whitening(predicted, problem.values), whitening.counted

    usual = predict(values, drivers)
    centre, counted = jax.device_get(whiten(usual, usual))
    usable = np.isfinite(centre) & counted
    if not usable.any():
        raise NumericalError("the model predicts no observation. Check the parameters' values")

    def whitened(at: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(whiten(predict(at, drivers), usual)[0])[usable]

    jacobian = np.zeros((usable.sum(), len(values)))
    for index, parameter in enumerate(problem.parameters):
        if parameter.value != 0:
            step = _RELATIVE_STEP * abs(parameter.value)
            bounds = parameter.lower, parameter.upper
            derivative = central_difference(whitened, values, index, step, bounds)
            jacobian[:, index] = derivative * parameter.value
    return jacobian
