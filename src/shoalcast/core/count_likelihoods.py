"""Likelihoods for catches, which are skewed and often zero. Amounts need not be whole numbers."""

from dataclasses import dataclass, field
from typing import ClassVar

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln, xlogy

from shoalcast.core.likelihoods import Likelihood
from shoalcast.core.model import Values

_LEAST_PREDICTION = 1e-100
_PIVOT = 100.0
"""The mean at which a negative binomial's variance does not depend on its power."""


@dataclass(frozen=True)
class Poisson(Likelihood):
    """The variance is the mean.

    A catch where none is predicted costs dearly, or a fit could gain by emptying the sea.
    SEAPODYM 4.1 leaves such records out, as `skips_unpredicted` does.
    """

    measure: ClassVar[str] = "probability"
    skips_unpredicted: bool = field(default=False, kw_only=True)

    def costs(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        if not self.skips_unpredicted:
            predicted = jnp.maximum(predicted, _LEAST_PREDICTION)
        return super().costs(observed, predicted, sd, values)

    def counts(self, observed: Array, predicted: Array) -> Array:
        return ~jnp.isnan(observed) & (predicted > 0)

    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        return xlogy(observed, predicted) - predicted - gammaln(observed + 1)

    def sample(self, key: Array, predicted: Array, sd: Array, values: Values) -> Array:
        return jax.random.poisson(key, predicted.clip(min=0)).astype(float)

    def variance(self, predicted: Array, sd: Array, values: Values) -> Array:
        return predicted


@dataclass(frozen=True)
class TruncatedPoisson(Poisson):
    """For data that leave out the zeros."""

    def counts(self, observed: Array, predicted: Array) -> Array:
        return (observed > 0) & (predicted > 0)

    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        return super().log_density(observed, predicted, sd, values) - jnp.log(
            -jnp.expm1(-predicted)
        )

    def sample(self, key: Array, predicted: Array, sd: Array, values: Values) -> Array:
        """The time of the first event, given that there is one, and then the events after it."""
        first, rest = jax.random.split(key)
        left = predicted + jnp.log1p(
            jax.random.uniform(first, predicted.shape) * jnp.expm1(-predicted)
        )
        return 1 + super().sample(rest, left, sd, values)


@dataclass(frozen=True)
class NegativeBinomial(Poisson):
    """The variance is the mean times 1 + 1/β. The fields name the parameters β and p.

    With `zero_share`, that share p of the records is zero whatever the stock: manual (3.2).
    With a `power` k, 1/β is multiplied by (mean/100)^(k − 1), so the variance grows as mean^k.
    """

    dispersion: str
    zero_share: str | None = None
    power: str | None = None

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(name for name in (self.dispersion, self.zero_share, self.power) if name)

    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        beta, zeros, size = self._shape(predicted, values)
        of_zero = -size * jnp.log1p(1 / beta)
        ways = gammaln(size + observed) - gammaln(size) - gammaln(observed + 1)
        plain = ways + of_zero - observed * jnp.log1p(beta)
        if self.zero_share is None:
            return plain
        either_zero = jnp.log(zeros + (1 - zeros) * jnp.exp(of_zero.clip(min=-700)))
        return jnp.where(observed > 0, jnp.log1p(-zeros) + plain, either_zero)

    def sample(self, key: Array, predicted: Array, sd: Array, values: Values) -> Array:
        beta, zeros, size = self._shape(predicted, values)
        keys = jax.random.split(key, 3)
        mean = jax.random.gamma(keys[0], size.clip(min=1e-300)) / beta
        fished = jax.random.uniform(keys[1], predicted.shape) >= zeros
        return fished * super().sample(keys[2], mean, sd, values)

    def variance(self, predicted: Array, sd: Array, values: Values) -> Array:
        beta, zeros, _ = self._shape(predicted, values)
        return predicted * (1 + 1 / beta + predicted * zeros / (1 - zeros))

    def _shape(self, predicted: Array, values: Values) -> tuple[Array, Array, Array]:
        beta = values[self.dispersion]
        if self.power:
            beta = beta * (predicted.clip(min=_LEAST_PREDICTION) / _PIVOT) ** (
                1 - values[self.power]
            )
        zeros = values[self.zero_share] if self.zero_share else 0.0
        return beta, jnp.asarray(zeros), beta * predicted / (1 - zeros)
