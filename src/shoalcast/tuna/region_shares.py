"""The share of each cell that lies inside a region."""

import logging
import math
from collections.abc import Mapping
from itertools import combinations

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate

from shoalcast.core.box import Box
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.seapodym.zones import read_zones
from shoalcast.tuna.settings.regions import AnyRegion, PolygonRegion

Floats = NDArray[np.float64]

_ROUNDING = 1e-7
"""A share this near to 0 or 1 comes from the rounding of an edge."""
_SLIVER = 0.01
"""Published neighbours overlap a little where their common border was simplified twice. This is
the most of the smaller one's area that may be so shared."""
_GLOBE = Grid(west=0, north=90, lon_step=10, lat_step=2, layers=np.ones((90, 36), int))
_log = logging.getLogger(__name__)


def shares_in(region: AnyRegion | None, grid: Grid) -> Floats:
    """Map the share of each sea cell that is in the region. Land has 0, and None is everywhere."""
    if region is None:
        return grid.sea.astype(float)
    shares = _united([region], grid)
    if not shares.any():
        problem = f"it covers no sea cell of the grid ({Box.around(grid)})"
        if isinstance(region, PolygonRegion):
            raise InputError(str(region), "", problem, "Check its corners")
        _log.warning("the region %s: %s.", region, problem)
    return shares


def covers_sea(region: AnyRegion, grid: Grid) -> bool:
    return bool(_united([region], grid).any())


def shares_in_any(regions: list[AnyRegion], grid: Grid) -> Floats:
    """Map the share of each sea cell that is in any of the regions. An overlap counts once."""
    for region in regions:
        shares_in(region, grid)  # It notices one that covers no sea.
    return _united(regions, grid)


def separate_shares(
    regions: Mapping[str, AnyRegion], grid: Grid, setting: str
) -> dict[str, Floats]:
    """Map the shares of regions that must not overlap. `setting` is the one that lists them."""
    shares = {name: shares_in(region, grid) for name, region in regions.items()}
    outlines = {name: _outline(region, grid) for name, region in regions.items()}
    for first, second in combinations(regions, 2):
        if not (shares[first] * shares[second]).any():
            continue
        both = _shares(outlines[first].intersection(outlines[second]), grid)
        smaller = min((shares[name] * grid.area).sum() for name in (first, second))
        if (overlap := (both * grid.area).sum() / smaller) > _SLIVER:
            problem = (
                f"{first} and {second} overlap by {overlap:.0%} of the smaller one, whose fish "
                "would count twice"
            )
            raise InputError(CONFIG, setting, problem, "List regions that do not overlap")
    total = np.maximum(np.sum(list(shares.values()), axis=0), 1)
    return {name: own / total for name, own in shares.items()}


def shares_of_catch(region: AnyRegion | None, closed: list[AnyRegion], grid: Grid) -> Floats:
    """Map the share of each cell's catch that is in the region. It is all in the open part."""
    if region is None or not closed:
        return shares_in(region, grid)
    shut = _united(closed, grid)
    open_in_region = _united([region, *closed], grid) - shut
    return np.where(open_in_region > _ROUNDING, open_in_region / (1 - shut).clip(_ROUNDING), 0)


def described(region: AnyRegion, grid: Grid) -> str:
    """Say how much sea the region counts, and how much of its own area that is."""
    shares = shares_in(region, grid)
    counted = (shares * grid.area).sum()
    text = f"{counted:,.0f} km² in {np.count_nonzero(shares)} sea cells"
    whole = (_shares(_on_grid(_own_outline(region, grid), _GLOBE), _GLOBE) * _GLOBE.area).sum()
    if counted < 0.99 * whole:
        text += f". The other {1 - counted / whole:.0%} of it is on land or outside the grid"
    return text


def _united(regions: list[AnyRegion], grid: Grid) -> Floats:
    return _shares(shapely.union_all([_outline(region, grid) for region in regions]), grid)


def _own_outline(region: AnyRegion, grid: Grid) -> shapely.Geometry:
    if isinstance(region, Box):
        return shapely.box(region.west, region.south, region.west + region.width, region.north)
    if isinstance(region, PolygonRegion):
        from shoalcast.io.polygons import read_polygon  # needs pandas

        return read_polygon(region.polygon, region.where)
    zone = np.isin(read_zones(region.mask, grid.shape), region.codes)
    rows, ends = np.nonzero(np.diff(zone, prepend=False, append=False))
    west, east = grid.lon_edges[ends].reshape(-1, 2).T
    north, south = grid.lat_edges[[rows[::2], rows[::2] + 1]]
    return shapely.union_all(shapely.box(west, south, east, north))


def _outline(region: AnyRegion, grid: Grid) -> shapely.Geometry:
    return _on_grid(_own_outline(region, grid), grid)


def _on_grid(own: shapely.Geometry, grid: Grid) -> shapely.Geometry:
    """Repeat an outline at each turn of the globe at which it reaches the grid's longitudes."""
    if own.is_empty:
        return own
    west, _, east, _ = own.bounds
    first = math.ceil((grid.lon_edges[0] - east) / 360)
    last = math.floor((grid.lon_edges[-1] - west) / 360)
    return shapely.union_all([translate(own, 360 * turn) for turn in range(first, last + 1)])


def _shares(outline: shapely.Geometry, grid: Grid) -> Floats:
    """Measure the parts of cells by their area on the sphere.

    Within a cell, cos(latitude) is taken to be linear. The shares of a cell's parts then add up to
    exactly 1.
    """
    shares = np.zeros(grid.shape)
    lon = grid.lon_edges
    lat = grid.lat_edges
    for row in range(grid.shape[0]):
        strip = outline.intersection(shapely.box(lon[0], lat[row + 1], lon[-1], lat[row]))
        if not strip.area:
            continue
        west, _, east, _ = strip.bounds
        columns = np.flatnonzero(grid.sea[row] & (lon[1:] > west) & (lon[:-1] < east))
        cells = shapely.box(lon[columns], lat[row + 1], lon[columns + 1], lat[row])
        parts = shapely.intersection(strip, cells)
        areas = shapely.area(parts)
        covered = areas > 0
        northward = np.radians(shapely.get_y(shapely.centroid(parts[covered])) - grid.lat[row])
        widening = 1 - np.tan(np.radians(grid.lat[row])) * northward
        shares[row, columns[covered]] = widening * areas[covered] / (grid.lon_step * grid.lat_step)
    return np.select([shares < _ROUNDING, shares > 1 - _ROUNDING], [0.0, 1.0], shares)
