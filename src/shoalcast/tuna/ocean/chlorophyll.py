"""The euphotic depth and primary production from surface chlorophyll."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.tuna.ocean.fields import Maps
from shoalcast.tuna.ocean.units import MMOL_PER_MG_CARBON
from shoalcast.tuna.timeline import Timeline

Floats = NDArray[np.float64]
CLEAREST = 0.01
"""In mg/m³. Less counts as this, since the euphotic depth has no limit as chlorophyll vanishes."""
_RATE_BY_POWER = (1.2956, 0.2749, 0.0617, -0.0205, 2.462e-3, -1.348e-4, 3.4132e-6, -3.27e-8)
# 1361 W/m², of which 55% reaches the sea, 45% of that as photosynthetic light of 4.57 µmol/J.
_OVERHEAD_SUN = 1361 * 0.55 * 0.45 * 4.57e-6 * 86_400


def euphotic_depth(chlorophyll: Floats) -> Floats:
    """In m, from mg/m³: Morel and Berthon (1989)."""
    surface = np.maximum(chlorophyll, CLEAREST)
    column = np.where(surface < 1, 38.0 * surface**0.425, 40.2 * surface**0.507)
    in_clear_water = 200.0 * column**-0.293
    return np.where(in_clear_water > 102, in_clear_water, 568.2 * column**-0.746)


def vgpm(chlorophyll: Floats, sst: Floats, light: Floats, hours: Floats, depth: Floats) -> Floats:
    """In mmol C/m²/day: Behrenfeld and Falkowski (1997). `light` is in mol/m²/day."""
    best_rate = np.select([sst < -1, sst > 28.5], [1.13, 4.0], polyval(sst, _RATE_BY_POWER))
    saturation = light / (light + 4.1)
    carbon = 0.66125 * best_rate * saturation * depth * chlorophyll.clip(min=0) * hours
    return carbon * MMOL_PER_MG_CARBON


def daylight(lat: Floats, share_of_year: Floats) -> tuple[Floats, Floats]:
    """The day's length in hours, and its light in mol/m²/day under an average sky."""
    declination = np.radians(23.44) * np.sin(2 * np.pi * (share_of_year - 80 / 365))
    latitude = np.radians(lat)
    sunset = np.arccos((-np.tan(latitude) * np.tan(declination)).clip(-1, 1))
    height = sunset * np.sin(latitude) * np.sin(declination)
    height += np.sin(sunset) * np.cos(latitude) * np.cos(declination)
    return 24 * sunset / np.pi, _OVERHEAD_SUN * height / np.pi


@dataclass(frozen=True, eq=False)
class DerivedEuphoticDepth:
    chlorophyll: Maps
    grid: Grid

    def __getitem__(self, steps: slice) -> Floats:
        return euphotic_depth(self.chlorophyll[steps]) * self.grid.sea


@dataclass(frozen=True, eq=False)
class DerivedProduction:
    """`temperature` is the surface's, or by layer."""

    chlorophyll: Maps
    temperature: Maps
    light: Maps | None
    grid: Grid
    timeline: Timeline

    def __getitem__(self, steps: slice) -> Floats:
        season = self.timeline.decimal_date[steps, None, None] % 1
        hours, light = daylight(self.grid.lat[:, None], season)
        if self.light is not None:
            light = self.light[steps].clip(min=0)
        warmth = self.temperature[steps]
        sst = warmth if warmth.ndim == 3 else warmth[:, 0]
        chlorophyll = self.chlorophyll[steps]
        return vgpm(chlorophyll, sst, light, hours, euphotic_depth(chlorophyll)) * self.grid.sea
