"""SEAPODYM 4.1's variants of the likelihoods."""

import math
from dataclasses import dataclass, replace

import jax.numpy as jnp
from jax import Array

from shoalcast.core.count_likelihoods import NegativeBinomial, Poisson, TruncatedPoisson
from shoalcast.core.likelihoods import Likelihood, LogNormal, Normal
from shoalcast.core.model import Values
from shoalcast.core.pooled_likelihoods import Concentrated

SD_OF_NORMAL_4 = 3.0
"""The fixed SD of 4.1's normal likelihood of a catch."""


def variant_4(name: str, likelihood: Likelihood) -> Likelihood:
    """Return SEAPODYM 4.1's variant of the likelihood `name`. One that 4.1 lacks is unchanged."""
    match name, likelihood:
        case "normal", _:
            return Normal4()
        case "lognormal", LogNormal(scale=scale, offset=offset):
            return LogNormal4(scale=scale, offset=offset)
        case "concentrated", _:
            return Concentrated4()
        case "poisson", _:
            return Poisson4()
        case "truncated_poisson", _:
            return TruncatedPoisson4()
        case (("negative_binomial" | "zero_inflated"), NegativeBinomial() as binomial):
            return replace(binomial, skips_unpredicted=True)
    return likelihood


@dataclass(frozen=True)
class Normal4(Normal):
    """The normal likelihood without its constant."""

    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        constant = jnp.log(sd * math.sqrt(2 * math.pi))
        return super().log_density(observed, predicted, sd, values) + constant

    def omitted_costs(self, observed: Array, predicted: Array, sd: Array) -> Array:
        return jnp.where(self.counts(observed, predicted), jnp.log(sd * math.sqrt(2 * math.pi)), 0)


@dataclass(frozen=True)
class LogNormal4(Normal4, LogNormal):
    """The log-normal likelihood without its constant. ln σ counts once for each record."""

    records_each: float = 1.0

    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        further = (self.records_each - 1) * jnp.log(self.spread(1.0, values))
        return super().log_density(observed, predicted, sd, values) - further


@dataclass(frozen=True)
class Concentrated4(Concentrated):
    """Each step has its own variance, and n is the number of its records."""

    axis: int | None = 1
    records_each: tuple[float, ...] = ()
    """For each step, its records over its observations."""

    def costs(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        return super().costs(observed, predicted, sd, values) * self._counted(observed)

    def weights(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        return super().weights(observed, predicted, sd, values) * self._counted(observed)

    def _counted(self, observed: Array) -> Array | float:
        whole = jnp.ndim(observed) == 2 and len(observed) == len(self.records_each)
        return jnp.array(self.records_each)[:, None] if whole else 1.0


@dataclass(frozen=True)
class Lengths4(Normal):
    """`shift` is added to the cost of each share, to make up 4.1's constants."""

    shift: float = 0.0

    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        return super().log_density(observed, predicted, sd, values) - self.shift


@dataclass(frozen=True)
class Poisson4(Poisson):
    """The Poisson likelihood of twice the amounts, over the records above 1."""

    measure = "probability of twice the amount"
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
    """The truncated Poisson likelihood, over the records where both amounts are above 1."""

    skips_unpredicted: bool = True

    def counts(self, observed: Array, predicted: Array) -> Array:
        return (observed > 1) & (predicted > 1)
