"""Gaussian priors on the unbounded scale: the value, its log with one bound, its logit with two."""

import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray
from scipy.special import expit

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Parameter

DEFAULT_SD = 0.5


def to_unbounded(parameter: Parameter, value: float) -> float:
    above = value - parameter.lower
    below = parameter.upper - value
    if above <= 0 or below <= 0:
        bounds = f"({parameter.lower:g}, {parameter.upper:g})"
        problem = f"the prior's median {value:g} is not strictly inside the range {bounds}"
        raise InputError(CONFIG, f"parameters.{parameter.name}", problem, "Move it inside")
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
    """The mean and SD of each parameter on its unbounded scale."""
    means = [to_unbounded(parameter, parameter.value) for parameter in parameters]
    return np.array(means, float), np.array([prior_sd(p) for p in parameters], float)
