"""A rival for a series with an exposure: amounts in proportion to it, with the same likelihood."""

from collections.abc import Iterable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray
from scipy.optimize import minimize

from shoalcast.core.model import Parameter
from shoalcast.core.priors import to_natural
from shoalcast.core.problem import Series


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
) -> Rival:
    """The factor, any `trend` in it, and the likelihood's parameters are fitted to `fitted`."""
    form = series.likelihood
    of_errors = [one for one in parameters if one.name in form.parameter_names]
    observed = np.where(fitted, series.observed, np.nan)
    shape = np.nan_to_num(exposure) * (np.nansum(observed) + 1e-9) / (exposure[fitted].sum() + 1e-9)
    clock = trend * np.linspace(-1, 1, len(shape))[:, None]

    def rival(free: Array) -> tuple[Array, dict]:
        values = {one.name: to_natural(one, free[2 + i]) for i, one in enumerate(of_errors)}
        return shape * jnp.exp(free[0] + free[1] * clock), values

    def cost(free: Array) -> Array:
        amounts, values = rival(free)
        total = form.cost(jnp.asarray(observed), amounts, jnp.asarray(series.sd), values)
        return total / max(int(fitted.sum()), 1)

    both = jax.jit(jax.value_and_grad(cost))
    start = np.zeros(2 + len(of_errors))
    found = minimize(
        lambda free: jax.device_get(both(free)), start, jac=True, bounds=[(-30, 30)] * len(start)
    )
    amounts, values = rival(jnp.asarray(found.x))
    return Rival(np.asarray(amounts), {name: float(value) for name, value in values.items()})
