"""Fish move up through the cohorts, and new larvae join the first."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.tuna.model.fish import Fish


def ageing_4(fish: Fish, density: Array, larvae: Array, mortality: Array, step: Array) -> Array:
    """All cohorts move up at once, when the second has served its span. Larvae are replaced."""
    older = jnp.concatenate([larvae[None], density[:-2], (density[-2] + density[-1])[None]])
    span = int(fish.cohorts.span[1])
    first = fish.species.first_ageing_step
    if span == 1 and not first:
        return older
    return jnp.where(ages_in(step, span, first), older, density.at[0].set(larvae))


def ages_in(step: Any, span: int, first: int) -> Any:
    """Whether the cohorts move up at the end of this step. Those of a spin-up count below 0."""
    return ((step - first) % span == 0) & ((step < 0) | (step >= first))


def ageing_2(fish: Fish, density: Array, larvae: Array, mortality: Array, step: Array) -> Array:
    """Each step a cohort passes on its oldest fish: manual (1.3) and (1.4)."""
    span = fish.cohorts.span[:, None, None]
    # Beyond these limits the share is 1/span, or nothing, to rounding.
    rate = jnp.clip(mortality, 1e-14, 100 / span)
    is_plus_group = np.arange(len(span))[:, None, None] == len(span) - 1
    leaving = density * jnp.where(is_plus_group, 0, jnp.expm1(rate) / jnp.expm1(span * rate))
    return density - leaving + jnp.concatenate([larvae[None], leaving[:-1]])
