"""Likelihoods for catches, which are skewed and often zero. Amounts need not be whole numbers."""

import math
from dataclasses import dataclass, field, replace

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln, xlogy

from shoalcast.core.likelihoods import Likelihood
from shoalcast.core.model import Parameter, Values

_LEAST_PREDICTION = 1e-100
_SMALL_RATE = 1e-4  # Below it, rounding spoils the truncated variance, and its series is exact.
_PIVOT = 100.0
"""The mean at which a negative binomial's variance does not depend on its power."""

_DISPERSION = Parameter(
    "dispersion", 0.05, "1", 0, math.inf, "β: the variance is the mean times 1 + 1/β"
)
_ZERO_SHARE = Parameter(
    "zero_share", 0.1, "1", 0, 0.999, "p: records that are zero whatever the stock"
)
_POWER = Parameter(
    "variance_power", 1.5, "1", 1, 2, "k: the variance grows as this power of the mean"
)


@dataclass(frozen=True)
class Poisson(Likelihood):
    """The Poisson distribution, whose mean and variance are both the prediction λ.

    A catch where none is predicted gets a large cost, or a fit could gain by predicting no fish.
    SEAPODYM 4.1 leaves such records out, as `skips_unpredicted` does.
    """

    measure = "probability"
    uses_sd = False
    skips_unpredicted: bool = field(default=False, kw_only=True)

    def for_series(self, naming: str, scale: str | None, offset: float) -> Likelihood:
        return self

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
    """The zero-truncated Poisson distribution, for data that leave out the zeros.

    The prediction λ is the rate before truncation. The mean of what is left is
    m = λ / (1 − exp(−λ)), and its variance is m (1 + λ − m).
    """

    def counts(self, observed: Array, predicted: Array) -> Array:
        return (observed > 0) & (predicted > 0)

    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        log_p_positive = jnp.log(-jnp.expm1(-predicted))
        return super().log_density(observed, predicted, sd, values) - log_p_positive

    def expected(self, predicted: Array, sd: Array, values: Values) -> Array:
        rate = jnp.maximum(predicted, _LEAST_PREDICTION)
        return rate / -jnp.expm1(-rate)

    def variance(self, predicted: Array, sd: Array, values: Values) -> Array:
        mean = self.expected(predicted, sd, values)
        series = predicted / 2 - predicted**2 / 12
        return mean * jnp.where(predicted < _SMALL_RATE, series, 1 + predicted - mean)

    def sample(self, key: Array, predicted: Array, sd: Array, values: Values) -> Array:
        """Draw the time of the first event, given that there is one, and count the later events."""
        first, rest = jax.random.split(key)
        left = predicted + jnp.log1p(
            jax.random.uniform(first, predicted.shape) * jnp.expm1(-predicted)
        )
        return 1 + super().sample(rest, left, sd, values)


@dataclass(frozen=True)
class NegativeBinomial(Poisson):
    """The negative binomial, whose variance is its mean times 1 + 1/β.

    The fields name its parameters. `dispersion` is β.
    With `zero_share`, that share p of the records is zero whatever the stock (SEAPODYM's manual,
    equation 3.2). With a `power` k, 1/β is multiplied by (mean/100)^(k − 1), so that the variance
    grows as mean^k.
    """

    dispersion: str = _DISPERSION.name
    zero_share: str | None = None
    power: str | None = None

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        named = {self.dispersion: _DISPERSION, self.zero_share: _ZERO_SHARE, self.power: _POWER}
        return tuple(replace(default, name=name) for name, default in named.items() if name)

    def for_series(self, naming: str, scale: str | None, offset: float) -> Likelihood:
        return replace(
            self,
            dispersion=naming.format(self.dispersion),
            zero_share=self.zero_share and naming.format(self.zero_share),
            power=self.power and naming.format(self.power),
        )

    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        beta, zero_share, size = self._shape(predicted, values)
        log_p_zero = -size * jnp.log1p(1 / beta)
        log_coefficient = gammaln(size + observed) - gammaln(size) - gammaln(observed + 1)
        plain = log_coefficient + log_p_zero - observed * jnp.log1p(beta)
        if self.zero_share is None:
            return plain
        log_p_any_zero = jnp.log(zero_share + (1 - zero_share) * jnp.exp(log_p_zero.clip(min=-700)))
        return jnp.where(observed > 0, jnp.log1p(-zero_share) + plain, log_p_any_zero)

    def sample(self, key: Array, predicted: Array, sd: Array, values: Values) -> Array:
        beta, zero_share, size = self._shape(predicted, values)
        keys = jax.random.split(key, 3)
        mean = jax.random.gamma(keys[0], size.clip(min=1e-300)) / beta
        fished = jax.random.uniform(keys[1], predicted.shape) >= zero_share
        return fished * super().sample(keys[2], mean, sd, values)

    def variance(self, predicted: Array, sd: Array, values: Values) -> Array:
        beta, zero_share, _ = self._shape(predicted, values)
        return predicted * (1 + 1 / beta + predicted * zero_share / (1 - zero_share))

    def _shape(self, predicted: Array, values: Values) -> tuple[Array, Array, Array]:
        """Return β, p, and the size r of the negative binomial, whose mean is r / β."""
        beta = values[self.dispersion]
        if self.power:
            beta = beta * (predicted.clip(min=_LEAST_PREDICTION) / _PIVOT) ** (
                1 - values[self.power]
            )
        zero_share = values[self.zero_share] if self.zero_share else 0.0
        return beta, jnp.asarray(zero_share), beta * predicted / (1 - zero_share)


POWER_NEGATIVE_BINOMIAL = NegativeBinomial(power=_POWER.name)
ZERO_INFLATED = NegativeBinomial(zero_share=_ZERO_SHARE.name)
