"""Likelihoods that score a series as a whole, and SEAPODYM 4.1's variants of the others."""

import math
from dataclasses import dataclass
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from shoalcast.inference.count_likelihoods import Poisson, TruncatedPoisson
from shoalcast.inference.likelihoods import LogNormal, Normal
from shoalcast.models.interface import Values


@dataclass(frozen=True)
class Concentrated(Normal):
    """(n/2) ln Σ(C − P)²: Gaussian errors whose one variance is fitted along the way.

    Estimators that need a variance beforehand take the stated `sd`.
    """

    elementwise: ClassVar[bool] = False
    axis: int | None = None
    """1 gives each step a variance of its own, as SEAPODYM 4.1 does."""

    def costs(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        used, squares = self._squares(observed, predicted)
        return used * jnp.log(squares) / 2

    def weights(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        used, squares = self._squares(observed, predicted)
        return used * used.sum(self.axis, keepdims=True) / squares

    def _squares(self, observed: Array, predicted: Array) -> tuple[Array, Array]:
        used = self.counts(observed, predicted)
        # Exact data would have no minimum, so errors below 1e-8 of the amounts count as that.
        floor = 1e-16 * jnp.nansum(observed**2) + 1e-100
        gaps = jnp.where(used, jnp.nan_to_num(observed) - predicted, 0.0)
        return used, (gaps**2).sum(self.axis, keepdims=True) + floor


@dataclass(frozen=True)
class MeanLevel(Normal):
    """A prior on the mean of a series over its n observed steps. `sd` is √n times the prior's."""

    elementwise: ClassVar[bool] = False

    def costs(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        used = self.counts(observed, predicted)
        gaps = jnp.where(used, jnp.nan_to_num(observed) - predicted, 0.0)
        return used * (gaps.sum() / jnp.maximum(used.sum(), 1) / sd) ** 2 / 2


@dataclass(frozen=True)
class Normal4(Normal):
    """Without its constant, and without the records for which nothing is predicted."""

    def counts(self, observed: Array, predicted: Array) -> Array:
        return ~jnp.isnan(observed) & (predicted > 0)

    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        constant = jnp.log(sd * math.sqrt(2 * math.pi))
        return super().log_density(observed, predicted, sd, values) + constant


@dataclass(frozen=True)
class LogNormal4(Normal4, LogNormal):
    """The same for logarithms."""


@dataclass(frozen=True)
class Poisson4(Poisson):
    """Of twice the amounts, over the records above 1."""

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
