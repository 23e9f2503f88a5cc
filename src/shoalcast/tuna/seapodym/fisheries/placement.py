"""Put one fishery's records on the grid by SEAPODYM 4.1's rules."""

import logging

import numpy as np

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.fisheries.gridded import (
    Floats,
    GriddedFishery,
    Integers,
    SeapodymExtras,
    Tally,
)
from shoalcast.tuna.fisheries.gridding import FATES
from shoalcast.tuna.fisheries.records import CatchRecords
from shoalcast.tuna.seapodym.fisheries.closures import with_closures
from shoalcast.tuna.seapodym.fisheries.rows import (
    MonthlyRows,
    Size,
    at_sea,
    cell_indices,
    overlaps,
)
from shoalcast.tuna.settings.fishery import Fishery
from shoalcast.tuna.timeline import MONTHLY, Timeline

_log = logging.getLogger(__name__)


def by_seapodym_rules(
    name: str, fishery: Fishery, records: CatchRecords, grid: Grid, timeline: Timeline
) -> GriddedFishery:
    """A record stands for a month, and each of the month's steps gets a step's worth of it."""
    if (records.months > 1).any():
        problem = (
            "it has records that cover several months, which SEAPODYM 4.1's rules cannot place"
        )
        raise InputError(fishery.data[0].file, name, problem, "Remove `seapodym_rules`")
    quirks = fishery.quirks
    by_effort = fishery.driven_by == "effort"
    rows, ledger = _usable(records, grid, timeline)
    mean_cpue = float(np.nansum(rows.catch / rows.effort) / max(len(rows.cell), 1))
    size = _one_size(name, records)
    if quirks.merged or not by_effort:
        rows = rows.merged()
    if not by_effort:
        rows, size = _on_cells(rows, size, grid)
    if quirks.on_cells:
        rows, size = _on_cells(rows.merged(), size, grid)
    months = _month_of_step(timeline)
    counts = np.bincount(rows.month, minlength=months[-1] + 1)[months]
    if quirks.closures:
        rows = with_closures(rows, quirks.closures, grid)
    killing = rows if quirks.on_cells else _on_cells(rows, size, grid)[0]
    square = quirks.squares_degrees or grid.lon_step
    if by_effort and not quirks.on_cells and size[0] < square:
        rows = _in_squares(name, rows, square, grid)
        size = (square, square)
    cells, cell_of_row = np.unique(killing.cell, return_inverse=True)
    effort = _by_step(killing.effort, killing.month, cell_of_row, timeline, 0)
    extras = SeapodymExtras(cells, effort, counts, mean_cpue)
    return _gridded(rows.merged(), size if by_effort else None, grid, timeline, (ledger, extras))


def no_records(name: str, fishery: Fishery) -> CatchRecords:
    """4.1 runs on when its file lacks a fishery."""
    _log.warning("%s has no record of %s, which is not fished.", fishery.data[0].file, name)
    none = np.zeros(0)
    return CatchRecords(none.astype("M8[D]"), none, none, none, none, none, none, none > 0)


def _month_of_step(timeline: Timeline) -> Integers:
    months = timeline.dates.astype("M8[M]")
    return (months - months[0]).astype(np.int64)


def _usable(
    records: CatchRecords, grid: Grid, timeline: Timeline
) -> tuple[MonthlyRows, dict[str, Tally]]:
    month = (records.date.astype("M8[M]") - timeline.dates[0].astype("M8[M]")).astype(np.int64)
    lon = grid.west + np.round(records.lon - grid.west, 9) % 360
    row, column = cell_indices(lon, records.lat, grid)
    rows, columns = grid.shape
    across = (records.lon_size / (2 * grid.lon_step)).astype(int)
    down = (records.lat_size / (2 * grid.lat_step)).astype(int)
    tests = {
        "outside the dates": ~np.isin(month, _month_of_step(timeline)),
        "outside the grid": (np.minimum(column, columns - 1 - column) < across)
        | (np.minimum(row, rows - 1 - row) < down),
        "withheld": records.withheld,
        "on land": ~at_sea(row, column, grid),
        "without effort": records.effort == 0,
    }
    fate = np.select(list(tests.values()), list(tests), "used")
    fate = np.where(records.unusable == "", fate, records.unusable)
    ledger = {
        name: Tally(
            int((fate == name).sum()),
            float(np.nansum(records.effort[fate == name])),
            float(np.nansum(records.catch[fate == name])),
        )
        for name in dict.fromkeys([*FATES, *np.unique(fate).tolist()])
    }
    cell = row * columns + column
    every = MonthlyRows(month, cell, lon, records.lat, records.effort, records.catch)
    return every.select(fate == "used"), ledger


def _one_size(name: str, records: CatchRecords) -> Size:
    if not len(records):
        return 0.0, 0.0
    size = float(records.lon_size[-1]), float(records.lat_size[-1])
    if np.ptp(records.lon_size) or np.ptp(records.lat_size):
        _log.warning(
            "%s has records of several sizes. As in SEAPODYM 4.1, they all get the size of the "
            "last record, %g°. Make a separate fishery for each size.",
            *(name, size[0]),
        )
    return size


def _on_cells(rows: MonthlyRows, size: Size, grid: Grid) -> tuple[MonthlyRows, Size]:
    if size[0] <= grid.lon_step and size[1] <= grid.lat_step:
        return rows, size
    side = max(grid.lon_step, grid.lat_step)
    return rows.split(size, grid), (side, side)


def _in_squares(name: str, rows: MonthlyRows, degrees: float, grid: Grid) -> MonthlyRows:
    moved = rows.in_squares(degrees, grid)
    if lost := len(rows.cell) - len(moved.cell):
        _log.warning(
            "%s: %d records fall in squares of %g° that are centred on land. As in SEAPODYM 4.1, "
            "they cause fishing mortality but are not fitted.",
            *(name, lost, degrees),
        )
    return moved


def _by_step(
    amounts: Floats, month: Integers, site: Integers, timeline: Timeline, empty: float
) -> Floats:
    months = _month_of_step(timeline)
    totals = np.full((months[-1] + 1, site.max(initial=-1) + 1), empty, np.float64)
    totals[month, site] = 0
    np.add.at(totals, (month, site), amounts)
    return totals[months] * (timeline.step_days / MONTHLY)


def _gridded(
    rows: MonthlyRows,
    size: Size | None,
    grid: Grid,
    timeline: Timeline,
    accounts: tuple[dict[str, Tally], SeapodymExtras],
) -> GriddedFishery:
    """Without a `size`, each site is a cell."""
    if size is None or not min(size):
        row, column = np.divmod(rows.cell, grid.shape[1])
        rows = rows._replace(lon=grid.lon[column], lat=grid.lat[row])
        size = (grid.lon_step, grid.lat_step)
    places = np.column_stack([rows.lon, rows.lat, rows.cell])
    _, first, site_of_row = np.unique(places, axis=0, return_index=True, return_inverse=True)
    sites = rows.select(first)
    site, cell, overlap = overlaps(sites, size, grid)
    where = (rows.month, site_of_row.ravel(), timeline)
    return GriddedFishery(
        effort=_by_step(rows.effort, *where, 0),
        catch=_by_step(rows.catch, *where, np.nan),
        site=site,
        cell=cell,
        overlap=overlap,
        lon=sites.lon,
        lat=sites.lat,
        lon_size=np.full(len(first), size[0]),
        lat_size=np.full(len(first), size[1]),
        centre_cell=sites.cell,
        ledger=accounts[0],
        seapodym=accounts[1],
    )
