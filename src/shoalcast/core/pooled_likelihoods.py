"""Likelihoods that score a series as a whole."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from shoalcast.core.likelihoods import Likelihood, Normal
from shoalcast.core.model import Values


@dataclass(frozen=True)
class Concentrated(Normal):
    """The concentrated likelihood: Gaussian errors, with the variance at its maximum likelihood.

    Its cost is (n/2) ln Σ(C − P)², for n observations C with the predictions P. Estimators that
    need a variance beforehand take the stated `sd`.
    """

    elementwise = False
    axis: int | None = None
    """1 gives each step a variance of its own, as SEAPODYM 4.1 does."""

    def for_series(self, naming: str, scale: str | None, offset: float) -> Likelihood:
        return self  # It fits its own variance, and so needs no scale.

    def costs(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        used, squares = self._squares(observed, predicted)
        return used * jnp.log(squares) / 2

    def omitted_costs(self, observed: Array, predicted: Array, sd: Array) -> Array:
        used = self.counts(observed, predicted)
        count = jnp.maximum(used.sum(self.axis, keepdims=True), 1)
        return used * (1 + jnp.log(2 * jnp.pi / count)) / 2

    def implicit_parameters(self, observed: Array) -> int:
        return int(jnp.isfinite(observed).any(self.axis).sum())

    def weights(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        used, squares = self._squares(observed, predicted)
        return used * used.sum(self.axis, keepdims=True) / squares

    def _squares(self, observed: Array, predicted: Array) -> tuple[Array, Array]:
        used = self.counts(observed, predicted)
        # Exact data would have no minimum, so errors below 1e-8 of the amounts count as that.
        floor = 1e-16 * jnp.nansum(observed**2) + 1e-100
        residuals = jnp.where(used, jnp.nan_to_num(observed) - predicted, 0.0)
        return used, (residuals**2).sum(self.axis, keepdims=True) + floor


@dataclass(frozen=True)
class MeanLevel(Normal):
    """A prior on the mean of a series over its observed steps. `sd` is √`steps` times the prior's.

    The prior keeps its width if a hold-out or a peel hides some of those steps.
    """

    elementwise = False
    steps: int = 1

    def costs(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        used = self.counts(observed, predicted)
        residuals = jnp.where(used, jnp.nan_to_num(observed) - predicted, 0.0)
        mean_residual = residuals.sum() / jnp.maximum(used.sum(), 1)
        return self.weights(observed, predicted, sd, values) * mean_residual**2 / 2

    def weights(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        used = self.counts(observed, predicted)
        return used * self.steps / jnp.maximum(used.sum(), 1) / sd**2

    def omitted_costs(self, observed: Array, predicted: Array, sd: Array) -> Array:
        used = self.counts(observed, predicted)
        count = jnp.maximum(used.sum(), 1)
        return used * jnp.log(2 * jnp.pi * sd**2 / self.steps) / (2 * count)
