"""The cost of the priors, for a fit that asks for them."""

from collections.abc import Mapping, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.model import Parameter
from shoalcast.core.priors import (
    distribution_of,
    has_prior,
    on_unbounded_scale,
    prior_moments,
    prior_terms,
)


class Penalty:
    """Minus the log prior density of the estimated parameters, as a function of their values."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self._parameters = {parameter.name: parameter for parameter in parameters}
        terms = prior_terms(parameters)

        def cost(values: Array) -> Array:
            # Only those with a prior_sd: the others may rest on a bound, where this is infinite.
            unbounded = [
                on_unbounded_scale(parameter, values[index]) if parameter.prior_sd else 0.0
                for index, parameter in enumerate(parameters)
            ]
            return terms.cost(values, jnp.array(unbounded))

        self._cost_and_gradient = jax.jit(jax.value_and_grad(cost))

    def __call__(self, point: Mapping[str, float]) -> NDArray[np.float64]:
        """Return the cost followed by its gradient, as one vector."""
        values = [point.get(name, known.value) for name, known in self._parameters.items()]
        return np.append(*self._cost_and_gradient(np.array(values, float)))

    def weights(self, names: Sequence[str], values: NDArray) -> NDArray[np.float64]:
        """Approximate the curvature that each prior adds to the cost, to scale the search."""
        pairs = zip(names, values, strict=True)
        return np.array([_curvature(self._parameters[name], value) for name, value in pairs], float)


def _curvature(parameter: Parameter, value: float) -> float:
    """Return the exact curvature if it is constant, and else that of the prior's Gaussian."""
    if not has_prior(parameter):
        return 0.0
    if parameter.prior and (exact := distribution_of(parameter.prior).curvature) is not None:
        return exact
    if not parameter.lower < value < parameter.upper:
        return 0.0
    # d unbounded / d value. Without bounds the sum is 0, and the two scales are the same.
    jacobian = 1 / (value - parameter.lower) + 1 / (parameter.upper - value) or 1.0
    _, (sd,) = prior_moments([parameter])
    return (jacobian / sd) ** 2
