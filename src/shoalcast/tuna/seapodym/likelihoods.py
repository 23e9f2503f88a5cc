"""SEAPODYM 4.1's variants of the likelihoods."""

import math
from dataclasses import dataclass
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from shoalcast.core.count_likelihoods import Poisson, TruncatedPoisson
from shoalcast.core.likelihoods import LogNormal, Normal
from shoalcast.core.model import Values


@dataclass(frozen=True)
class Normal4(Normal):
    """Without its constant, and without the records for which nothing is predicted."""

    def counts(self, observed: Array, predicted: Array) -> Array:
        return ~jnp.isnan(observed) & (predicted > 0)

    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        constant = jnp.log(sd * math.sqrt(2 * math.pi))
        return super().log_density(observed, predicted, sd, values) + constant

    def omitted_costs(self, observed: Array, predicted: Array, sd: Array) -> Array:
        return jnp.where(self.counts(observed, predicted), jnp.log(sd * math.sqrt(2 * math.pi)), 0)


@dataclass(frozen=True)
class LogNormal4(Normal4, LogNormal):
    """The same for logarithms."""


@dataclass(frozen=True)
class Poisson4(Poisson):
    """Of twice the amounts, over the records above 1."""

    measure: ClassVar[str] = "probability of twice the amount"
    skips_unpredicted: bool = True

    def counts(self, observed: Array, predicted: Array) -> Array:
        return (observed > 1) & (predicted > 0)

    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        return super().log_density(2 * observed, 2 * predicted, sd, values)

    def sample(self, key: Array, predicted: Array, sd: Array, values: Values) -> Array:
        return super().sample(key, 2 * predicted, sd, values) / 2

    def variance(self, predicted: Array, sd: Array, values: Values) -> Array:
        return predicted / 2


@dataclass(frozen=True)
class TruncatedPoisson4(TruncatedPoisson):
    """Over the records where both amounts are above 1."""

    skips_unpredicted: bool = True

    def counts(self, observed: Array, predicted: Array) -> Array:
        return (observed > 1) & (predicted > 1)
