"""Weighted differences between neighbouring cells.

XLA does not vectorise a loop that reads a shifted array, nor anything that it fuses with one. As a
kernel of its own, the shift costs little and leaves the arithmetic around it fast.
"""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.numerics import host_call

_FORWARD = "shoalcast_differences"
_ADJOINT = "shoalcast_differences_adjoint"


def differences(field: Array, weights: NDArray) -> tuple[Array, Array]:
    """Eastward and southward: ahead × (next − here) + behind × (here − last).

    `weights` is [axis, ahead or behind, row, column], and is 0 across the edges unless the
    field goes round the globe.
    """
    if jax.default_backend() != "cpu" or weights[0, 0, :, -1].any():
        return plain_differences(field, weights)
    return _compiled(field, jnp.asarray(weights, float))


def plain_differences(field: Array, weights: NDArray) -> tuple[Array, Array]:
    east, south = (
        (jnp.roll(field, -1, axis) - field) * ahead + (field - jnp.roll(field, 1, axis)) * behind
        for axis, (ahead, behind) in zip((-1, -2), weights, strict=True)
    )
    return east, south


@jax.custom_vjp
def _compiled(field: Array, weights: Array) -> tuple[Array, Array]:
    shape = jax.ShapeDtypeStruct(field.shape, np.float64)
    east, south = host_call.call(_FORWARD, [shape] * 2, vmap_method="expand_dims")(weights, field)
    return east, south


def _retreat(weights: Array, slopes: tuple[Array, Array]) -> tuple[Array, None]:
    shape = jax.ShapeDtypeStruct(slopes[0].shape, np.float64)
    return host_call.call(_ADJOINT, shape, vmap_method="broadcast_all")(weights, *slopes), None


def _run(kernel_name: str, weights: NDArray, *maps: NDArray) -> None:
    from shoalcast.numerics import differences_kernel  # Numba takes half a second to import

    rows, columns = weights.shape[-2:]
    flat = (array.reshape(-1, rows * columns) for array in maps)
    getattr(differences_kernel, kernel_name)(
        weights.reshape(-1, 4, rows * columns)[0], columns, *flat
    )


_compiled.defvjp(lambda field, weights: (_compiled(field, weights), weights), _retreat)
host_call.register(_FORWARD, partial(_run, "forward"))
host_call.register(_ADJOINT, partial(_run, "adjoint"))
