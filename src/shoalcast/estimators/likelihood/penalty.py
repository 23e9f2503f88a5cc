"""The cost of the priors, for a fit that asks for them."""

from collections.abc import Mapping, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.model import Parameter
from shoalcast.core.priors import has_prior, on_unbounded_scale, prior_moments, prior_terms


class Penalty:
    """Of the estimated parameters, in their own units."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self._parameters = {one.name: one for one in parameters}
        terms = prior_terms(parameters)

        def cost(values: Array) -> Array:
            # Only those with a prior_sd: the others may rest on a bound, where this is infinite.
            unbounded = [
                on_unbounded_scale(one, values[index]) if terms.unbounded_weight[index] else 0.0
                for index, one in enumerate(parameters)
            ]
            return terms.cost(values, jnp.array(unbounded))

        self._cost_and_gradient = jax.jit(jax.value_and_grad(cost))

    def __call__(self, point: Mapping[str, float]) -> NDArray[np.float64]:
        """The cost, and then its gradient."""
        values = np.array([point.get(name, one.value) for name, one in self._parameters.items()])
        return np.append(*self._cost_and_gradient(values.astype(float)))

    def weights(self, names: Sequence[str], values: NDArray) -> NDArray[np.float64]:
        """Roughly the curvature that each prior adds, for the search."""
        weights = np.zeros(len(names))
        for index, (name, value) in enumerate(zip(names, values, strict=True)):
            one = self._parameters[name]
            if not has_prior(one) or (one.prior and one.prior.distribution == "uniform"):
                continue
            if one.prior and one.prior.mean is not None and one.prior.sd:
                weights[index] = one.prior.sd**-2
            elif one.lower < value < one.upper:
                slope = 1 / (value - one.lower) + 1 / (one.upper - value) or 1.0
                weights[index] = (slope / prior_moments([one])[1][0]) ** 2
        return weights
