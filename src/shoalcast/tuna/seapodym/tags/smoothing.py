"""SEAPODYM 4.1's kernel, which spreads a recapture by how far and how fast its fish had gone."""

import numpy as np

from shoalcast.core.grid import KM_PER_MILE, MILES_PER_DEGREE, Grid
from shoalcast.tuna.fisheries.gridded import Floats
from shoalcast.tuna.ocean.dym_series import check_shape
from shoalcast.tuna.seapodym.dym import read_dym
from shoalcast.tuna.tags.records import TagRecords

_NARROWEST = 120 / (MILES_PER_DEGREE * KM_PER_MILE)
"""120 km, in degrees."""


def cell_centres(grid: Grid, dym_file: str | None) -> tuple[Floats, Floats]:
    """Give the longitudes and latitudes of the cells, from the header of a DYM file if given."""
    if not dym_file:
        return grid.lon, grid.lat
    header = read_dym(dym_file)
    check_shape(header, grid)
    middle = grid.lon.mean()
    lon = (header.lon.astype(float) - middle + 180) % 360 + middle - 180
    return lon, header.lat.astype(float)


def smoothed_map(
    tags: TagRecords, steps_at_liberty: Floats, grid: Grid, centres: tuple[Floats, Floats]
) -> Floats:
    """Each tag adds 1 in all, over the sea. `centres` are the cells' longitudes and latitudes."""
    pace = 1 / np.sqrt(steps_at_liberty + 1)
    across = np.maximum(pace * np.abs(_eastward(tags)), _NARROWEST)
    down = np.clip(pace * np.abs(tags.end_lat - tags.lat), _NARROWEST, across)
    across = across / np.cos(np.radians(tags.end_lat))
    by_column = _bell(centres[0] - tags.end_lon[:, None], across)
    by_row = _bell(centres[1] - tags.end_lat[:, None], down)
    totals = ((by_row @ grid.sea) * by_column).sum(axis=1, keepdims=True)
    return grid.sea * (by_row.T @ (by_column / totals))


def _eastward(tags: TagRecords) -> Floats:
    """In degrees at the equator, along the straight line in steps of about half a degree."""
    northward = tags.end_lat - tags.lat
    parts = 2 * np.abs(northward).astype(int) + 1
    index = np.arange(parts.max(initial=1))
    latitudes = tags.lat[:, None] + index * (northward / parts)[:, None]
    widths = np.cos(np.radians(latitudes)) * (index < parts[:, None])
    return (tags.end_lon - tags.lon) * widths.sum(axis=1) / parts


def _bell(distance: Floats, width: Floats) -> Floats:
    return np.exp(-0.5 * (distance / width[:, None]) ** 2)
