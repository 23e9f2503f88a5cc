"""Quantiles of a stated prior, cut off at its parameter's bounds."""

import math

import numpy as np
import scipy  # Its parts load when they are first used.
from numpy.typing import ArrayLike, NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Parameter
from shoalcast.core.settings import Prior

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
