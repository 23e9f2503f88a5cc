"""Move densities over a grid with closed coasts: upwind advection, diffusion and mortality.

The scheme is first order in space for advection, second order for diffusion, and second order in
the sub-step. A grid of 360° goes round the globe: fish cross its seam as any other face.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.grid import Grid
from shoalcast.numerics.adi import plain, tuned
from shoalcast.numerics.native.call import has_kernels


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
    leaky: bool = False
    """As in SEAPODYM 4.1, fish are lost from channels one cell wide, and beside a seam."""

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
        mortality = jnp.broadcast_to(mortality, density.shape).astype(float)
        inputs = (jnp.asarray(density, float), mortality, wanted)
        use_tuned = self.solver == "tuned" and has_kernels()
        advance = tuned.advance if use_tuned else plain.advance
        fields = tuple(
            field.astype(float) for one in movements for field in jnp.broadcast_arrays(*one)
        )
        kept = self.grid.sea if self._leaks else np.ones(self.grid.shape)
        geometry = plain.Geometry(self._faces, weight * np.ones(self.grid.shape), kept / weight)
        moved, removed = advance(tuple(map(int, starts)), self.substeps, geometry, fields, inputs)
        return moved, None if target is None else removed / weight

    @property
    def goes_round(self) -> bool:
        return math.isclose(self.grid.shape[1] * self.grid.lon_step, 360, rel_tol=1e-6)

    def open_faces(self, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """Whether fish can pass from each cell to the next one, and to the one before."""
        sea = self.grid.sea
        ahead, behind = open_faces(sea, axis)
        if self.leaky:
            ahead |= _channels(sea, axis)
        if axis == -1 and self.goes_round:
            ahead[:, -1] = behind[:, 0] = joined = sea[:, -1] & sea[:, 0]
            ahead[:, 0] |= joined & self.leaky
            behind[:, -1] |= joined & self.leaky
        return ahead, behind

    @cached_property
    def _leaks(self) -> bool:
        """Whether any open face leads onto land."""
        return any(
            (face & ~np.roll(self.grid.sea, shift, axis)).any()
            for axis in (-1, -2)
            for face, shift in zip(self.open_faces(axis), (-1, 1), strict=True)
        )

    @property
    def _width(self) -> np.ndarray:
        return np.cos(np.radians(self.grid.lat))[:, None]

    @cached_property
    def _faces(self) -> np.ndarray:
        """See `plain.Geometry`."""
        grid = self.grid
        east, west = self.open_faces(-1)
        south, north = self.open_faces(-2)
        if self.on_sphere:
            face = np.cos(np.radians(grid.lat_edges))[:, None]
            south = south * face[1:] / self._width
            north = north * face[:-1] / self._width
        sides = ((east, -1, -1), (west, 1, -1), (south, -1, -2), (north, 1, -2))
        faces = []
        for size, shift, axis in sides:
            spacing = grid.dx if axis == -1 else grid.dy
            mix = 0.5 * size / spacing**2
            faces.append([size / spacing, mix, mix * np.roll(grid.sea, shift, axis)])
        return np.array(faces)


def open_faces(sea: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Whether fish can pass from each cell to the next one, and to the one before."""
    ahead = sea & np.roll(sea, -1, axis)
    np.moveaxis(ahead, axis, 0)[-1] = False
    return ahead, np.roll(ahead, 1, axis)


def _channels(sea: np.ndarray, axis: int) -> np.ndarray:
    """Cells at sea with land on both sides."""
    narrow = sea & ~np.roll(sea, 1, axis) & ~np.roll(sea, -1, axis)
    np.moveaxis(narrow, axis, 0)[[0, -1]] = False
    return narrow
