"""Conservative regridding from curved and unstructured grids."""

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse

from shoalcast.core.grid import Grid
from shoalcast.tuna.ocean.cf.cells import Mesh
from shoalcast.tuna.ocean.regrid import Regridder, spanning

Floats = NDArray[np.float64]
_WIDEST_DEGREES = 60
"""A wider cell holds a pole, or has a corner at a made-up position."""


class MeshRegridder(Regridder):
    """Cells are polygons in longitude and the sine of latitude, where areas are true."""

    def __init__(self, mesh: Mesh, grid: Grid) -> None:
        rows, width = mesh.lon.shape
        lon = mesh.corner_lon.reshape(rows * width, -1)
        lat = mesh.corner_lat.reshape(lon.shape).clip(-90, 90)
        sound = (np.ptp(lon, axis=1) < _WIDEST_DEGREES) & (np.ptp(lat, axis=1) < _WIDEST_DEGREES)
        near = (lat.max(axis=1) > grid.lat_edges[-1]) & (lat.min(axis=1) < grid.north)
        cells = np.flatnonzero(sound & near)
        lon = lon[cells] - 360 * np.floor((lon[cells].min(axis=1, keepdims=True) - grid.west) / 360)
        height = np.sin(np.radians(lat[cells]))
        source, target, share = _overlaps(
            np.vstack([lon, lon - 360]), np.tile(height, (2, 1)), grid
        )
        source %= max(len(cells), 1)
        # Model grids repeat some rows and columns at their seams.
        places = np.round(mesh.lon.ravel()[cells], 3) % 360 + 1j * mesh.lat.ravel()[cells].round(3)
        _, place, copies = np.unique(places.round(3), return_inverse=True, return_counts=True)
        share /= copies[place][source]
        row, column = np.divmod(cells[source], width)
        self.rows = spanning(np.bincount(row, minlength=rows) > 0)
        self.columns = np.bincount(column, minlength=width) > 0
        if rows == 1:
            self.columns[spanning(self.columns)] = True
        count = self.shape[1]
        within = (row - self.rows.start) * count + np.cumsum(self.columns)[column] - 1
        size = (grid.layers.size, self.shape[0] * count)
        self._weights = sparse.csc_array((share, (target, within)), size)
        self._grid_shape = grid.shape

    def integral(self, values: Floats, band: slice = slice(None)) -> Floats:
        rows, columns = self.shape
        first, stop, _ = band.indices(rows)
        weights = self._weights
        if stop - first < rows:
            weights = weights[:, first * columns : stop * columns]
        flat = values.reshape(-1, weights.shape[1])
        return (weights @ flat.T).T.reshape(*values.shape[:-2], *self._grid_shape)


def grid_direction(mesh: Mesh) -> tuple[Floats, Floats]:
    """The eastward and northward parts of a unit step along each row."""
    east = np.gradient(np.unwrap(np.nan_to_num(mesh.lon), period=360), axis=1)
    east *= np.cos(np.radians(mesh.lat))
    angle = np.arctan2(np.gradient(mesh.lat, axis=1), east)
    return np.cos(angle), np.sin(angle)


def _overlaps(x: Floats, y: Floats, grid: Grid) -> tuple[NDArray, NDArray, Floats]:
    """Pairs of a polygon and a cell of the grid, and the share of that cell which it covers."""
    turn = np.arctan2(y - y.mean(axis=1, keepdims=True), x - x.mean(axis=1, keepdims=True))
    x, y = (np.take_along_axis(one, turn.argsort(axis=1), 1) for one in (x, y))
    x_edges = grid.lon_edges
    y_edges = np.sin(np.radians(grid.lat_edges[::-1]))
    first_column, columns = _reach(x, x_edges)
    first_row, rows = _reach(y, y_edges)
    counts = columns * rows
    source = np.repeat(np.arange(len(x)), counts)
    nth = np.arange(len(source)) - np.repeat(np.cumsum(counts) - counts, counts)
    row = first_row[source] + nth // columns[source]
    column = first_column[source] + nth % columns[source]
    x = x[source]
    y = y[source]
    boxes = np.array([x_edges[column], y_edges[row], x_edges[column + 1], y_edges[row + 1]])
    hulls = np.array([x.min(axis=1), y.min(axis=1), x.max(axis=1), y.max(axis=1)])
    shared = (np.minimum(boxes[2:], hulls[2:]) - np.maximum(boxes[:2], hulls[:2])).prod(axis=0)
    hull_area = (hulls[2:] - hulls[:2]).prod(axis=0)
    area = np.abs(((x - x[:, :1]) * (np.roll(y, -1, 1) - np.roll(y, 1, 1))).sum(axis=1)) / 2
    # Clipping is slow, and needless for a rectangle or a polygon that lies within the cell.
    within = np.isclose(shared, hull_area, 1e-9, 0)
    cut = ~within & ~np.isclose(area, hull_area, 1e-6, 0)
    shared = np.where(within, area, shared)
    polygons = shapely.make_valid(shapely.polygons(np.stack([x[cut], y[cut]], axis=-1)))
    shared[cut] = shapely.area(shapely.intersection(polygons, shapely.box(*boxes[:, cut])))
    target = (grid.shape[0] - 1 - row) * grid.shape[1] + column
    return source, target, shared / (boxes[2:] - boxes[:2]).prod(axis=0)


def _reach(corners: Floats, edges: Floats) -> tuple[NDArray, NDArray]:
    """The first of the intervals between `edges` that each polygon touches, and how many."""
    first = (np.searchsorted(edges, corners.min(axis=1), "right") - 1).clip(min=0)
    stop = np.searchsorted(edges, corners.max(axis=1)).clip(max=len(edges) - 1)
    return first, (stop - first).clip(min=0)
