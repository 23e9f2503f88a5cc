"""The posterior that NUTS samples, in coordinates in which it is close to a standard normal.

The Laplace approximation supplies the coordinates. They change how fast the sampler moves, and not
what it samples. The parameters are whitened by their Hessian. The states are partially non-centred:
each process shock is centred on what the later data say of its state, and scaled by the uncertainty
that they leave. So there is no funnel, whether the process or the observations have the less noise.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.estimators.state_space.search import Minimum
from shoalcast.estimators.state_space.surface import Surface
from shoalcast.estimators.state_space.system import Inputs, System
from shoalcast.numerics.derivatives import clipped_root

_WIDEST = 2.0  # SD of a parameter, in the surface's units
_LEAST_INFORMATION = 1e-3  # of the state's own precision
_STEEPEST = 2.0  # information goes as 1 over an SD squared


class Guide(NamedTuple):
    """The map from the sampler's coordinates to the parameters and the states.

    The data from a row onwards are summarised as one Gaussian pseudo-observation of its state.
    That pseudo-observation follows the parameters to first order.
    """

    centre: NDArray
    """The mode of the parameters, on their unbounded scales."""
    root: NDArray
    """A square root of their covariance."""
    aims: NDArray
    """The pseudo-observations, as [row, element]."""
    aim_slopes: NDArray
    """Their derivatives, as [parameter, row, element]."""
    information: NDArray
    """The precision of the pseudo-observations, as [row, element]."""
    log_information_slopes: NDArray
    """The derivatives of its logarithm, as [parameter, row, element]."""
    noisy: NDArray
    """Which entries of the flattened shocks have noise, and so are sampled."""

    @property
    def size(self) -> int:
        """The number of coordinates that are sampled."""
        return len(self.centre) + len(self.noisy)


def guide_from(surface: Surface, found: Minimum) -> Guide:
    """Derive the sampler's coordinates from the Laplace approximation at the mode `found`."""
    root = clipped_root(found.hessian, surface.units, floor=_WIDEST**-2, inverse=True)
    mode = jax.device_get(found.mode)
    variance = np.diagonal(mode.covariance, axis1=1, axis2=2)
    exact = np.diagonal(mode.information, axis1=1, axis2=2)
    information = np.maximum(exact, _LEAST_INFORMATION / np.where(variance > 0, variance, 1.0))
    log_slopes = np.clip(found.mode_derivatives.information / information, -_STEEPEST, _STEEPEST)
    log_slopes *= surface.is_sd[:, None, None]
    multipliers = mode.course.multipliers
    aims = mode.states + multipliers / information
    pull_slopes = found.mode_derivatives.multipliers - multipliers * log_slopes
    aim_slopes = found.mode_derivatives.states + pull_slopes / information
    noisy = np.flatnonzero(np.diagonal(mode.conditional_root, axis1=1, axis2=2))
    return Guide(found.point, root, aims, aim_slopes, information, log_slopes, noisy)


def log_density(
    system: System, position: Array, guide: Guide, inputs: Inputs
) -> tuple[Array, tuple[Array, Array]]:
    """Return the log posterior density at the sampler's `position`, without constants.

    It comes with the parameters, on their unbounded scales, and the states at that position.
    """
    count = len(guide.centre)
    move = guide.root @ position[:count]
    point = guide.centre + move
    values = system.values(point, inputs.values)
    noise = system.noise.roots(values, inputs.durations)
    sd = jnp.diagonal(noise, axis1=1, axis2=2)

    aims = guide.aims + jnp.tensordot(move, guide.aim_slopes, 1)
    information = guide.information * jnp.exp(jnp.tensordot(move, guide.log_information_slopes, 1))
    # Given its pseudo-observation, a shock has the mean gain × (aim − mean), and the SD `spread`.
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
    natural, jacobians = jax.jvp(system.natural_point, (point,), (jnp.ones_like(point),))
    prior = inputs.priors.unbounded_cost(natural, point, jnp.log(jacobians))
    prior += system.noise.ratio_cost(values)
    return jnp.log(spread).sum() - costs.sum() - prior, (point, states)
