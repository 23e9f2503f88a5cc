"""What does not change during a run: the grid, its coast and the length of a step."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.grid import KM_PER_MILE, Grid
from shoalcast.numerics.transport import Transport
from shoalcast.tuna.settings.equations import TunaEquations
from shoalcast.tuna.timeline import steps_per_year

LAYERS = 3
_SECONDS_PER_DAY = 86_400
_LEAST_TOPOGRAPHY = 1e-4
"""A topographic index of 0 at sea counts as this, as in SEAPODYM 4.1."""


class PreyGroup(NamedTuple):
    """A forage group, and the layers where it spends the day and the night, from 0."""

    name: str
    day_layer: int
    night_layer: int

    def presence(self, layers: NDArray[np.integer]) -> NDArray[np.float64]:
        """Map the group's range: 1 where the sea is deep enough for its day layer, and else 0."""
        return np.where(layers > self.day_layer, 1.0, 0.0)

    def time_in(self, layer: int, day: Array, night: Array | float) -> Array:
        """Add up `day` if the group is in this layer by day, and `night` if it is at night."""
        there_by_day = 1.0 if layer == self.day_layer else 0.0
        there_at_night = 1.0 if layer == self.night_layer else 0.0
        return day * there_by_day + night * there_at_night


@dataclass(frozen=True, eq=False)
class Domain:
    """The fixed setting of a run. Whatever varies with latitude alone is a column, [row, 1]."""

    grid: Grid
    topographic_index: NDArray[np.float64]
    step_days: int
    prey: tuple[PreyGroup, ...]
    equations: TunaEquations

    @cached_property
    def transport(self) -> Transport:
        quirks = self.equations.quirks
        substeps = self.equations.substeps
        return Transport(self.grid, substeps, not quirks.flat_grid, leaky=quirks.leaky_channels)

    @property
    def topography(self) -> NDArray[np.float64]:
        """The factor by which the sea floor scales the habitat of adults. It is 0 only on land."""
        index = self.topographic_index
        return np.where(index == 0, _LEAST_TOPOGRAPHY, index) * self.grid.sea

    @property
    def latitude(self) -> NDArray[np.float64]:
        at_edge = self.equations.quirks.northern_edge_latitude
        return (self.grid.lat_edges[:-1] if at_edge else self.grid.lat)[:, None]

    @property
    def stretch(self) -> NDArray[np.float64]:
        """1/cos(latitude), which turns true miles eastward into the grid's equatorial miles."""
        return 1 / np.cos(np.radians(self.latitude))

    @property
    def area(self) -> NDArray[np.float64]:
        """The area of a cell, in km²."""
        return KM_PER_MILE**2 * self.grid.dx * self.grid.dy / self.stretch

    @property
    def miles_per_step(self) -> float:
        """The nautical miles that a speed of 1 m/s covers in one step."""
        return _SECONDS_PER_DAY * self.step_days / (1000 * KM_PER_MILE)

    @property
    def months_per_step(self) -> float:
        return self.step_days / 30

    @property
    def years_per_step(self) -> float:
        return 1 / steps_per_year(self.step_days)
