"""The ADI step in plain JAX: the tuned kernel's test oracle, and the path for GPUs."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.numerics.soft_cap import EMPTY_CELL, soft_cap

_Arrays = tuple[Array, ...]


def rates(faces: Array, movement: list[Array]) -> list[Array]:
    """Of leaving a cell eastward, westward, southward and northward. `faces` is in `adi.faces`."""
    found = []
    for direction, (carry, mix) in enumerate(faces):
        axis = direction // 2
        sign = 1 - 2 * (direction % 2)
        velocity = movement[axis]
        diffusion = movement[2 + axis]
        beyond = jnp.roll(diffusion, -sign, -1 - axis)
        found.append(jnp.maximum(sign * velocity, 0.0) * carry + (diffusion + beyond) * mix)
    return found


def advance(
    starts: tuple[int, ...], substeps: int, faces: Array, movements: _Arrays, inputs: _Arrays
) -> _Arrays:
    """The densities after one step, and what was removed on the way.

    Cohorts `starts[g]` to `starts[g + 1]` move as group g. `movements` come in fours (eastward,
    southward, and the two diffusions), and groups count through them. `inputs` are density,
    mortality, the removal target and the rates across a seam. The last two may be empty.
    """
    movement = [jnp.concatenate(movements[kind::4]) for kind in range(4)]
    density, mortality, target, seam = inputs
    group = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    east, west, south, north = (rate[group] for rate in rates(faces, movement))
    x = _bands(east, west, mortality)
    if seam.size:
        x = (x[0].at[..., 0].set(-seam[:, 0]), x[1], x[2].at[..., -1].set(-seam[:, 1]))
    solve_x = _solve_around if seam.size else _solve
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

    start: _Arrays = (density, jnp.zeros_like(target))
    return jax.lax.scan(substep, start, length=substeps)[0]


def _bands(ahead: Array, behind: Array, loss: Array) -> _Arrays:
    """Rates are 0 across the edges, so rolling brings in zeros."""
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
