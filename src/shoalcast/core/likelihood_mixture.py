"""Robust errors: a mixture in which a few observations have a much wider error than the rest."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array

from shoalcast.core.likelihoods import Likelihood
from shoalcast.core.model import Parameter, Values
from shoalcast.core.settings import Prior

# Data without an outlier say nothing of these two, so each has a weak prior.
ODDS = Parameter(
    "robust_odds",
    19.0,
    lower=0.0,
    description="odds that an observation is no outlier",
    estimate=True,
    prior=Prior(distribution="lognormal", median=19.0, sd=1.5),
)
WIDTH = Parameter(
    "robust_width",
    15.0,
    lower=1.0,
    description="error of an outlier over the usual error",
    estimate=True,
    prior=Prior(distribution="lognormal", median=15.0, sd=1.0),
)


@dataclass(frozen=True)
class Robust(Likelihood):
    """The mixture p L(sd) + (1 − p) L(w sd) of the likelihood L that is its `form`.

    All robust series share the odds p / (1 − p) and the width w, as in SPiCT.
    """

    form: Likelihood

    def __post_init__(self) -> None:
        for trait in ("log_scale", "measure", "placeholder", "scale"):
            object.__setattr__(self, trait, getattr(self.form, trait))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (*self.form.parameters, ODDS, WIDTH)

    def log_density(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        return jnp.logaddexp(*self._log_parts(observed, predicted, sd, values))

    def variance(self, predicted: Array, sd: Array, values: Values) -> Array:
        usual, wide = self._variances(predicted, sd, values)
        return (values[ODDS.name] * usual + wide) / (values[ODDS.name] + 1)

    def weights(self, observed: Array, predicted: Array, sd: Array, values: Values) -> Array:
        """Weigh the two precisions by the chance that the observation is of each kind."""
        used = self.counts(observed, predicted)
        parts = self._log_parts(jnp.where(used, observed, self.placeholder), predicted, sd, values)
        is_usual = jax.nn.sigmoid(parts[0] - parts[1])
        usual, wide = self._variances(predicted, sd, values)
        return jnp.where(used, is_usual / usual + (1 - is_usual) / wide, 0.0)

    def expected(self, predicted: Array, sd: Array, values: Values) -> Array:
        return self.form.expected(predicted, sd, values)

    def sample(self, key: Array, predicted: Array, sd: Array, values: Values) -> Array:
        of_kind, of_error = jax.random.split(key)
        is_outlier = jax.random.bernoulli(of_kind, 1 / (values[ODDS.name] + 1), predicted.shape)
        width = jnp.where(is_outlier, values[WIDTH.name], 1.0)
        return self.form.sample(of_error, predicted, width * sd, values)

    def transform(self, amount: Array) -> Array:
        return self.form.transform(amount)

    def counts(self, observed: Array, predicted: Array) -> Array:
        return self.form.counts(observed, predicted)

    def _log_parts(
        self, observed: Array, predicted: Array, sd: Array, values: Values
    ) -> tuple[Array, Array]:
        odds = values[ODDS.name]
        usual = self.form.log_density(observed, predicted, sd, values)
        wide = self.form.log_density(observed, predicted, values[WIDTH.name] * sd, values)
        return usual + jnp.log(odds) - jnp.log1p(odds), wide - jnp.log1p(odds)

    def _variances(self, predicted: Array, sd: Array, values: Values) -> tuple[Array, Array]:
        wide = self.form.variance(predicted, values[WIDTH.name] * sd, values)
        return self.form.variance(predicted, sd, values), wide
