"""Innovations: the observations less the members' mean prediction, on each likelihood's scale."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from shoalcast.core.model import Values
from shoalcast.estimators.ensemble.batch import Batch, Steps


class Innovations(NamedTuple):
    """One step's comparison of the members with the data, with one column for each channel.

    Attributes:
        departures: Each member's prediction less `expected`, as [member, channel].
        expected: The members' mean prediction.
        innovation: The observation less `expected`, or NaN where nothing is assimilated.
        error_variance: The variance of the observation's error.
        weight: 1 over the SD of that error, or 0 where nothing is assimilated.
    """

    departures: Array
    expected: Array
    innovation: Array
    error_variance: Array
    weight: Array

    def whitened(self) -> tuple[Array, Array]:
        """Return S and d of analysis.py, which are in units of the errors' SD."""
        used = self.weight > 0
        spread = jnp.where(used, self.departures * self.weight, 0.0)
        return spread / (len(spread) - 1) ** 0.5, jnp.where(used, self.innovation * self.weight, 0)


def compare(batch: Batch, now: Steps, predicted: Array, values: Values) -> Innovations:
    """Compare the predictions, as [member, channel], with the step's observations.

    An error variance that depends on the prediction is taken at the members' mean.
    """
    if not batch.likelihoods:
        return Innovations(predicted, *[now.observed] * 4)
    members, observed, sd = (batch.series.split(x) for x in (predicted, now.observed, now.sd))
    parts = []
    for name, likelihood in batch.likelihoods.items():
        mean = members[name].mean(axis=0)
        scaled = likelihood.expected(members[name], sd[name], values)
        # A member that predicts none at all has no logarithm: it joins the lowest of the others.
        lowest = jnp.where(jnp.isfinite(scaled), scaled, jnp.inf).min(axis=0)
        scaled = jnp.where(jnp.isfinite(scaled), scaled, lowest)
        expected = scaled.mean(axis=0)
        innovation = likelihood.transform(observed[name]) - expected
        variance = likelihood.variance(mean, sd[name], values)
        used = likelihood.counts(observed[name], mean) & jnp.isfinite(innovation) & (variance > 0)
        weight = jnp.where(used, variance**-0.5, 0.0)
        innovation = jnp.where(weight > 0, innovation, jnp.nan)
        departures = (scaled - expected).reshape(len(scaled), -1)
        parts.append((departures, *map(jnp.ravel, (expected, innovation, variance, weight))))
    return Innovations(*(jnp.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))
