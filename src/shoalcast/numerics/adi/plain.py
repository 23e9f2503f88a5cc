"""The ADI step in plain JAX: the tuned kernel's test oracle, and the path for GPUs."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.numerics.soft_cap import EMPTY_CELL, soft_cap

_Arrays = tuple[Array, ...]


class Geometry(NamedTuple):
    """Densities are multiplied by the map `entering` before the step, and by `leaving` after it."""

    faces: NDArray
    """[direction, term, row, column]. The terms weigh velocity, the cell's own diffusion and its
    neighbour's, eastward, westward, southward and northward. All are 0 across a coast or edge."""
    entering: NDArray
    leaving: NDArray

    @property
    def has_seam(self) -> bool:
        """Whether fish can pass between the last column and the first."""
        return bool(self.faces[0, ..., -1].any() or self.faces[1, ..., 0].any())


def rates(faces: NDArray, movement: list[Array]) -> list[Array]:
    """Of leaving a cell eastward, westward, southward and northward."""
    found = []
    for direction, (carry, mix, mix_beyond) in enumerate(faces):
        axis = direction // 2
        sign = 1 - 2 * (direction % 2)
        velocity = movement[axis]
        diffusion = movement[2 + axis]
        beyond = jnp.roll(diffusion, -sign, -1 - axis)
        mixing = diffusion * mix + beyond * mix_beyond
        found.append(jnp.maximum(sign * velocity, 0.0) * carry + mixing)
    return found


def advance(
    starts: tuple[int, ...], substeps: int, geometry: Geometry, movements: _Arrays, inputs: _Arrays
) -> _Arrays:
    """The densities after one step, and what was removed on the way.

    Cohorts `starts[g]` to `starts[g + 1]` move as group g. `movements` come in fours (eastward,
    southward, and the two diffusions), and groups count through them. `inputs` are density,
    mortality and the removal target, which may be empty.
    """
    movement = [jnp.concatenate(movements[kind::4]) for kind in range(4)]
    density, mortality, target = inputs
    group = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    east, west, south, north = (rate[group] for rate in rates(geometry.faces, movement))
    x = _bands(east, west, mortality)
    solve_x = _solve_around if geometry.has_seam else _solve
    y = _bands(south.mT, north.mT, jnp.zeros_like(south.mT))
    shift = 2.0 * substeps

    def substep(carried: _Arrays, _: None) -> tuple[_Arrays, None]:
        full, removed = carried
        half = solve_x(x, shift, _explicit(y, shift, full.mT).mT)
        if target.size:
            loss = half * soft_cap(target / (half + EMPTY_CELL)) / substeps
            half = half - loss
            removed = removed + loss
        return (_solve(y, shift, _explicit(x, shift, half).mT).mT, removed), None

    start: _Arrays = (density * geometry.entering, jnp.zeros_like(target))
    moved, removed = jax.lax.scan(substep, start, length=substeps)[0]
    return moved * geometry.leaving, removed


def _bands(ahead: Array, behind: Array, loss: Array) -> _Arrays:
    """Rates are 0 across the edges, so rolling brings in zeros, or else the seam's rates."""
    return -jnp.roll(ahead, 1, -1), ahead + behind + loss, -jnp.roll(behind, -1, -1)


def _explicit(bands: _Arrays, shift: float, x: Array) -> Array:
    lower, diagonal, upper = bands
    return (shift - diagonal) * x - lower * jnp.roll(x, 1, -1) - upper * jnp.roll(x, -1, -1)


def _solve(bands: _Arrays, shift: float, right: Array) -> Array:
    lower, diagonal, upper = bands
    return jax.lax.linalg.tridiagonal_solve(lower, shift + diagonal, upper, right[..., None])[
        ..., 0
    ]


def _solve_around(bands: _Arrays, shift: float, right: Array) -> Array:
    """The first of `lower` and the last of `upper` are the corners of a cyclic matrix."""
    lower, diagonal, upper = bands
    inner = lower.at[..., 0].set(0), diagonal, upper.at[..., -1].set(0)
    plain = _solve(inner, shift, right)
    from_last = _solve(inner, shift, inner[0] - lower)
    from_first = _solve(inner, shift, inner[2] - upper)
    a = 1 - from_first[..., :1]
    b = from_last[..., :1]
    c = from_first[..., -1:]
    d = 1 - from_last[..., -1:]
    first = (d * plain[..., :1] + b * plain[..., -1:]) / (a * d - b * c)
    last = (c * plain[..., :1] + a * plain[..., -1:]) / (a * d - b * c)
    return plain + from_first * first + from_last * last
