"""SEAPODYM's smooth minimum of x and 1, which keeps indices in [0, 1] and differentiable."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

CORNER = 0.00101482322788
"""The larger this is, the rounder the corner at x = 1."""
EMPTY_CELL = 1e-14
"""Added to a density before a removal is divided by it and capped."""


def soft_cap(x: ArrayLike) -> Array:
    """A hyperbola through the origin with asymptotes near y = x and y = 1."""
    x = jnp.asarray(x)
    return (1 + x + CORNER - jnp.sqrt((x - 1 + CORNER) ** 2 + 4 * CORNER)) / 2
