"""The posterior, in coordinates in which it is close to a standard normal.

The Laplace approximation supplies the coordinates. They change how fast the sampler moves, and not
what it samples. Each shock is centred on what the later data ask of its state, and scaled by what
they leave open. So there is no funnel, whether the process or the observations have the less noise.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.estimators.state_space.search import Minimum
from shoalcast.estimators.state_space.surface import Surface
from shoalcast.estimators.state_space.system import Inputs, System

_WIDEST = 2.0  # SD of a parameter, in the surface's units
_LEAST_INFORMATION = 1e-3  # of the state's own precision
_STEEPEST = 2.0  # information goes as 1 over an SD squared


class Guide(NamedTuple):
    """`aims` and `information` are [row, element], and their slopes [parameter, row, element]."""

    centre: Any
    root: Any
    aims: Any
    aim_slopes: Any
    information: Any
    log_information_slopes: Any
    noisy: Any
    """Which entries of the flattened shocks have noise, and so are sampled."""

    @property
    def size(self) -> int:
        return len(self.centre) + len(self.noisy)


def guide_from(surface: Surface, found: Minimum) -> Guide:
    curvatures, axes = np.linalg.eigh(found.hessian)
    root = surface.units[:, None] * axes / np.sqrt(np.maximum(curvatures, _WIDEST**-2))
    mode = jax.device_get(found.mode)
    variance = np.diagonal(mode.covariance, axis1=1, axis2=2)
    exact = np.diagonal(mode.information, axis1=1, axis2=2)
    information = np.maximum(exact, _LEAST_INFORMATION / np.where(variance > 0, variance, 1.0))
    log_slopes = np.clip(found.slopes.information / information, -_STEEPEST, _STEEPEST)
    log_slopes *= surface.is_sd[:, None, None]
    multipliers = mode.course.multipliers
    aims = mode.states + multipliers / information
    pull_slopes = found.slopes.multipliers - multipliers * log_slopes
    aim_slopes = found.slopes.states + pull_slopes / information
    noisy = np.flatnonzero(np.diagonal(mode.fresh, axis1=1, axis2=2))
    return Guide(found.point, root, aims, aim_slopes, information, log_slopes, noisy)


def log_density(
    system: System, position: Array, guide: Guide, inputs: Inputs
) -> tuple[Array, tuple[Array, Array]]:
    """Without constants. It also returns the point and the states that the position stands for."""
    count = len(guide.centre)
    move = guide.root @ position[:count]
    point = guide.centre + move
    values = system.values(point, inputs.values)
    noise = system.noise.roots(values, inputs.durations)
    sd = jnp.diagonal(noise, axis1=1, axis2=2)

    aims = guide.aims + jnp.tensordot(move, guide.aim_slopes, 1)
    information = guide.information * jnp.exp(jnp.tensordot(move, guide.log_information_slopes, 1))
    spread = jax.lax.rsqrt(1 + sd**2 * information)
    gains = sd * information * spread**2
    free = jnp.zeros(aims.size).at[guide.noisy].set(position[count:], unique_indices=True)

    def advance(previous: Array, now: tuple) -> tuple[Array, tuple[Array, Array]]:
        row, root, aim, gain, own = now
        mean, fields = system.move(previous, values, row)
        shock = gain * (aim - mean) + own
        state = mean + root @ shock
        return state, (state, system.misfit(fields, state, values, row) + shock @ shock / 2)

    rows = (inputs.rows, noise, aims, gains, spread * free.reshape(aims.shape))
    states, costs = jax.lax.scan(advance, system.start(values), rows)[1]
    natural, slopes = jax.jvp(system.natural_point, (point,), (jnp.ones_like(point),))
    prior = inputs.priors.unbounded_cost(natural, point, jnp.log(slopes))
    return jnp.log(spread).sum() - costs.sum() - prior, (point, states)
