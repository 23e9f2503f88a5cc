"""How an observation scatters around its prediction: the interface, and the Gaussian likelihoods.

`LIKELIHOODS` in registry.py names those that a study can choose.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.stats import norm
from jax.typing import ArrayLike

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Parameter, Values

ERROR_SD = Parameter("error_sd", 1.0, "1", 0, math.inf, "SD of an observation, or of ln(1 + it)")


class Likelihood(ABC):
    """The distribution of an observation around its prediction, written with `jax.numpy`.

    A subclass writes `log_density` and `variance`, and `sample` if it is to simulate data. The
    methods work on each element of their arrays, and share these arguments:

    Args:
        observed: The observations, in the unit of the series.
        predicted: The model's predictions of them, in the same unit.
        sd: The size of each error that the study states or estimates, on the likelihood's scale.
        values: The value of each of `parameters`, by name.

    Attributes:
        parameters: Its own parameters, as a tuple of `Parameter`. Each series gets its own copy.
        log_scale: Whether its scale is the logarithm of the amount. `log_density`, `variance` and
            `expected` then describe that logarithm.
        uses_sd: False if its spread comes only from the prediction and its own parameters.
        placeholder: What stands in for a missing observation. Proportions need one such as 0.5.

    Members that docs/own-likelihood.md does not list are private, and may change.

    Example:
        >>> import jax.numpy as jnp
        >>> from shoalcast import Likelihood
        >>> class Laplace(Likelihood):
        ...     def log_density(self, observed, predicted, sd, values):
        ...         return -jnp.abs(observed - predicted) / sd - jnp.log(2 * sd)
        ...
        ...     def variance(self, predicted, sd, values):
        ...         return 2 * sd**2
        >>> float(Laplace().cost(jnp.array([4.0, jnp.nan]), jnp.array([3.0, 3.0]), 0.5, {}))
        2.0
    """

    log_scale: ClassVar[bool] = False
    uses_sd: ClassVar[bool] = True

    elementwise: ClassVar[bool] = True
    """Whether `costs` scores each observation alone, so that a fit may pass it just the real ones.
    The other likelihoods need whole series, as [step, channel]."""

    measure: ClassVar[str] = "density"
    """Likelihoods of the same numbers can be compared only if this is the same too."""

    placeholder: ClassVar[float] = 2.0
    """A possible observation, prediction and SD, which stands in for those that are missing."""

    scale: str | None = None
    """The name of a parameter that multiplies `sd`, if there is one."""

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """The entries of `values` that it reads, with their defaults and bounds."""
        return ()

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @abstractmethod
    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        """Return the log density of each `transform(observed)`, with all its constants."""

    @abstractmethod
    def variance(self, predicted: Array, sd: Array, values: Values) -> Array:
        """Return the variance of `transform(observation)`, for residuals and Gaussian filters."""

    def expected(self, predicted: Array, sd: Array, values: Values) -> Array:
        """Return the mean of `transform(observation)`, from which residuals are measured."""
        return self.transform(predicted)

    def sample(self, key: Array, predicted: Array, sd: Array, values: Values) -> Array:
        """Draw an observation for each prediction, in its unit, with the JAX random `key`."""
        problem = f"{type(self).__name__} cannot simulate data, because it has no method `sample`"
        raise InputError(CONFIG, "likelihood", problem, "Add it, as docs/own-likelihood.md shows")

    def transform(self, amount: Array) -> Array:
        """Convert amounts to the likelihood's scale, on which residuals are taken."""
        return jnp.log(amount) if self.log_scale else amount

    def counts(self, observed: Array, predicted: Array) -> Array:
        """Say which observations count towards the likelihood."""
        return ~jnp.isnan(observed)

    def weights(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        """Return the precision of each residual, or 0 if it does not count."""
        variance = self.variance(predicted, sd, values)
        return jnp.where(self.counts(observed, predicted) & (variance > 0), 1 / variance, 0.0)

    def costs(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        """Return the negative log-likelihood of each observation, or 0 if it does not count."""
        used = self.counts(observed, predicted)
        # Unused entries get harmless numbers first, or their NaN would reach the gradient.
        observed, predicted, sd = (
            jnp.where(used, x, self.placeholder) for x in (observed, predicted, sd)
        )
        return -jnp.where(used, self.log_density(observed, predicted, sd, values), 0.0)

    def omitted_costs(self, observed: Array, predicted: Array, sd: Array) -> Array:
        """Return the constants that `costs` leaves out. A comparison of models needs them."""
        return jnp.zeros(predicted.shape)

    def implicit_parameters(self, observed: Array) -> int:
        """Count the variances that `costs` concentrates out, which AIC and BIC must include."""
        return 0

    def cost(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        """Return the negative log-likelihood of a whole series."""
        return self.costs(observed, predicted, sd, values).sum()

    def for_series(self, naming: str, scale: str | None, offset: float) -> "Likelihood":
        """Adapt the likelihood to one series of a study.

        Args:
            naming: Makes the study's name for each of `parameters`, as "cod.{}" does.
            scale: The name of a parameter that multiplies `sd`, where the data state none.
            offset: What is added to every amount before its logarithm is taken.
        """
        return SeriesLikelihood(self, naming, scale, offset)

    def __repr__(self) -> str:
        # A saved filter keeps a digest of this, so it must not hold the object's address.
        return f"{type(self).__name__}()"


@dataclass(frozen=True)
class SeriesLikelihood(Likelihood):
    """A likelihood as one series uses it, so that its own code need know nothing of the study.

    The fields after `form` are the arguments of `Likelihood.for_series`.
    """

    form: Likelihood
    naming: str = "{}"
    scale: str | None = None
    offset: float = 0.0

    def __post_init__(self) -> None:
        for trait in ("log_scale", "uses_sd", "elementwise", "measure", "placeholder"):
            object.__setattr__(self, trait, getattr(self.form, trait))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        own = tuple(replace(x, name=self.naming.format(x.name)) for x in self.form.parameters)
        return (replace(ERROR_SD, name=self.scale), *own) if self.scale else own

    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        return self.form.log_density(observed + self.offset, *self._given(predicted, sd, values))

    def variance(self, predicted: Array, sd: Array, values: Values) -> Array:
        variance = self.form.variance(*self._given(predicted, sd, values))
        return jnp.broadcast_to(variance, predicted.shape)

    def expected(self, predicted: Array, sd: Array, values: Values) -> Array:
        return self.form.expected(*self._given(predicted, sd, values))

    def sample(self, key: Array, predicted: Array, sd: Array, values: Values) -> Array:
        drawn = self.form.sample(key, *self._given(predicted, sd, values))
        return jnp.maximum(drawn - self.offset, 0.0) if self.offset else drawn

    def transform(self, amount: Array) -> Array:
        return self.form.transform(amount + self.offset)

    def counts(self, observed: Array, predicted: Array) -> Array:
        return self.form.counts(observed + self.offset, predicted + self.offset)

    def weights(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        return self.form.weights(observed + self.offset, *self._given(predicted, sd, values))

    def costs(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        return self.form.costs(observed + self.offset, *self._given(predicted, sd, values))

    def omitted_costs(self, observed: Array, predicted: Array, sd: Array) -> Array:
        return self.form.omitted_costs(observed + self.offset, predicted + self.offset, sd)

    def implicit_parameters(self, observed: Array) -> int:
        return self.form.implicit_parameters(observed + self.offset)

    def _given(self, predicted: Array, sd: Array, values: Values) -> tuple[Array, Array, Values]:
        """Convert the prediction, the SD and the values to those that `form` expects."""
        own = {name: values[self.naming.format(name)] for name in self.form.parameter_names}
        if self.scale:
            sd = sd * values[self.scale]
        return predicted + self.offset, jnp.asarray(sd), own


@dataclass(frozen=True)
class Normal(Likelihood):
    """Gaussian errors. `scale` names a parameter that multiplies the stated `sd`."""

    scale: str | None = None

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (replace(ERROR_SD, name=self.scale),) if self.scale else ()

    def for_series(self, naming: str, scale: str | None, offset: float) -> Likelihood:
        return replace(self, scale=scale)

    def spread(self, sd: ArrayLike, values: Values) -> Array:
        """Return the SD of the errors."""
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

    log_scale = True
    offset: float = 0.0

    def for_series(self, naming: str, scale: str | None, offset: float) -> Likelihood:
        return replace(self, scale=scale, offset=offset)

    def transform(self, amount: Array) -> Array:
        return jnp.log(self.offset + amount)

    def sample(self, key: Array, predicted: Array, sd: Array, values: Values) -> Array:
        drawn = jnp.exp(super().sample(key, self.transform(predicted), sd, values))
        return jnp.maximum(drawn - self.offset, 0.0)
