"""Which parameters the observations respond to, and which of them they can tell apart."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.errors import NumericalError
from shoalcast.core.model import Drivers, Values
from shoalcast.core.problem import Problem

_RELATIVE_STEP = 1e-5


class Sensitivity(NamedTuple):
    """`sensitivity` is the root-mean-square change of the predicted observations, in error SDs,
    for a 1% change of the parameter. `distinct_share` is the part of that change, from 0 to 1,
    which the parameters ranked above cannot imitate."""

    rank: int
    parameter: str
    value: float
    estimated: bool
    sensitivity: float
    distinct_share: float


def rank_parameters(problem: Problem) -> list[Sensitivity]:
    """All the problem's parameters at their present values, the most influential first."""
    slopes = _scaled_slopes(problem)
    sizes = np.linalg.norm(slopes, axis=0)
    ranking: list[Sensitivity] = []
    above = np.zeros((len(slopes), 0))
    for index in np.argsort(-sizes, kind="stable"):
        share = 0.0
        if sizes[index] > 0:
            direction = slopes[:, index] / sizes[index]
            # Directions closer than the differences' own error count as one.
            imitation = above @ np.linalg.lstsq(above, direction, rcond=1e-7)[0]
            share = float(np.linalg.norm(direction - imitation))
            above = np.column_stack([above, direction])
        one = problem.parameters[index]
        size = float(0.01 * sizes[index] / len(slopes) ** 0.5)
        ranking.append(
            Sensitivity(len(ranking) + 1, one.name, one.value, one.estimate, size, share)
        )
    return ranking


def _scaled_slopes(problem: Problem) -> NDArray[np.float64]:
    """∂ prediction / ∂ ln parameter over the error SD, as [observation, parameter].

    By differences, because a model with a hand-written adjoint has no forward derivative.
    """

    @jax.jit
    def predict(values: Values, drivers: Drivers) -> tuple[Array, Array]:
        predicted = problem.predict(values, drivers)
        scaled = []
        variances = []
        for name, series in problem.series.items():
            form = series.likelihood
            used = ~np.isnan(series.observed)
            scaled.append(form.transform(predicted[name])[used])
            variances.append(form.variance(predicted[name], jnp.asarray(series.sd), values)[used])
        return jnp.concatenate(scaled), jnp.concatenate(variances)

    def at(**changes: float) -> NDArray[np.float64]:
        values = {name: np.float64(value) for name, value in (problem.values | changes).items()}
        return np.asarray(predict(values, problem.drivers))

    centre, variance = at()
    usable = np.isfinite(centre) & (variance > 0)
    if not usable.any():
        raise NumericalError("the model predicts no observation. Check the parameters' values")
    slopes = np.zeros((usable.sum(), len(problem.parameters)))
    for column, one in enumerate(problem.parameters):
        step = _RELATIVE_STEP * abs(one.value)
        low = max(one.value - step, one.lower)
        high = min(one.value + step, one.upper)
        if high > low:
            change = at(**{one.name: high})[0][usable] - at(**{one.name: low})[0][usable]
            slopes[:, column] = change * one.value / (high - low)
    return slopes / np.sqrt(variance[usable])[:, None]
