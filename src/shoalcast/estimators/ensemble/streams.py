"""Random numbers that depend only on the seed, their purpose, the step and the member's index."""

from collections.abc import Callable
from enum import IntEnum

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

import shoalcast.core.precision  # noqa: F401

Normals = Callable[[int, ArrayLike, int], Array]
"""Draws standard normal numbers as [member, size], given a purpose, a step and the size."""


class Purpose(IntEnum):
    PRIOR = 0
    INITIAL_STATE = 1
    PROCESS = 2
    DRIFT = 3
    OBSERVATION = 4
    ROTATION = 5
    CONTROL = 6  # and upwards, one for each control
    START = 2**20
    FIRST_EFFECTS = START + 1
    EFFECTS = START + 2
    LEADS = START + 3


def normals(seed: ArrayLike, purpose: int, step: ArrayLike, members: int, size: int) -> Array:
    """Draw standard normal numbers for a whole ensemble, as [member, size]."""
    return normals_of(seed, jnp.arange(members), purpose, step, size)


def normals_of(seed: ArrayLike, members: Array, purpose: int, step: ArrayLike, size: int) -> Array:
    """Draw the rows of `normals` that belong to the members with these indices."""
    if size == 0:
        return jnp.zeros((len(members), 0))
    key = jax.random.fold_in(jax.random.fold_in(jax.random.key(seed), purpose), step)

    def draw(member: Array) -> Array:
        # Single precision halves the cost of the bits, and is ample for noise.
        return jax.random.normal(jax.random.fold_in(key, member), (size,), jnp.float32)

    return jax.vmap(draw)(members).astype(float)
