"""Which points a region holds, and which cells by their centres, as in SEAPODYM 4.1."""

import logging

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shoalcast.core.box import Box
from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.seapodym.zones import read_zones
from shoalcast.tuna.settings.regions import AnyRegion, PolygonRegion, ZoneRegion

_NUDGE = 1e-7  # degrees
_log = logging.getLogger(__name__)


def sea_in(region: AnyRegion | None, grid: Grid) -> NDArray[np.bool_]:
    """The cells at sea whose centres are in the region. None is the whole grid."""
    if region is None:
        return grid.sea
    cells = grid.sea & holds(region, grid.lon, grid.lat[:, None], grid)
    if isinstance(region, PolygonRegion) and not cells.any():
        problem = f"it contains the centre of no sea cell of the grid ({Box.around(grid)})"
        raise InputError(str(region), "", problem, "Check its corners, or use smaller cells")
    if isinstance(region, ZoneRegion) and not cells.any():
        _log.warning("no cell at sea has the code %s.", region)
    return cells


def holds(region: AnyRegion, lon: ArrayLike, lat: ArrayLike, grid: Grid) -> NDArray[np.bool_]:
    """Of arrays of points. For a zone, a point is where its cell is."""
    lon, lat = np.broadcast_arrays(lon, lat)
    if isinstance(region, Box):
        return region.holds(lon, lat)
    if isinstance(region, PolygonRegion):
        from shoalcast.io.polygons import inside, read_polygon  # needs pandas

        nudge = _NUDGE if region.where else 0.0
        return inside(read_polygon(region.polygon, region.where), lon + nudge, lat + nudge / 3)
    zone = np.isin(read_zones(region.mask, grid.shape), region.codes)
    row, column, on_grid = cells_at(lon, lat, grid)
    return on_grid & zone[row, column]


def cells_at(lon: NDArray, lat: NDArray, grid: Grid) -> tuple[NDArray, NDArray, NDArray[np.bool_]]:
    """The row and column of each point, and whether it is on the grid. If not, they are 0."""
    row = np.floor((grid.north - lat) / grid.lat_step).astype(np.int64)
    column = np.floor((lon - grid.west) % 360 / grid.lon_step).astype(np.int64)
    on_grid = (row >= 0) & (row < grid.shape[0]) & (column < grid.shape[1])
    return row * on_grid, column * on_grid, on_grid
