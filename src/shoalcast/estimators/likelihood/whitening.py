"""Predictions in units of their observations' SDs.

With y the expected observation on its likelihood's scale and w its weight (1 / variance), the
whitened prediction is √w y. Its Jacobian J by the parameters gives the Gauss–Newton matrix JᵀJ.
The weights are taken at one reference run, and stay fixed while the predictions move.
"""

from collections.abc import Mapping

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.model import Fields, Values
from shoalcast.core.problem import Series


class Whitening:
    """Whiten with the weights that each series has at these predictions and values.

    Vectors have one entry for each observation: series by series, and in each step by step.
    """

    def __init__(self, series: Mapping[str, Series], predicted: Fields, values: Values) -> None:
        self._series = series
        self._observed = {name: np.isfinite(data.observed) for name, data in series.items()}
        self._roots = {}
        for name, data in series.items():
            observed, sd = jnp.asarray(data.observed), jnp.asarray(data.sd)
            weights = data.likelihood.weights(observed, predicted[name], sd, values)
            self._roots[name] = jnp.sqrt(jax.lax.stop_gradient(weights))[self._observed[name]]

    @property
    def counted(self) -> Array:
        """Which observations have a weight. The others' whitened predictions are always 0."""
        return jnp.concatenate([roots > 0 for roots in self._roots.values()])

    def __call__(self, predicted: Fields, values: Values) -> Array:
        parts = []
        for name, data in self._series.items():
            observed = self._observed[name]
            roots = self._roots[name]
            sd = jnp.broadcast_to(jnp.asarray(data.sd), observed.shape)[observed]
            # What has no weight gets a harmless amount, or its NaN would reach the derivatives.
            amounts = jnp.where(roots > 0, predicted[name][observed], 1.0)
            parts.append(roots * data.likelihood.expected(amounts, sd, values))
        return jnp.concatenate(parts)
