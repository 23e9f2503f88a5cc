"""Members that blow up are counted, and replaced by copies of sound ones."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.errors import NumericalError

_OUTLIER_RATIO = 1e3
_OVERFLOWING = 1e100


def blown_up(before: Array, state: Array, predicted: Array, observed: Array) -> Array:
    """Flag the members that are not finite, or that doubled in a step to 1000 times the median."""
    size = jnp.abs(state).sum(axis=1)
    broken = ~(size < _OVERFLOWING)
    broken |= (~jnp.isfinite(predicted) & ~jnp.isnan(observed)).any(axis=1)
    size = jnp.where(broken, jnp.inf, size)

    def outliers() -> Array:
        median = jnp.sort(size)[(~broken).sum() // 2]
        grown = size > 2 * jnp.abs(before).sum(axis=1)
        return broken | (grown & (median > 0) & (size > _OUTLIER_RATIO * median))

    # Sorting is slow, and seldom needed.
    return jax.lax.cond(size.max() > _OUTLIER_RATIO * size.min(), outliers, lambda: broken)


def donors(blown: Array) -> Array:
    """Give the member that each one is copied from: itself if sound, or the sound ones in turn."""
    sound = jnp.nonzero(~blown, size=len(blown))[0]
    turn = (jnp.cumsum(blown) - 1) % jnp.maximum((~blown).sum(), 1)
    return jnp.where(blown, sound[turn], jnp.arange(len(blown)))


def check_survival(blown: NDArray, members: int, times: NDArray) -> None:
    """Stop the fit if fewer than two members are left. `blown` counts those lost at each time."""
    (lost,) = np.nonzero(members - blown < 2)
    if len(lost):
        raise NumericalError(
            f"{blown[lost[0]]} of the {members} members had failed numerically at time "
            f"{times[lost[0]]:g}. Narrow the priors (prior_sd), lower process_noise, or shorten "
            "the model's time step"
        )
