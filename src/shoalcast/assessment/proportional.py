"""A rival for a series with an exposure: amounts in proportion to it, with the same likelihood."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray
from scipy.optimize import minimize

from shoalcast.core.model import Parameter
from shoalcast.core.priors import to_natural, to_unbounded
from shoalcast.core.problem import Series

_INSIDE = 1 - 1e-9  # A likelihood need not be finite on its bounds.
_WALL = 1e10
_STALLED = 0.01  # a slope of the cost per record


class Rival(NamedTuple):
    """`values` are those of the likelihood's parameters."""

    amounts: NDArray[np.float64]
    values: dict[str, float]


def in_proportion(
    series: Series,
    exposure: NDArray,
    fitted: NDArray[np.bool_],
    parameters: Iterable[Parameter],
    trend: bool = False,
    with_effects: bool = False,
) -> Rival:
    """The factor, any `trend` in it, and the likelihood's parameters are fitted to `fitted`.

    So are the series' own effects, if `with_effects`.
    """
    form = series.likelihood
    of_errors = [one for one in parameters if one.name in form.parameter_names]
    observed = np.where(fitted, series.observed, np.nan)
    shape = np.nan_to_num(exposure) * (np.nansum(observed) + 1e-9) / (exposure[fitted].sum() + 1e-9)
    clock = trend * np.linspace(-1, 1, len(shape))[:, None]

    # Most of a fishery's series is missing, and the count likelihoods are expensive.
    scored = np.nonzero(fitted) if form.elementwise else slice(None)
    sd = jnp.broadcast_to(jnp.asarray(series.sd), observed.shape)

    def cost(free: Array) -> tuple[Array, tuple[Array, dict]]:
        values = {one.name: _value(one, free[2 + i]) for i, one in enumerate(of_errors)}
        amounts = shape * jnp.exp(free[0] + free[1] * clock)
        total = jnp.zeros(())
        if with_effects:
            factors, scores, _ = replace(series, observed=observed).found_effects(amounts, values)
            amounts *= factors
            total += scores @ scores / 2
        total += form.cost(jnp.asarray(observed[scored]), amounts[scored], sd[scored], values)
        return total / max(int(fitted.sum()), 1), (amounts, values)

    evaluate = jax.jit(jax.value_and_grad(cost, has_aux=True))

    def both(free: NDArray) -> tuple[float, NDArray]:
        (total, _), gradient = evaluate(free)
        if not np.isfinite(total + gradient.sum()):  # a wall, from which the search backs away
            return _WALL, np.zeros_like(free)
        return float(total), np.asarray(gradient)

    start = np.zeros(2 + len(of_errors))
    bounds = [(-30.0, 30.0)] * 2 + [(-1, 1) if _is_boxed(one) else (-30, 30) for one in of_errors]
    if with_effects:  # They are hard to find while the errors are taken to be far too small.
        plain = in_proportion(series, exposure, fitted, of_errors, trend).values
        for index, one in enumerate(of_errors):
            start[2 + index] = 0.0 if _is_boxed(one) else to_unbounded(one, plain[one.name])
    found = minimize(both, start, jac=True, bounds=bounds)
    inside = (found.x > np.min(bounds, axis=1)) & (found.x < np.max(bounds, axis=1))
    if found.fun >= _WALL or np.abs(found.jac * inside).max() > _STALLED:
        found = minimize(lambda free: both(free)[0], found.x, method="Nelder-Mead", bounds=bounds)
    (_, (amounts, values)), _ = evaluate(found.x)
    return Rival(np.asarray(amounts), {name: float(value) for name, value in values.items()})


def _is_boxed(parameter: Parameter) -> bool:
    return bool(np.isfinite([parameter.lower, parameter.upper]).all())


def _value(parameter: Parameter, free: Array) -> Array | NDArray:
    """Between two bounds it is linear, because a search gets stuck on the tails of a logit."""
    if _is_boxed(parameter):
        return parameter.lower + (parameter.upper - parameter.lower) * (1 + _INSIDE * free) / 2
    return to_natural(parameter, free)
