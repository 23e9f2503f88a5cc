"""The grid of the reconstruction, its sea, and fields put onto it."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage
from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator

Floats = NDArray[np.float64]

LON = np.linspace(120, 288, 85)
LAT = np.linspace(-34, 34, 35)
LEVEL_METRES = 5.0
DEPTH = (np.arange(200) + 0.5) * LEVEL_METRES
"""The middles of the levels, down to 1000 m."""
_NORTHWARD_STRETCH = 2
"""Tropical fields change fastest with latitude, so a gap is filled mostly from east and west."""


def regridded(field: xr.DataArray) -> Floats:
    """By linear interpolation, after land and gaps are filled. The last axes are (lat, lon)."""
    whole = without_gaps(field.transpose(..., "lat", "lon")).interp(lat=LAT, lon=LON)
    if "depth" in whole.dims:
        stated = whole["depth"].to_numpy()
        whole = whole.interp(depth=np.clip(DEPTH, stated.min(), stated.max()))
    return whole.to_numpy()


def without_gaps(field: xr.DataArray) -> xr.DataArray:
    """Filled from the cells around each gap: linearly between them, or else from the nearest."""
    lon, lat = np.meshgrid(field["lon"], field["lat"])
    places = np.stack([lon, _NORTHWARD_STRETCH * lat], axis=-1)
    maps = field.to_numpy().reshape(-1, *lon.shape).copy()
    # Maps with the same gaps share one triangulation.
    alike: dict[bytes, list[int]] = {}
    for number, one in enumerate(maps):
        alike.setdefault(np.isnan(one).tobytes(), []).append(number)
    for numbers in alike.values():
        maps[numbers] = _filled(maps[numbers], places)
    return field.copy(data=maps.reshape(field.shape))


def _filled(maps: Floats, places: Floats) -> Floats:
    gap = np.isnan(maps[0])
    if not gap.any():
        return maps
    edge = ndimage.maximum_filter(gap, size=3, mode="constant") & ~gap
    known = maps[:, edge].T
    between = LinearNDInterpolator(places[edge], known)(places[gap])
    nearest = NearestNDInterpolator(places[edge], known)(places[gap])
    maps[:, gap] = np.where(np.isnan(between), nearest, between).T
    return maps


def pacific_sea(height: xr.DataArray) -> NDArray[np.bool_]:
    """From the 1° relief on (lat, lon). A cell is sea if at least three of its quarters are."""
    quarters = height.sel(lat=slice(LAT[0] - 1, LAT[-1] + 1), lon=slice(LON[0] - 1, LON[-1] + 1))
    under_water = (quarters.to_numpy() < 0).reshape(len(LAT), 2, len(LON), 2)
    lat = LAT[:, None]
    indian_ocean = (LON < 143) & (lat < -7)
    gulf_of_mexico = (LON > 261) & (lat > 17)
    caribbean = (LON > 275) & (lat > 9)
    sea = (under_water.sum(axis=(1, 3)) >= 3) & ~(indian_ocean | gulf_of_mexico | caribbean)
    equator_at_date_line = (lat == 0) & (LON == 180)
    return ndimage.binary_propagation(equator_at_date_line, mask=sea)
