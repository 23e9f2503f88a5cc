"""A rectangle of longitude and latitude."""

from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from shoalcast.core.grid import Grid
from shoalcast.core.settings import Settings


class Box(Settings):
    """A rectangular area in decimal degrees. It runs eastward from `west`, and may cross the date
    line."""

    west: float = Field(ge=-360, le=720)
    """The longitude of the western edge."""
    east: float = Field(ge=-360, le=720)
    """The longitude of the eastern edge."""
    south: float = Field(ge=-90, le=90)
    """The latitude of the southern edge."""
    north: float = Field(ge=-90, le=90)
    """The latitude of the northern edge."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.south >= self.north:
            raise ValueError("south is not below north. Swap them")
        return self

    @property
    def width(self) -> float:
        return (self.east - self.west) % 360 or 360

    def holds(self, lon: NDArray, lat: NDArray) -> NDArray[np.bool_]:
        """Say which points are inside. One on an edge belongs to the box east or north of it."""
        return ((lon - self.west) % 360 < self.width) & (self.south <= lat) & (lat < self.north)

    def overlaps(self, other: "Box") -> bool:
        ahead = (other.west - self.west) % 360
        behind = (self.west - other.west) % 360
        beside = ahead >= self.width and behind >= other.width
        return not beside and self.south < other.north and other.south < self.north

    @staticmethod
    def around(grid: Grid) -> "Box":
        west, east = grid.lon_edges[[0, -1]]
        north, south = grid.lat_edges[[0, -1]]
        return Box(west=west, east=east, south=max(south, -90), north=north)

    def __str__(self) -> str:
        return f"{self.west:g} to {self.east:g}°E, {self.south:g} to {self.north:g}°N"
