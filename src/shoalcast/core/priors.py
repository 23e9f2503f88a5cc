"""Priors on the unbounded scale: the value, its log with one bound, its logit with two."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import scipy
from jax import Array
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, ndtr

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Parameter
from shoalcast.core.settings import Prior

DEFAULT_SD = 0.5
_SCORES = np.linspace(-6, 6, 241)  # of a standard normal
_LARGEST_LOG = 700.0


def to_unbounded(parameter: Parameter, value: float) -> float:
    above = value - parameter.lower
    below = parameter.upper - value
    if above <= 0 or below <= 0:
        bounds = f"({parameter.lower:g}, {parameter.upper:g})"
        problem = f"the prior's median {value:g} is not strictly inside the range {bounds}"
        raise InputError(
            CONFIG, f"parameters.{parameter.name}", problem, "Move the median inside that range"
        )
    if math.isinf(above) and math.isinf(below):
        return value
    return sum(sign * math.log(gap) for sign, gap in ((1, above), (-1, below)) if gap < math.inf)


def to_natural(parameter: Parameter, unbounded: Array | NDArray) -> Array | NDArray:
    """The inverse of `to_unbounded`. NumPy arrays stay in NumPy, which compiles nothing."""
    exp, logistic = (jnp.exp, jax.nn.sigmoid) if isinstance(unbounded, Array) else (np.exp, expit)
    lower = parameter.lower
    upper = parameter.upper
    if math.isinf(upper):
        return unbounded if math.isinf(lower) else lower + exp(unbounded)
    if math.isinf(lower):
        return upper - exp(-unbounded)
    return lower + (upper - lower) * logistic(unbounded)


def prior_sd(parameter: Parameter) -> float:
    """The stated SD, or else about half of the value."""
    if parameter.prior_sd is not None:
        return parameter.prior_sd
    unbounded = math.isinf(parameter.lower) and math.isinf(parameter.upper)
    return DEFAULT_SD * (abs(parameter.value) or 1.0) if unbounded else DEFAULT_SD


def prior_moments(parameters: Sequence[Parameter]) -> tuple[NDArray, NDArray]:
    """The mean and SD of each parameter on its unbounded scale.

    For a `prior`, they are those of the Gaussian with its median and the width of its central 68%.
    """
    moments = np.reshape([_moments(parameter) for parameter in parameters], (-1, 2))
    return moments[:, 0], moments[:, 1]


def from_gaussian(parameter: Parameter, gaussian: Array | NDArray) -> Array | NDArray:
    """The value that a draw from `prior_moments` stands for: the prior's, at the same quantile."""
    if parameter.prior is None:
        return to_natural(parameter, gaussian)
    mean, sd = _moments(parameter)
    levels = _unbounded_quantiles(parameter, _SCORES)
    xp = jnp if isinstance(gaussian, Array) else np
    scores = (gaussian - mean) / sd
    beyond = scores - xp.clip(scores, _SCORES[0], _SCORES[-1])
    return to_natural(parameter, xp.interp(scores, _SCORES, levels) + sd * beyond)


def on_unbounded_scale(parameter: Parameter, values: Array | NDArray) -> Array | NDArray:
    """`to_unbounded` for arrays. It is infinite on a bound."""
    log = jnp.log if isinstance(values, Array) else np.log
    if math.isinf(parameter.upper):
        return values if math.isinf(parameter.lower) else log(values - parameter.lower)
    below = -log(parameter.upper - values)
    return below if math.isinf(parameter.lower) else below + log(values - parameter.lower)


def _moments(parameter: Parameter) -> tuple[float, float]:
    if parameter.prior is None:
        return to_unbounded(parameter, parameter.value), prior_sd(parameter)
    low, median, high = _unbounded_quantiles(parameter, np.array([-1.0, 0.0, 1.0]))
    return float(median), float(high - low) / 2 or _LARGEST_LOG


def _unbounded_quantiles(parameter: Parameter, scores: NDArray) -> NDArray:
    with np.errstate(divide="ignore"):
        levels = on_unbounded_scale(parameter, prior_quantiles(parameter, ndtr(scores)))
    return np.nan_to_num(levels, posinf=_LARGEST_LOG, neginf=-_LARGEST_LOG)


_LEAST_SHARE = 1e-9


def prior_quantiles(parameter: Parameter, levels: ArrayLike) -> NDArray[np.float64]:
    prior = parameter.prior
    assert prior
    place = f"the prior of {parameter.name}"
    lower = parameter.lower
    upper = parameter.upper
    if prior.distribution == "uniform":
        if math.isinf(upper - lower):
            problem = "a uniform prior needs two bounds"
            raise InputError(CONFIG, place, problem, "Give `lower` and `upper`")
        return lower + (upper - lower) * np.asarray(levels, float)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        first, last = _share_below(prior, np.array([lower, upper], float))
        if not last - first > _LEAST_SHARE:
            problem = f"almost none of the prior lies within the bounds [{lower:g}, {upper:g}]"
            raise InputError(CONFIG, place, problem, "Check its units, or widen the bounds")
        found = _quantile(prior, first + (last - first) * np.asarray(levels, float))
    return np.clip(found, lower, upper)


def _share_below(prior: Prior, values: NDArray) -> NDArray:
    if prior.sd and prior.mean is not None:
        return scipy.special.ndtr((values - prior.mean) / prior.sd)
    if prior.sd and prior.median:
        return scipy.special.ndtr(np.log(values / prior.median) / prior.sd)
    shape, rate, power = prior.gamma
    share = scipy.special.gammainc if power > 0 else scipy.special.gammaincc
    return share(shape, rate * values**power)


def _quantile(prior: Prior, levels: NDArray) -> NDArray:
    if prior.mean is not None:
        return prior.mean + prior.sd * scipy.special.ndtri(levels)
    if prior.median:
        return prior.median * np.exp(prior.sd * scipy.special.ndtri(levels))
    shape, rate, power = prior.gamma
    inverse = scipy.special.gammaincinv if power > 0 else scipy.special.gammainccinv
    return (inverse(shape, levels) / rate) ** (1 / power)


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
