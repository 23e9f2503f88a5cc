"""The two movements of an integrodifference step, on evenly spaced points."""

import math
from collections.abc import Callable

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

Kernel = Callable[[Array], Array]
"""A probability density of mean 0 and standard deviation 1."""

KERNELS: dict[str, Kernel] = {
    "gaussian": lambda z: jnp.exp(-0.5 * z**2) / math.sqrt(2 * math.pi),
    "laplace": lambda z: jnp.exp(-math.sqrt(2) * jnp.abs(z)) / math.sqrt(2),
}


def shift(field: Array, cells: ArrayLike) -> Array:
    """`field` moved by any number of cells, by linear interpolation, with zero slope outside."""
    index = jnp.arange(field.size, dtype=float)
    source = jnp.clip(index - jnp.asarray(cells), 0, field.size - 1)
    below = jnp.minimum(jnp.floor(source), field.size - 2).astype(int)
    return field[below] + (source - below) * (field[below + 1] - field[below])


def disperse(
    field: Array, kernel: Kernel, mean: ArrayLike, sd: ArrayLike, closed: bool = False
) -> Array:
    """∫ k(x − y) field(y) dy by the trapezoidal rule, with the kernel's `mean` and `sd` in cells.

    What lands beyond the ends is lost, unless the line is `closed`: each source's kernel is then
    rescaled to keep it all.
    """
    index = jnp.arange(field.size, dtype=float)
    weights = jnp.ones(field.size).at[jnp.array([0, -1])].set(0.5)
    density = kernel((index[None, :] - index[:, None] - jnp.asarray(mean)) / sd) / sd
    if closed:
        density = density / (density @ weights)[:, None]
    return (field * weights) @ density
