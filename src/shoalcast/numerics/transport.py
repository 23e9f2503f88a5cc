"""Move densities over a grid with closed coasts: upwind advection, diffusion and mortality.

The scheme is first order in space for advection, second order for diffusion, and second order in
the sub-step. A grid of 360° goes round the globe: fish cross its seam as any other face.
"""

import math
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
        if self._leaks:
            sea = self.grid.sea
            movements = [
                one._replace(diffusion_x=one.diffusion_x * sea, diffusion_y=one.diffusion_y * sea)
                for one in movements
            ]
        mortality = jnp.broadcast_to(mortality, density.shape).astype(float)
        seam = jnp.zeros((0, 2, density.shape[1]))
        if self.goes_round:
            seam = self._across_seam(movements)[np.repeat(range(len(starts) - 1), np.diff(starts))]
            mortality = mortality.at[..., -1].add(seam[:, 0]).at[..., 0].add(seam[:, 1])
        inputs = (density * weight, mortality, wanted, seam)
        use_tuned = self.solver == "tuned" and jax.default_backend() == "cpu"
        advance = tuned.advance if use_tuned else plain.advance
        fields = tuple(
            field.astype(float) for one in movements for field in jnp.broadcast_arrays(*one)
        )
        moved, removed = advance(
            tuple(map(int, starts)), self.substeps, jnp.asarray(self._faces), fields, inputs
        )
        if self._leaks:
            moved *= self.grid.sea
        return moved / weight, None if target is None else removed / weight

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

    def _across_seam(self, movements: Sequence[Movement]) -> Array:
        """The rates of crossing it, as [group, eastward or westward, row]."""
        spacing = self.grid.dx
        rates = []
        for one in movements:
            flow, _, diffusion, _ = jnp.broadcast_arrays(*one)
            mixing = (diffusion[..., -1] + diffusion[..., 0]) / (2 * spacing**2)
            outward = jnp.stack([flow[..., -1], -flow[..., 0]], axis=1)
            rates.append(jnp.maximum(outward, 0.0) / spacing + mixing[:, None])
        return jnp.concatenate(rates) * self.open_faces(-1)[0][:, -1]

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
        """See `adi.faces`."""
        grid = self.grid
        east, west = self.open_faces(-1)
        east[:, -1] = west[:, 0] = False  # the seam has rates of its own
        south, north = self.open_faces(-2)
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


def _channels(sea: np.ndarray, axis: int) -> np.ndarray:
    """Cells at sea with land on both sides."""
    narrow = sea & ~np.roll(sea, 1, axis) & ~np.roll(sea, -1, axis)
    np.moveaxis(narrow, axis, 0)[[0, -1]] = False
    return narrow
