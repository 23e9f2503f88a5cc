"""The equations of the reconstruction. Arrays are on (depth, lat, lon), or on (lat, lon).

Currents are complex numbers in m/s: the real part is eastward, and the imaginary part northward.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, map_coordinates

from shoalcast.public.pacific.regrid import DEPTH, LAT, LEVEL_METRES, LON, Floats
from shoalcast.tuna.ocean.chlorophyll import daylight, euphotic_depth, vgpm

Currents = NDArray[np.complex128]

LAYER_ENDS = np.array([0, 1.5, 4.5, 10])
"""In euphotic depths."""
THERMOCLINE_PER_SEA_LEVEL = 204
"""How many metres the thermocline sinks as the sea rises by one. Fitted to the TAO moorings."""
PRODUCTION_FACTOR = 1.35
"""Fitted to the level of SEAPODYM's own forcing for 2000."""

_DEPTH = DEPTH[:, None, None]
_LAT = LAT[:, None]
_MIXED_LAYER_DEGREES = 4
_EQUINOX_LIGHT = 41.4  # mol/m²/day at the equator
_GRAVITY = 9.81
_WATER_DENSITY = 1025
_AIR_DENSITY = 1.2
_WIND_DRAG = 1.3e-3
_FRICTION = 1 / (2 * 86_400)
_CORIOLIS = 1.458e-4 * np.sin(np.radians(_LAT))
_BETA = 2.29e-11
_METRES_PER_DEGREE = 111_195
# The leading terms of UNESCO's equation of state, in rising powers of the temperature.
_FRESH_DENSITY = (0, 6.793952e-2, -9.09529e-3, 1.001685e-4, -1.120083e-6, 6.536332e-9)
_DENSITY_PER_SALINITY = (0.824493, -4.0899e-3, 7.6438e-5, -8.2467e-7)


def temperature(climate: Floats, sea_level: Floats, sst: Floats) -> Floats:
    """The climatology's thermocline is moved by the sea level, and its surface set to the SST."""
    # The water moves fully between 100 and 200 m, not at all at the surface, and less below.
    share = np.clip(_DEPTH / 100, 0, 1) * np.exp(np.clip(1 - _DEPTH / 200, None, 0))
    origin = np.indices(climate.shape, dtype=float)
    origin[0] -= THERMOCLINE_PER_SEA_LEVEL * sea_level * share / LEVEL_METRES
    displaced = map_coordinates(climate, origin, order=1, mode="nearest")
    surface = displaced[0]
    mixed = np.clip(1 - (surface - displaced) / _MIXED_LAYER_DEGREES, 0, 1)
    return displaced + mixed * (sst - surface)


def geostrophic_current(warmth: Floats, salinity: Floats) -> Currents:
    """Relative to 1000 m. At the equator it is that of a beta plane (Lagerloef et al. 1999)."""
    density = polyval(warmth, _FRESH_DENSITY) + salinity * polyval(warmth, _DENSITY_PER_SALINITY)
    mass_below = np.flip(np.cumsum(np.flip(density, 0), 0), 0) * LEVEL_METRES
    potential = -_GRAVITY * mass_below / _WATER_DENSITY
    potential = gaussian_filter1d(potential, sigma=2, axis=-1, mode="nearest")
    dy = (LAT[1] - LAT[0]) * _METRES_PER_DEGREE
    dx = (LON[1] - LON[0]) * _METRES_PER_DEGREE * np.cos(np.radians(_LAT))
    slope_y = np.gradient(potential, axis=-2) / dy
    slope_x = np.gradient(potential, axis=-1) / dx
    curvature_y = np.gradient(slope_y, axis=-2) / dy
    per_coriolis = np.divide(1, _CORIOLIS, out=np.zeros_like(_CORIOLIS), where=_LAT != 0)
    on_beta_plane = _near_equator(2.2)
    eastward = -(1 - on_beta_plane) * per_coriolis * slope_y - on_beta_plane * curvature_y / _BETA
    northward = (1 - _near_equator(4)) * per_coriolis * slope_x
    return eastward + 1j * northward


def ekman_drift(wind: Currents, wind_speed: Floats, thickness: Floats) -> Currents:
    """Of a slab of water, in which friction keeps the drift finite at the equator."""
    stress = _AIR_DENSITY * _WIND_DRAG * wind_speed * wind
    return stress / (_WATER_DENSITY * thickness * (_FRICTION + 1j * _CORIOLIS))


def production(chlorophyll: Floats, sst: Floats, month: int) -> Floats:
    """In mmol C/m²/day, in the middle of a month from 1 to 12."""
    day = 15 + 30.4 * (month - 1)
    hours, light = daylight(_LAT, np.array(day / 365))
    _, at_equinox = daylight(np.array(0.0), np.array(80 / 365))
    light = light * _EQUINOX_LIGHT / at_equinox
    return PRODUCTION_FACTOR * vgpm(chlorophyll, sst, light, hours, euphotic_depth(chlorophyll))


def layer_weights(euphotic: Floats) -> Floats:
    """On (layer, depth, lat, lon). Over depth, each layer's weights sum to 1."""
    ends = LAYER_ENDS[:, None, None, None] * euphotic
    is_within = (ends[:-1] <= _DEPTH) & (ends[1:] > _DEPTH)
    return is_within / is_within.sum(axis=1, keepdims=True)


def _near_equator(degrees: float) -> Floats:
    return np.exp(-np.square(_LAT / degrees))
