"""The priors of parameters: their quantiles, their costs, and their Gaussian approximations.

Estimators work on each parameter's *unbounded scale*. That is the value itself if it has no bounds,
the logarithm of its distance from the bound if it has one, and its logit if it has two.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, ndtr

from shoalcast.core.distributions import Distribution, Normal, Uniform
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Parameter
from shoalcast.core.settings import Prior

DEFAULT_SD = 0.5
_VAGUE_SD = 10.0
_SCORES = np.linspace(-6, 6, 241)  # of a standard normal
_LARGEST_LOG = 700.0
_LEAST_SHARE = 1e-9  # of a prior within its bounds. With less, rounding spoils its quantiles.


def to_unbounded(parameter: Parameter, value: float) -> float:
    """Convert a value to the parameter's unbounded scale. It must not lie on a bound."""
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
    if math.isinf(below):
        return math.log(above)
    if math.isinf(above):
        return -math.log(below)
    return math.log(above) - math.log(below)  # logit


def to_natural(parameter: Parameter, unbounded: Array | NDArray) -> Array | NDArray:
    """Invert `to_unbounded`. NumPy arrays stay in NumPy, which compiles nothing."""
    exp, logistic = (jnp.exp, jax.nn.sigmoid) if isinstance(unbounded, Array) else (np.exp, expit)
    lower = parameter.lower
    upper = parameter.upper
    if math.isinf(upper):
        return unbounded if math.isinf(lower) else lower + exp(unbounded)
    if math.isinf(lower):
        return upper - exp(-unbounded)
    return lower + (upper - lower) * logistic(unbounded)


def prior_sd(parameter: Parameter) -> float:
    """Return the stated `prior_sd`, or else a default that is about half of the value."""
    if parameter.prior_sd is not None:
        return parameter.prior_sd
    if parameter.fallback_sd is not None:
        return parameter.fallback_sd
    unbounded = math.isinf(parameter.lower) and math.isinf(parameter.upper)
    return DEFAULT_SD * (abs(parameter.value) or 1.0) if unbounded else DEFAULT_SD


def prior_moments(parameters: Sequence[Parameter]) -> tuple[NDArray, NDArray]:
    """Return the mean and SD of each parameter's prior on its unbounded scale.

    For a `prior`, they are those of the Gaussian with its median and the width of its central 68%.
    """
    moments = np.reshape([_moments(parameter) for parameter in parameters], (-1, 2))
    return moments[:, 0], moments[:, 1]


def from_gaussian(parameter: Parameter, gaussian: Array | NDArray) -> Array | NDArray:
    """Convert draws from the Gaussian of `prior_moments` to the prior's, at equal quantiles.

    This Gaussian anamorphosis lets an ensemble carry a prior of any shape.
    """
    if parameter.prior is None:
        return to_natural(parameter, gaussian)
    mean, sd = _moments(parameter)
    levels = _unbounded_quantiles(parameter, _SCORES)
    xp = jnp if isinstance(gaussian, Array) else np
    scores = (gaussian - mean) / sd
    beyond = scores - xp.clip(scores, _SCORES[0], _SCORES[-1])
    return to_natural(parameter, xp.interp(scores, _SCORES, levels) + sd * beyond)


def on_unbounded_scale(parameter: Parameter, values: Array | NDArray) -> Array | NDArray:
    """Apply `to_unbounded` to an array. The result is infinite on a bound."""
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


def distribution_of(prior: Prior) -> Distribution:
    """Make the distribution that a prior names, before any bounds truncate it."""
    return prior.kind(**prior.arguments)


def prior_quantiles(parameter: Parameter, levels: ArrayLike) -> NDArray[np.float64]:
    """Return the quantiles of the parameter's `prior`, truncated at its bounds."""
    assert parameter.prior
    distribution = distribution_of(parameter.prior)
    place = f"the prior of {parameter.name}"
    lower = parameter.lower
    upper = parameter.upper
    is_flat = isinstance(distribution, Uniform)
    if is_flat and math.isinf(upper - lower):
        problem = "a uniform prior needs two bounds"
        raise InputError(CONFIG, place, problem, "Give `lower` and `upper`")
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        first, last = np.asarray(distribution.cdf(np.array([lower, upper], float)))
        # A user's formula need not hold at infinity.
        first = 0.0 if math.isinf(lower) else first
        last = 1.0 if math.isinf(upper) else last
        if not (is_flat or last - first > _LEAST_SHARE):
            problem = f"almost none of the prior lies within the bounds [{lower:g}, {upper:g}]"
            raise InputError(CONFIG, place, problem, "Check its units, or widen the bounds")
        found = distribution.quantile(first + (last - first) * np.asarray(levels, float))
    return np.clip(np.asarray(found), lower, upper)


_Scale = Literal["value", "logarithm", "unbounded"]


class _Term(NamedTuple):
    """One parameter's prior without its numbers, which is all that compiled code depends on."""

    kind: type[Distribution]
    scale: _Scale
    """The scale that the prior is stated on."""
    numbers: tuple[str, ...] = ()
    """The names of the distribution's numbers."""
    options: tuple[tuple[str, str], ...] = ()
    """Its other arguments, by name."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class PriorTerms:
    """The priors of several parameters, as an argument of compiled code.

    The same code serves any `numbers`, as long as the distributions stay the same.
    """

    numbers: Array | NDArray
    """Those of all the distributions, in the order of `terms`."""
    terms: tuple[_Term, ...] = field(metadata={"static": True})

    def cost(self, values: Array, unbounded: Array) -> Array:
        """Return minus the log density, without constants, on the scale of each prior's statement.

        That is the unbounded scale for a `prior_sd`, the logarithm for a distribution with
        `log_scale`, and the value for the others. So a log-normal prior is cheapest at its median.
        Both arguments hold each parameter: in its own unit, and on its unbounded scale.
        """
        numbers = iter(self.numbers)
        total = jnp.zeros(())
        for index, term in enumerate(self.terms):
            arguments = {name: next(numbers) for name in term.numbers}
            distribution = term.kind(**arguments, **dict(term.options))
            value = unbounded[index] if term.scale == "unbounded" else values[index]
            total -= distribution.log_density(value)
            if term.scale == "logarithm":
                total -= jnp.log(value)
        return total

    def unbounded_cost(self, values: Array, unbounded: Array, log_jacobians: Array) -> Array:
        """Return minus the log density on the unbounded scales, which a sampler needs.

        `log_jacobians` are the logarithms of d value / d unbounded.
        """
        total = self.cost(values, unbounded)
        for index, term in enumerate(self.terms):
            if term.scale == "logarithm":
                total += jnp.log(values[index])
            if term.scale != "unbounded":
                total -= log_jacobians[index]
        return total


def has_prior(parameter: Parameter) -> bool:
    """Say whether the study or the model states a prior for the parameter."""
    return parameter.prior is not None or parameter.prior_sd is not None


def prior_is_removed(parameter: Parameter) -> bool:
    """Say whether the study gives the parameter `prior: none`."""
    return parameter.prior_given and not has_prior(parameter)


def vague_sd(parameter: Parameter) -> float:
    """Return the SD of the almost flat prior that a sampler takes for `prior: none`."""
    unit = 1.0 if np.isfinite([parameter.lower, parameter.upper]).any() else abs(parameter.value)
    return max(prior_sd(parameter), _VAGUE_SD * (unit or 1.0))


def prior_terms(parameters: Sequence[Parameter]) -> PriorTerms:
    """Collect the parameters' priors. A parameter without a stated prior costs nothing."""
    terms = []
    numbers: list[float] = []
    for parameter in parameters:
        if prior := parameter.prior:
            options = {key: x for key, x in prior.arguments.items() if isinstance(x, str)}
            own = {key: float(x) for key, x in prior.arguments.items() if key not in options}
            scale: _Scale = "logarithm" if distribution_of(prior).log_scale else "value"
            terms.append(_Term(prior.kind, scale, tuple(own), tuple(options.items())))
            numbers += own.values()
        elif parameter.prior_sd is not None:
            terms.append(_Term(Normal, "unbounded", ("mean", "sd")))
            numbers += [to_unbounded(parameter, parameter.value), parameter.prior_sd]
        else:
            terms.append(_Term(Uniform, "value"))
    return PriorTerms(np.array(numbers, float), tuple(terms))


def prior_constant(parameter: Parameter) -> float:
    """Return the constant that `PriorTerms.cost` leaves out of this parameter's prior."""
    if parameter.prior:
        return -distribution_of(parameter.prior).log_constant
    return -Normal(0.0, parameter.prior_sd).log_constant if parameter.prior_sd else 0.0


def describe_prior(parameter: Parameter) -> str:
    """Put the prior into words. If none is stated, describe the default of the samplers."""
    bounds = [f"{word} {x:.4g}" for word, x in (("from", parameter.lower), ("to", parameter.upper))]
    if parameter.prior is None:
        finite = [bound for bound in (parameter.lower, parameter.upper) if math.isfinite(bound)]
        scale = ("value", "logarithm", "logit")[len(finite)]
        text = f"median {parameter.value:.4g}, and sd {prior_sd(parameter):.4g} of its {scale}"
    else:
        text = str(parameter.prior)
    cut = math.isfinite(parameter.upper) or parameter.lower not in (0, -math.inf)
    return f"{text}, {' '.join(bounds)}" if cut else text
