"""A made-up tropical ocean, for studies that need no download.

It has a western warm pool, an eastern cold tongue over an oxygen minimum, equatorial currents,
seasons, a slow east-west see-saw like El Niño's, islands, and a coast in the north-east.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.tuna.ocean.fields import LAYERED, Ocean
from shoalcast.tuna.timeline import Timeline

Floats = NDArray[np.float64]
_SEE_SAW_YEARS = 3.5
# Share of the way east, latitude, and radius in degrees.
_ISLANDS = ((0.04, -7.0, 4.5), (0.24, -16.0, 2.4), (0.46, 19.0, 2.4))


class _Place(NamedTuple):
    """Each broadcasts to [step, lat, lon]."""

    east: Floats
    """From 0 at the western edge to 1 at the eastern."""
    lat: Floats
    summer: Floats
    """1 in the northern summer, and −1 in the southern."""
    see_saw: Floats

    def band(self, middle: float, width: float) -> Floats:
        return np.exp(-(((self.lat - middle) / width) ** 2))

    @property
    def upwelling(self) -> Floats:
        reach = 1 / (1 + np.exp(-8 * (self.east - 0.5 - 0.15 * self.see_saw)))
        return reach * self.band(0, 7) * (1 + 0.2 * self.summer)


def _surface_temperature(at: _Place) -> Floats:
    from_heat_equator = at.lat - 4 * at.summer
    return 30 - 2 * at.east - 0.011 * from_heat_equator**2 - 3.5 * at.upwelling


def _temperature(at: _Place) -> list[Floats]:
    tilt = at.east - 0.1 * at.see_saw
    upper = _surface_temperature(at) - 0.8 - 1.5 * tilt
    return [upper, 17 - 4 * tilt - 2 * at.band(8, 6), 7.5 - tilt]


def _eastward(at: _Place) -> list[Floats]:
    trades = 0.3 * (1 - 0.4 * at.see_saw) * at.band(-2, 5) + 0.15 * at.band(14, 6)
    surface = (0.2 + 0.08 * at.summer) * at.band(7, 3) - trades
    calm_at_the_ends = np.sin(np.pi * at.east)
    return [flow * calm_at_the_ends for flow in (surface, 0.15 * at.band(0, 3), 0.1 * surface)]


def _northward(at: _Place) -> list[Floats]:
    divergence = 0.015 * at.lat * at.band(0, 6)
    gyre = 0.03 * np.cos(np.pi * at.east) * np.sin(np.radians(6 * at.lat))
    return [divergence + gyre, 0.4 * (gyre - divergence), 0.1 * gyre]


def _oxygen(at: _Place) -> list[Floats]:
    minimum = at.east**2 * (at.band(11, 9) + 0.8 * at.band(-9, 7)).clip(max=1)
    return [4.7 - 0.9 * minimum, 3.9 - 3.5 * minimum, 2.4 - 2.1 * minimum]


def _production(at: _Place) -> Floats:
    winter_mixing = 8 * (np.abs(at.lat) / 25) ** 2 * (1 - np.sign(at.lat) * at.summer)
    return 22 + 14 * at.band(0, 9) + 40 * at.upwelling + winter_mixing


_FIELDS: dict[str, Callable] = {
    "temperature": _temperature,
    "u": _eastward,
    "v": _northward,
    "oxygen": _oxygen,
    "production": _production,
    "sst": _surface_temperature,
    "euphotic_depth": lambda at: 110 - 0.7 * _production(at),
}


@dataclass(frozen=True, eq=False)
class _Generated:
    name: str
    grid: Grid
    years: Floats

    def __getitem__(self, steps: slice) -> Floats:
        years = self.years[steps, None, None]
        summer = np.sin(2 * np.pi * (years - 0.35))
        see_saw = np.sin(2 * np.pi * years / _SEE_SAW_YEARS)
        values = _FIELDS[self.name](
            _Place(_eastness(self.grid), self.grid.lat[:, None], summer, see_saw)
        )
        blank = np.zeros((len(years), *self.grid.shape))
        if self.name not in LAYERED:
            return (blank + values) * self.grid.sea
        return np.stack([(blank + one) * (self.grid.layers > z) for z, one in enumerate(values)], 1)


def generated_ocean(grid: Grid, timeline: Timeline) -> Ocean:
    """`grid` needs no coast yet."""
    width = grid.shape[1] * grid.lon_step
    east = _eastness(grid)
    lat = grid.lat[:, None]
    islands = [np.hypot((east - x) * width, lat - y) - radius for x, y, radius in _ISLANDS]
    continent = ((1 - east) * width - (lat - 8)) / 2**0.5
    offshore = np.minimum.reduce([continent, *islands])
    layers = np.digitize(offshore, [0, 1, 2], right=True).astype(np.int32)
    grid = replace(grid, layers=layers)
    fields = {name: _Generated(name, grid, timeline.decimal_date) for name in _FIELDS}
    return Ocean(grid, timeline, (offshore / 3).clip(0, 1), fields)


def _eastness(grid: Grid) -> Floats:
    return (np.arange(grid.shape[1]) + 0.5) / grid.shape[1]
