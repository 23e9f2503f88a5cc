"""Move densities over a grid with closed coasts: upwind advection, diffusion and mortality.

The scheme is first order in space for advection, second order for diffusion, and second order in
the sub-step.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.grid import Grid
from shoalcast.numerics.adi import plain, tuned


class Movement(NamedTuple):
    """Each is [group, row, column], in nautical miles of the grid at the equator, and steps."""

    eastward: Array
    southward: Array
    diffusion_x: Array
    diffusion_y: Array


@dataclass(frozen=True, eq=False)
class Transport:
    """On the sphere it conserves the number of fish; otherwise the plain sum of densities."""

    grid: Grid
    substeps: int
    on_sphere: bool = True
    solver: Literal["tuned", "plain"] = "tuned"

    def __call__(
        self,
        density: Array,
        movements: Sequence[Movement],
        starts: Sequence[int],
        mortality: Array | float,
        target: Array | None = None,
    ) -> tuple[Array, Array | None]:
        """The [cohort, row, column] densities one step later, and how much of `target` was removed.

        Cohorts `starts[g]` to `starts[g + 1]` move as group g, counting through the `movements`.
        """
        weight = self._width if self.on_sphere else 1.0
        wanted = jnp.zeros((0, *density.shape[1:])) if target is None else target * weight
        inputs = (
            density * weight,
            jnp.broadcast_to(mortality, density.shape).astype(float),
            wanted,
        )
        use_tuned = self.solver == "tuned" and jax.default_backend() == "cpu"
        advance = tuned.advance if use_tuned else plain.advance
        fields = tuple(
            field.astype(float) for one in movements for field in jnp.broadcast_arrays(*one)
        )
        moved, removed = advance(
            tuple(map(int, starts)), self.substeps, jnp.asarray(self._faces), fields, inputs
        )
        return moved / weight, None if target is None else removed / weight

    @property
    def _width(self) -> np.ndarray:
        return np.cos(np.radians(self.grid.lat))[:, None]

    @cached_property
    def _faces(self) -> np.ndarray:
        """See `adi.faces`."""
        grid = self.grid
        east, west = open_faces(grid.sea, -1)
        south, north = open_faces(grid.sea, -2)
        if self.on_sphere:
            face = np.cos(np.radians(grid.lat_edges))[:, None]
            south = south * face[1:] / self._width
            north = north * face[:-1] / self._width
        sides = zip((east, west, south, north), (grid.dx, grid.dx, grid.dy, grid.dy), strict=True)
        return np.array([[size / spacing, 0.5 * size / spacing**2] for size, spacing in sides])


def open_faces(sea: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Whether fish can pass from each cell to the next one, and to the one before."""
    ahead = sea & np.roll(sea, -1, axis)
    np.moveaxis(ahead, axis, 0)[-1] = False
    return ahead, np.roll(ahead, 1, axis)
