"""Priors on the unbounded scale: the value, its log with one bound, its logit with two."""

import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray
from scipy.special import expit, ndtr

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Parameter
from shoalcast.core.prior_quantiles import prior_quantiles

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
