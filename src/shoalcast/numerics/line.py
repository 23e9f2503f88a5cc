"""Advection and diffusion on evenly spaced points with zero-slope ends.

Space is the last axis of every field. Leading axes are carried along, and coefficients broadcast
against them with a last axis of length one.
"""

from functools import cache

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from numpy.typing import NDArray


def upwind(field: Array, courant: ArrayLike) -> Array:
    """One step of advection, differenced against the flow. `courant` is v Δt / Δx, within ±1."""
    behind = jnp.concatenate([field[..., :1], field[..., :-1]], axis=-1)
    ahead = jnp.concatenate([field[..., 1:], field[..., -1:]], axis=-1)
    speed = jnp.asarray(courant)
    return field + jnp.where(speed >= 0, speed * (behind - field), speed * (field - ahead))


def crank_nicolson(field: Array, diffusion_number: ArrayLike, damped: ArrayLike = False) -> Array:
    """One step of diffusion. `diffusion_number` is D Δt / Δx².

    Crank–Nicolson lets a jagged field ring. A `damped` step, for the start of a run, is two
    implicit half-steps, which smooth it and keep the run second order (Rannacher's start).
    """
    to_modes, from_modes, decay = _cosine_modes(field.shape[-1])
    half = 0.5 * jnp.asarray(diffusion_number) * decay
    gain = jnp.where(damped, 1 / (1 + half), 1 - half) / (1 + half)
    return ((field @ to_modes) * gain) @ from_modes


@cache
def _cosine_modes(points: int) -> tuple[NDArray[np.float64], ...]:
    """Eigenvectors and eigenvalues of minus the second difference with mirrored ends.

    In this basis the implicit solve is a division, so that ensemble members with different
    diffusivities share two small matrix products.
    """
    angles = np.pi * np.arange(points) / (points - 1)
    from_modes = np.cos(np.outer(angles, np.arange(points)))
    return np.linalg.inv(from_modes), from_modes, 2 - 2 * np.cos(angles)
