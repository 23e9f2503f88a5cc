"""Move densities over a grid with closed coasts: upwind advection, diffusion and mortality.

The scheme is first order in space for advection, second order for diffusion, and second order in
the sub-step.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.grid import Grid
from shoalcast.numerics.adi import plain, tuned


class Movement(NamedTuple):
    """Each is [group, row, column], in nautical miles of the grid at the equator, and steps."""

    eastward: Array
    southward: Array
    diffusion_x: Array
    diffusion_y: Array


class Rates(NamedTuple):
    """How fast a cell's content leaves through each face, per step."""

    east: Array
    west: Array
    south: Array
    north: Array


@dataclass(frozen=True, eq=False)
class Transport:
    """On the sphere it conserves the number of fish; otherwise the plain sum of densities."""

    grid: Grid
    substeps: int
    on_sphere: bool = True
    solver: Literal["tuned", "plain"] = "tuned"

    def rates(self, movement: Movement) -> Rates:
        grid = self.grid
        east, west = _face_rates(movement.eastward, movement.diffusion_x, grid.sea, grid.dx, -1)
        south, north = _face_rates(movement.southward, movement.diffusion_y, grid.sea, grid.dy, -2)
        if self.on_sphere:
            face = np.cos(np.radians(grid.lat_edges))[:, None]
            south, north = south * (face[1:] / self._width), north * (face[:-1] / self._width)
        return Rates(east, west, south, north)

    def __call__(
        self,
        density: Array,
        rates: Rates,
        starts: Sequence[int],
        mortality: Array,
        target: Array | None = None,
    ) -> tuple[Array, Array | None]:
        """The [cohort, row, column] densities one step later, and how much of `target` was removed.

        Cohorts `starts[g]` to `starts[g + 1]` move at the rates of group g.
        """
        weight = self._width if self.on_sphere else 1.0
        wanted = jnp.zeros((0, *density.shape[1:])) if target is None else target * weight
        inputs = (density * weight, jnp.broadcast_to(mortality, density.shape), wanted)
        use_tuned = self.solver == "tuned" and jax.default_backend() == "cpu"
        advance = tuned.advance if use_tuned else plain.advance
        moved, removed = advance(tuple(map(int, starts)), self.substeps, tuple(rates), inputs)
        return moved / weight, None if target is None else removed / weight

    @property
    def _width(self) -> np.ndarray:
        return np.cos(np.radians(self.grid.lat))[:, None]


def neighbour(field: Array, offset: int, axis: int) -> Array:
    """The value one cell further (offset 1) or back (-1) along an axis; 0 beyond the edge."""
    padding = [(0, 0, 0)] * field.ndim
    padding[axis] = (-offset, offset, 0)
    return jax.lax.pad(field, jnp.zeros((), field.dtype), padding)


def open_faces(sea: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Whether fish can pass from each cell to the next one, and to the one before."""
    ahead = sea & np.roll(sea, -1, axis)
    np.moveaxis(ahead, axis, 0)[-1] = False
    return ahead, np.roll(ahead, 1, axis)


def _face_rates(
    velocity: Array, diffusion: Array, sea: np.ndarray, spacing: float, axis: int
) -> tuple[Array, Array]:
    def rate(offset: int, is_open: np.ndarray) -> Array:
        mixing = (diffusion + neighbour(diffusion, offset, axis)) * (0.5 / spacing)
        return (jnp.maximum(offset * velocity, 0.0) + mixing) * (is_open / spacing)

    ahead, behind = open_faces(sea, axis)
    return rate(1, ahead), rate(-1, behind)
