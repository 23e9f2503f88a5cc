"""How an observation scatters around its prediction: the interface and the continuous forms."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.stats import norm
from jax.typing import ArrayLike

from shoalcast.core.model import Values


class Likelihood(ABC):
    """An error model. Arrays are elementwise; `sd` is the precision that the data state."""

    elementwise: ClassVar[bool] = True
    """Whether `costs` scores each observation alone, so that a fit may pass it just the real ones.
    The other forms need whole series, as [step, channel]."""

    measure: ClassVar[str] = "density"
    """Likelihoods of the same numbers can be compared only if this is the same too."""

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The entries of `values` that this form reads."""
        return ()

    @abstractmethod
    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        """Of each observation."""

    @abstractmethod
    def sample(self, key: Array, predicted: Array, sd: Array, values: Values) -> Array:
        """Synthetic observations."""

    @abstractmethod
    def variance(self, predicted: Array, sd: Array, values: Values) -> Array:
        """Of `transform(observation)`, for estimators that take errors as Gaussian."""

    def transform(self, amount: Array) -> Array:
        """To the scale on which residuals are taken."""
        return amount

    def expected(self, predicted: Array, sd: Array, values: Values) -> Array:
        """Return the mean of `transform(observation)`, from which residuals are measured."""
        return self.transform(predicted)

    def counts(self, observed: Array, predicted: Array) -> Array:
        """Which observations this form can score."""
        return ~jnp.isnan(observed)

    def weights(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        """The precision that the cost gives each residual; 0 for those that do not count."""
        variance = self.variance(predicted, sd, values)
        return jnp.where(self.counts(observed, predicted) & (variance > 0), 1 / variance, 0.0)

    def costs(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        """The negative log-likelihood of each observation; 0 for those that do not count."""
        used = self.counts(observed, predicted)
        # Unused entries get harmless numbers first, or their NaN would reach the gradient.
        observed, predicted, sd = (jnp.where(used, x, 2.0) for x in (observed, predicted, sd))
        return -jnp.where(used, self.log_density(observed, predicted, sd, values), 0.0)

    def omitted_costs(self, observed: Array, predicted: Array, sd: Array) -> Array:
        """The constants that `costs` leaves out. A comparison of models needs them."""
        return jnp.zeros(predicted.shape)

    def implicit_parameters(self, observed: Array) -> int:
        """How many variances the form fits along the way."""
        return 0

    def cost(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        """The negative log-likelihood of a whole series."""
        return self.costs(observed, predicted, sd, values).sum()


@dataclass(frozen=True)
class Normal(Likelihood):
    """Gaussian errors. `scale` names a parameter that multiplies the stated `sd`."""

    scale: str | None = None

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return (self.scale,) if self.scale else ()

    def spread(self, sd: ArrayLike, values: Values) -> Array:
        return jnp.asarray(sd) * (values[self.scale] if self.scale else 1.0)

    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        spread = self.spread(sd, values)
        return norm.logpdf(self.transform(observed), self.transform(predicted), spread)

    def sample(self, key: Array, predicted: Array, sd: Array, values: Values) -> Array:
        return predicted + self.spread(sd, values) * jax.random.normal(key, predicted.shape)

    def variance(self, predicted: Array, sd: Array, values: Values) -> Array:
        return jnp.broadcast_to(self.spread(sd, values) ** 2, predicted.shape)


@dataclass(frozen=True)
class LogNormal(Normal):
    """Gaussian errors in ln(`offset` + amount). An offset lets the data hold zeros.

    The density is that of the logarithm.
    """

    offset: float = 0.0

    def transform(self, amount: Array) -> Array:
        return jnp.log(self.offset + amount)

    def sample(self, key: Array, predicted: Array, sd: Array, values: Values) -> Array:
        drawn = jnp.exp(super().sample(key, self.transform(predicted), sd, values))
        return jnp.maximum(drawn - self.offset, 0.0)
