"""The cost that priors add to a fit, as one formula whose numbers are data.

Compiled code then serves any priors of the same parameters.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.model import Parameter
from shoalcast.core.priors import prior_sd, to_unbounded


class PriorTerms(NamedTuple):
    """One entry for each parameter. A weight is 1 over an SD, and 0 leaves its term out."""

    mean: Any
    weight: Any
    log_mean: Any
    log_weight: Any
    unbounded_mean: Any
    unbounded_weight: Any
    log_slope: Any
    rate: Any
    power: Any

    def cost(self, values: Array, unbounded: Array) -> Array:
        """Minus the log density, without constants, on the scale that each prior is stated on.

        That is the value for a normal or uniform prior, the unbounded scale for a `prior_sd`, and
        the logarithm for the others. So a log-normal prior is cheapest at its median.
        """
        logs = self._logs(values)
        squares = (
            (self.weight * (values - self.mean)) ** 2
            + (self.log_weight * (logs - self.log_mean)) ** 2
            + (self.unbounded_weight * (unbounded - self.unbounded_mean)) ** 2
        )
        gamma = self.rate * jnp.exp(self.power * logs) - self.log_slope * logs
        return jnp.sum(squares / 2 + gamma)

    def unbounded_cost(self, values: Array, unbounded: Array, log_slopes: Array) -> Array:
        """The same for the density on the unbounded scale, which a sampler needs.

        `log_slopes` are the logarithms of d value / d unbounded.
        """
        change = jnp.where(self.unbounded_weight > 0, 0.0, log_slopes - self._logs(values))
        return self.cost(values, unbounded) - change.sum()

    def _logs(self, values: Array) -> Array:
        return jnp.log(jnp.where((self.log_weight > 0) | (self.rate > 0), values, 1.0))


def has_prior(parameter: Parameter) -> bool:
    """Whether the study or the model states one."""
    return parameter.prior is not None or parameter.prior_sd is not None


def prior_terms(parameters: Sequence[Parameter]) -> PriorTerms:
    """A parameter without a stated prior costs nothing."""
    terms = [_terms(parameter) for parameter in parameters]
    columns = ([one.get(key, 0.0) for one in terms] for key in PriorTerms._fields)
    return PriorTerms(*(np.array(column, float) for column in columns))


def describe_prior(parameter: Parameter) -> str:
    """In words. Without a stated prior, this is the one that an ensemble or a sampler takes."""
    bounds = [f"{word} {x:.4g}" for word, x in (("from", parameter.lower), ("to", parameter.upper))]
    finite = math.isfinite(parameter.lower) + math.isfinite(parameter.upper)
    if parameter.prior is None:
        scale = ("value", "logarithm", "logit")[finite]
        text = f"median {parameter.value:.4g}, and sd {prior_sd(parameter):.4g} of its {scale}"
    else:
        text = str(parameter.prior)
    cut = math.isfinite(parameter.upper) or parameter.lower not in (0, -math.inf)
    return f"{text}, {' '.join(bounds)}" if cut else text


def _terms(parameter: Parameter) -> dict[str, float]:
    prior = parameter.prior
    if prior is None:
        if parameter.prior_sd is None:
            return {}
        mean = to_unbounded(parameter, parameter.value)
        return {"unbounded_mean": mean, "unbounded_weight": 1 / parameter.prior_sd}
    if prior.sd and prior.mean is not None:
        return {"mean": prior.mean, "weight": 1 / prior.sd}
    if prior.sd and prior.median:
        return {"log_mean": math.log(prior.median), "log_weight": 1 / prior.sd}
    if prior.shape:
        shape, rate, power = prior.gamma
        return {"log_slope": shape * power, "rate": rate, "power": power}
    return {}
