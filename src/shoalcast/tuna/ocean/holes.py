"""Fill small holes in a map from the cells around them, and refuse large ones."""

import math

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.tuna.ocean.remarks import Remarks
from shoalcast.tuna.settings.source import Reading

Floats = NDArray[np.float64]
Cells = NDArray[np.bool_]


def filled(values: Floats, wanted: Cells, grid: Grid, reading: Reading) -> Floats:
    """Ring by ring, as far as the settings allow. Values come over the sea where they can."""
    rings = max(int(reading.fill_degrees / max(grid.lon_step, grid.lat_step)), 1)
    for passable in (grid.sea | wanted, np.True_):
        spreading = np.where(passable, values, np.nan)
        for _ in range(min(rings, max(grid.shape))):
            if not (wanted & np.isnan(values) & np.isnan(spreading)).any():
                break
            spreading = np.where(np.isnan(spreading) & passable, _around(spreading), spreading)
        values = np.where(wanted & np.isnan(values), spreading, values)
    return values


def without_holes(
    values: Floats, wet: Cells, grid: Grid, reading: Reading, remarks: Remarks, when: str
) -> Floats:
    """For one layer of one step."""
    holes = wet & np.isnan(values)
    count = int(holes.sum())
    total = int(wet.sum())
    result = filled(values, wet, grid, reading)
    left = wet & np.isnan(result)
    allowed = max(reading.most_holes * total, 1) if reading.most_holes else 0
    if not left.any() and count <= allowed:
        return result
    row, column = np.argwhere(left if left.any() else holes)[0]
    problem = (
        f"{count} of {total} cells at sea have no value, for example at {place(grid, row, column)}"
    )
    remedy = "Use a file that covers them, or leave them out of the grid, `basin` or `mask`"
    if count == total:
        remedy += f". If the file's valid range is wrong, set {remarks.key('valid_range')}"
    else:
        share = math.ceil(100 * count / total) / 100
        raised = [remarks.key("most_holes", share)] if count > allowed else []
        raised += [remarks.key("fill_degrees", 360)] if left.any() else []
        remedy += f". To fill them anyway, set {' and '.join(raised)}"
    raise remarks.error(problem, remedy, when)


def place(grid: Grid, row: int, column: int) -> str:
    return f"{grid.lon[column]:g}°E {grid.lat[row]:g}°N"


def _around(values: Floats) -> Floats:
    """The mean of each cell's eight neighbours, and NaN if none has a value."""
    known = ~np.isnan(values)
    padded = np.pad(np.stack([np.where(known, values, 0), known]), ((0, 0), (1, 1), (1, 1)))
    by_rows = padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:]
    total, count = by_rows[..., :-2] + by_rows[..., 1:-1] + by_rows[..., 2:]
    return total / np.where(count > 0, count, np.nan)
