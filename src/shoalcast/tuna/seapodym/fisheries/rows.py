"""Catch records as SEAPODYM 4.1 holds them: each in one month and one cell."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from shoalcast.core.grid import Grid
from shoalcast.tuna.fisheries.gridded import Floats, Integers

Size = tuple[float, float]
"""A record's width and height, in degrees."""

_SLIVER = 1e-9


class MonthlyRows(NamedTuple):
    """`month` counts from the run's first. `cell` is a flat index into the grid."""

    month: Integers
    cell: Integers
    lon: Floats
    lat: Floats
    effort: Floats
    catch: Floats

    def select(self, keep: np.ndarray) -> Self:
        return type(self)(*(column[keep] for column in self))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls._make(np.concatenate(column) for column in zip(*parts, strict=True))

    def merged(self) -> Self:
        """One row for each month and cell, at the position of the last that fell in it."""
        key = self.month * (self.cell.max(initial=0) + 1) + self.cell
        _, from_end, group = np.unique(key[::-1], return_index=True, return_inverse=True)
        effort = np.bincount(group[::-1], self.effort).astype(float)
        catch = np.bincount(group[::-1], self.catch).astype(float)
        return self.select(len(key) - 1 - from_end)._replace(effort=effort, catch=catch)

    def split(self, size: Size, grid: Grid) -> Self:
        """A row for each sea cell that a record covers, with its share by overlap."""
        row, cell, overlap = overlaps(self, size, grid)
        share = overlap / np.bincount(row, overlap)[row]
        lat_index, lon_index = np.divmod(cell, grid.shape[1])
        # 4.1 keeps only the whole degrees of the cell's centre.
        lon = np.trunc(grid.lon[lon_index])
        lat = np.trunc(grid.lat[lat_index])
        effort = share * self.effort[row]
        return type(self)(self.month[row], cell, lon, lat, effort, share * self.catch[row])

    def in_squares(self, degrees: float, grid: Grid) -> Self:
        """Moved to 4.1's squares. Those whose square is centred on land or outside are lost."""
        west = grid.west + grid.lon_step / 2 + 0.5
        north = grid.north - grid.lat_step / 2 + 0.5
        lon = west + degrees * (np.trunc((self.lon - west) / degrees - 0.5) + 0.5)
        lat = north - degrees * (np.trunc((north - self.lat) / degrees - 0.5) + 0.5)
        row, column = cell_indices(lon, lat, grid)
        moved = self._replace(cell=row * grid.shape[1] + column, lon=lon, lat=lat)
        return moved.select(at_sea(row, column, grid))


def cell_indices(lon: Floats, lat: Floats, grid: Grid) -> tuple[Integers, Integers]:
    """The row and the column of each point. They may lie outside the grid."""
    row = np.floor((grid.north - lat) * 60 / grid.dy)
    column = np.floor((lon - grid.west) * 60 / grid.dx)
    return row.astype(np.int64), column.astype(np.int64)


def at_sea(row: Integers, column: Integers, grid: Grid) -> np.ndarray:
    rows, columns = grid.shape
    return np.pad(grid.sea, 1)[row.clip(-1, rows) + 1, column.clip(-1, columns) + 1]


def overlaps(rows: MonthlyRows, size: Size, grid: Grid) -> tuple[Integers, Integers, Floats]:
    """Each pair of a row and a sea cell under it, and the share of that cell that it covers.

    A row that covers no sea gets its own cell.
    """
    west = (rows.lon - size[0] / 2 - grid.west) / grid.lon_step
    north = (grid.north - rows.lat - size[1] / 2) / grid.lat_step
    column, across = _covered(west, size[0] / grid.lon_step)
    row, down = _covered(north, size[1] / grid.lat_step)
    row, column = np.broadcast_arrays(row[:, :, None], column[:, None, :])
    overlap = down[:, :, None] * across[:, None, :] * at_sea(row, column, grid)
    cell = row * grid.shape[1] + column
    stranded = ~overlap.any(axis=(1, 2))
    overlap[stranded, 0, 0] = 1
    cell[stranded, 0, 0] = rows.cell[stranded]
    pairs = np.nonzero(overlap)
    return pairs[0], cell[pairs], overlap[pairs]


def _covered(start: Floats, width: float) -> tuple[Integers, Floats]:
    """[interval, n]: the unit cells that each interval may touch, and how much of each."""
    index = np.floor(start).astype(np.int64)[:, None] + np.arange(int(np.ceil(width)) + 1)
    cover = np.minimum(start[:, None] + width, index + 1) - np.maximum(start[:, None], index)
    return index, np.where(cover > _SLIVER, cover, 0)
