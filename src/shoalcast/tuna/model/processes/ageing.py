"""Fish move up through the cohorts, and new larvae join the first."""

from typing import TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.process import Process

Steps = TypeVar("Steps", Array, np.ndarray)


def ageing_4(fish: Fish, density: Array, larvae: Array, mortality: Array, step: Array) -> Array:
    """Move every cohort up one place at once. The plus group keeps its own fish too.

    This happens once in each span of the second cohort. In the steps between, only the larvae are
    replaced.
    """
    older = jnp.concatenate([larvae[None], density[:-2], (density[-2] + density[-1])[None]])
    span = int(fish.cohorts.span[1])
    first = fish.species.first_ageing_step
    if span == 1 and not first:
        return older
    return jnp.where(ages_in(step, span, first), older, density.at[0].set(larvae))


def ages_in(step: Steps, span: int, first: int) -> Steps:
    """Tell whether the cohorts move up at the end of this step. A spin-up's steps are negative."""
    return ((step - first) % span == 0) & ((step < 0) | (step >= first))


def ageing_2(fish: Fish, density: Array, larvae: Array, mortality: Array, step: Array) -> Array:
    """Pass the oldest fish of each cohort on to the next, in every step: equations (1.3), (1.4).

    In a cohort that spans n steps and has the total mortality Z, their share is
    (e^Z − 1)/(e^(nZ) − 1).
    """
    span = fish.cohorts.span[:, None, None]
    # Beyond these limits the share is 1/span, or nothing, to rounding.
    rate = jnp.clip(mortality, 1e-14, 100 / span)
    is_plus_group = np.arange(len(span))[:, None, None] == len(span) - 1
    leaving = density * jnp.where(is_plus_group, 0, jnp.expm1(rate) / jnp.expm1(span * rate))
    return density - leaving + jnp.concatenate([larvae[None], leaving[:-1]])


AGEING_4 = Process(ageing_4)
AGEING_2 = Process(ageing_2)
