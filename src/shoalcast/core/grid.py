"""A regular longitude-latitude grid and its coast. NumPy alone, so any layer can use it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MILES_PER_DEGREE = 60.0
KM_PER_MILE = 1.852


@dataclass(frozen=True, eq=False)
class Grid:
    """A regular grid, whose rows run north to south and whose columns run west to east.

    `west` and `north` are outer cell edges, in degrees. `layers` counts the depth layers of each
    cell, and is 0 on land.
    """

    west: float
    north: float
    lon_step: float
    lat_step: float
    layers: NDArray[np.integer]

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.layers.shape
        return rows, columns

    @property
    def sea(self) -> NDArray[np.bool_]:
        return self.layers > 0

    @property
    def lon_edges(self) -> NDArray[np.float64]:
        return self.west + self.lon_step * np.arange(self.shape[1] + 1.0)

    @property
    def lat_edges(self) -> NDArray[np.float64]:
        return self.north - self.lat_step * np.arange(self.shape[0] + 1.0)

    @property
    def lon(self) -> NDArray[np.float64]:
        return self.lon_edges[:-1] + self.lon_step / 2

    @property
    def lat(self) -> NDArray[np.float64]:
        return self.lat_edges[:-1] - self.lat_step / 2

    @property
    def dx(self) -> float:
        """A cell's width at the equator, in nautical miles."""
        return self.lon_step * MILES_PER_DEGREE

    @property
    def dy(self) -> float:
        """A cell's height, in nautical miles."""
        return self.lat_step * MILES_PER_DEGREE

    @property
    def area(self) -> NDArray[np.float64]:
        """The area of a cell in each row, in km², as a column."""
        return KM_PER_MILE**2 * self.dx * self.dy * np.cos(np.radians(self.lat))[:, None]
