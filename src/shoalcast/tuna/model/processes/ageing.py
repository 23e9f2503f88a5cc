"""Fish move up through the cohorts, and new larvae join the first."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.tuna.model.fish import Fish


def ageing_4(fish: Fish, density: Array, larvae: Array, mortality: Array, step: Array) -> Array:
    """All cohorts move up at once, when the second has served its span. Larvae are replaced."""
    older = jnp.concatenate([larvae[None], density[:-2], (density[-2] + density[-1])[None]])
    span = int(fish.cohorts.span[1])
    if span == 1:
        return older
    return jnp.where(step % span == 0, older, density.at[0].set(larvae))


def ageing_2(fish: Fish, density: Array, larvae: Array, mortality: Array, step: Array) -> Array:
    """Each step a cohort passes on its oldest fish: manual (1.3) and (1.4)."""
    span = fish.cohorts.span[:, None, None]
    # Beyond these limits the share is 1/span, or nothing, to rounding.
    rate = jnp.clip(mortality, 1e-14, 100 / span)
    is_plus_group = np.arange(len(span))[:, None, None] == len(span) - 1
    leaving = density * jnp.where(is_plus_group, 0, jnp.expm1(rate) / jnp.expm1(span * rate))
    return density - leaving + jnp.concatenate([larvae[None], leaving[:-1]])
