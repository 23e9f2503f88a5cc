"""The effort that is left under SEAPODYM 4.1's protected areas."""

import numpy as np

from shoalcast.core.grid import Grid
from shoalcast.tuna.fisheries.gridded import Floats, Integers
from shoalcast.tuna.seapodym.fisheries.rows import MonthlyRows
from shoalcast.tuna.seapodym.zones import read_zones
from shoalcast.tuna.settings.record_quirks import ClosedArea, Closures


def with_closures(rows: MonthlyRows, closures: Closures, grid: Grid) -> MonthlyRows:
    """One row for each month and cell. The observed catch stays as it was."""
    zones = read_zones(closures.mask, grid.shape).ravel()
    months = [
        _of_month(rows.select(rows.month == month), closures, zones, grid)
        for month in np.unique(rows.month)
    ]
    return MonthlyRows.joined(months) if months else rows


def _of_month(rows: MonthlyRows, closures: Closures, zones: Integers, grid: Grid) -> MonthlyRows:
    open_records = int((zones[rows.cell] > 0).sum())
    rows = rows.merged()
    inside = [rows.effort[zones[rows.cell] == area.code].sum() for area in closures.areas]
    before = rows.select(zones[rows.cell] > 0)
    total = sum(inside) + before.effort.sum()
    if not total:
        return rows
    if closures.even_effort:
        for area, effort in zip(closures.areas, inside, strict=True):
            cells = np.flatnonzero((zones == area.code) & grid.sea.ravel())
            rows = _evened(rows, cells, effort, grid)
    zone = zones[rows.cell]
    effort = rows.effort.copy()
    fished_outside = (zone > 0) & (effort > 0)
    for area, displaced in zip(closures.areas, inside, strict=True):
        if area.effort == "cut_everywhere":
            effort *= 1 - displaced / total
            continue
        effort[zone == area.code] *= 1 + area.percent / 100 if area.effort == "scaled" else 0
        if open_records:
            left = rows._replace(effort=effort).select(fished_outside)
            effort[fished_outside] += displaced * _shares(area, left, before, open_records)
    return rows._replace(effort=effort)


def _shares(area: ClosedArea, now: MonthlyRows, before: MonthlyRows, records: int) -> Floats:
    """Of an area's effort, for each open cell that is fished."""
    if area.effort == "moved_evenly":
        return np.full(len(now.cell), 1 / records)
    if area.effort != "moved_by_cpue":
        return np.zeros(len(now.cell))
    cpue = np.nansum(before.catch / before.effort)
    if cpue > 0:
        return np.nan_to_num(now.catch) / now.effort / cpue
    return now.effort / before.effort.sum()


def _evened(rows: MonthlyRows, cells: Integers, effort: float, grid: Grid) -> MonthlyRows:
    if not len(cells) or not effort:
        return rows
    row, column = np.divmod(cells, grid.shape[1])
    ones = np.ones(len(cells))
    month = np.full(len(cells), rows.month[0])
    even = MonthlyRows(
        month, cells, grid.lon[column], grid.lat[row], ones * effort / len(cells), 0 * ones
    )
    others = rows._replace(effort=np.where(np.isin(rows.cell, cells), 0, rows.effort))
    return MonthlyRows.joined([others, even]).merged()
