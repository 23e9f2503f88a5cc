"""The boxes of whole cells in which recaptures are counted."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.box import Box
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.fisheries.gridded import Floats, Integers
from shoalcast.tuna.settings.tags import Tags

_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class RecaptureBoxes:
    """Each pair is down and then across: the first cell, the cells in a box, and the boxes."""

    grid: Grid
    first: tuple[int, int]
    cells: tuple[int, int]
    shape: tuple[int, int]

    @classmethod
    def of(cls, tags: Tags, grid: Grid) -> Self:
        """The window's north-western corner moves to the nearest corner of a cell."""
        window = tags.window or Box.around(grid)
        steps = np.array([grid.lat_step, grid.lon_step])
        sizes = np.array([tags.lat_degrees or tags.degrees or 0, tags.degrees or 0])
        cells = (sizes / steps + _ROUNDING).astype(int).clip(min=1)
        east_of_grid = (window.west - grid.west + grid.lon_step) % 360 - grid.lon_step
        corner = np.array([grid.north - window.north, east_of_grid]) / steps
        first = np.trunc(corner + 0.5).astype(int)
        end = corner + np.array([window.north - window.south, window.width]) / steps
        shape = ((end - first) / cells + _ROUNDING).astype(int)
        if (first < 0).any() or (first + shape * cells > grid.shape).any() or (shape < 1).any():
            problem = f"{window} is not a window of whole boxes in the grid ({Box.around(grid)})"
            remedy = (
                "Move its edges, or lower `degrees`. In a parfile, these settings are in "
                "<tags_grid>"
            )
            raise InputError(CONFIG, "tags.window", problem, remedy)
        return cls(grid, *(tuple(pair.tolist()) for pair in (first, cells, shape)))

    @property
    def lat_edges(self) -> Floats:
        return self.grid.lat_edges[self.first[0] :: self.cells[0]][: self.shape[0] + 1]

    @property
    def lon_edges(self) -> Floats:
        return self.grid.lon_edges[self.first[1] :: self.cells[1]][: self.shape[1] + 1]

    def sums(self, maps: Any) -> Any:
        """Of [..., row, column] over each box, in NumPy or in JAX."""
        rows, columns = (
            slice(first, first + cells * count)
            for first, cells, count in zip(self.first, self.cells, self.shape, strict=True)
        )
        blocks = (self.shape[0], self.cells[0], self.shape[1], self.cells[1])
        return maps[..., rows, columns].reshape(*maps.shape[:-2], *blocks).sum(axis=(-3, -1))

    def holding(self, lon: Floats, lat: Floats) -> tuple[Integers, Integers, NDArray[np.bool_]]:
        """The row and column of each point's box, and whether it is in the window at all.

        A point on an edge belongs to the box west or south of it.
        """
        row = np.searchsorted(-self.lat_edges, -lat, "right") - 1
        column = np.searchsorted(self.lon_edges, lon, "left") - 1
        inside = (row >= 0) & (row < self.shape[0]) & (column >= 0) & (column < self.shape[1])
        return row, column, inside
