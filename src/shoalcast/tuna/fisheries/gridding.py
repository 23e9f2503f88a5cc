"""Put one fishery's records on the model's grid and steps, and account for every one."""

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.tuna.fisheries.gridded import Floats, GriddedFishery, Integers, Tally
from shoalcast.tuna.fisheries.periods import spanning, steps_of
from shoalcast.tuna.fisheries.records import CatchRecords
from shoalcast.tuna.timeline import Timeline

FATES = ("used", "withheld", "on land", "outside the grid", "outside the dates", "without effort")

OUTSIDE = ("outside the grid", "outside the dates")

_ROUNDING = 1e-6


class _Placement:
    """Where records fall. Those of one footprint, length of period and flag share a `footprint`."""

    def __init__(self, records: CatchRecords, grid: Grid, timeline: Timeline) -> None:
        self._records = records
        months = spanning(records.months, timeline)
        self.flags, flag = np.unique(records.flag, return_inverse=True)
        keys = np.column_stack([_footprints(records, grid), months, flag])
        self.footprints, footprint = np.unique(keys, axis=0, return_inverse=True)
        self.footprint = footprint.ravel()
        lon, lat, lon_size, lat_size, *_ = self.footprints.T
        self.columns = _column_cover(lon, lon_size, grid)
        self.rows = _row_cover(lat, lat_size, grid)
        cells_inside = self.columns.sum(axis=1) * self.rows.sum(axis=1)
        inside = np.round(cells_inside * grid.lon_step * grid.lat_step / (lon_size * lat_size), 9)
        self.share_in_grid = inside[self.footprint]
        self.at_sea = (((self.rows @ grid.sea) * self.columns).sum(axis=1) > 0)[self.footprint]
        first, after = steps_of(records.date, months, timeline)
        self.steps = (after - first).clip(min=1)
        self.first_step = first.clip(0, len(timeline))
        self.steps_inside = after.clip(0, len(timeline)) - self.first_step

    def fates(self, needs_effort: bool) -> NDArray[np.str_]:
        records = self._records
        tests = {
            "outside the dates": self.steps_inside == 0,
            "outside the grid": self.share_in_grid == 0,
            **{why: records.unusable == why for why in np.unique(records.unusable).tolist() if why},
            "withheld": records.withheld,
            "on land": ~self.at_sea,
            "without effort": (records.effort == 0) & needs_effort,
        }
        return np.select(list(tests.values()), list(tests), "used")


def record_fates(
    records: CatchRecords, grid: Grid, timeline: Timeline, needs_effort: bool = True
) -> NDArray[np.str_]:
    return _Placement(records, grid, timeline).fates(needs_effort)


def ledger_of(records: CatchRecords, grid: Grid, timeline: Timeline) -> dict[str, Tally]:
    """Account for the records of a fishery that is driven by its catch, without gridding them."""
    placed = _Placement(records, grid, timeline)
    fate = placed.fates(needs_effort=False)
    return _ledger(records, fate, placed.steps_inside / placed.steps, placed.share_in_grid)


def grid_fishery(
    records: CatchRecords,
    grid: Grid,
    timeline: Timeline,
    needs_effort: bool = True,
) -> GriddedFishery:
    """Records that share a period, a footprint and a flag are summed.

    A record that straddles the grid's edge, or an end of the timeline, keeps the share of its catch
    and effort that is inside.
    """
    placed = _Placement(records, grid, timeline)
    fate = placed.fates(needs_effort)
    used = fate == "used"
    lon, lat, lon_size, lat_size, site_months, flag = placed.footprints.T

    # One entry for each step of each record that is used.
    record = np.repeat(np.flatnonzero(used), placed.steps_inside[used])
    step = placed.first_step[record] + np.arange(len(record)) - np.searchsorted(record, record)
    share = (placed.share_in_grid / placed.steps)[record]
    sites, site_of_entry = np.unique(placed.footprint[record], return_inverse=True)
    where = (step, site_of_entry)
    shape = (len(timeline), len(sites))
    site, cell, overlap = _overlaps(placed.rows[sites], placed.columns[sites], grid)
    return GriddedFishery(
        effort=_summed(share * records.effort[record], where, shape, 0),
        catch=_summed(share * records.catch[record], where, shape, np.nan),
        site=site,
        cell=cell,
        overlap=overlap,
        lon=lon[sites],
        lat=lat[sites],
        lon_size=lon_size[sites],
        lat_size=lat_size[sites],
        centre_cell=_centre_cells(lon[sites], lat[sites], site, cell, grid),
        ledger=_ledger(records, fate, placed.steps_inside / placed.steps, placed.share_in_grid),
        months=site_months[sites].astype(np.int64) if site_months[sites].any() else None,
        flags=placed.flags[flag[sites].astype(int)] if (placed.flags != "").any() else None,
    )


def _footprints(records: CatchRecords, grid: Grid) -> Floats:
    """Rows of lon, lat and their sizes. A record no larger than a cell becomes its cell."""
    eastward = np.round(records.lon - grid.west, 9) % 360
    # The centre of a square on the western edge may lie west of the grid, but not a turn away.
    opposite_the_middle = 180 + grid.shape[1] * grid.lon_step / 2
    lon = grid.west + np.where(eastward > opposite_the_middle, eastward - 360, eastward)
    column = np.floor((lon - grid.west) / grid.lon_step + _ROUNDING)
    row = np.floor((grid.north - records.lat) / grid.lat_step + _ROUNDING)
    narrow = records.lon_size <= grid.lon_step * (1 + _ROUNDING)
    short = records.lat_size <= grid.lat_step * (1 + _ROUNDING)
    return np.column_stack(
        [
            np.where(narrow, grid.west + (column + 0.5) * grid.lon_step, lon),
            np.where(short, grid.north - (row + 0.5) * grid.lat_step, records.lat),
            np.where(narrow, grid.lon_step, records.lon_size),
            np.where(short, grid.lat_step, records.lat_size),
        ]
    )


def _column_cover(lon: Floats, size: Floats, grid: Grid) -> Floats:
    start = (lon - size / 2 - grid.west) / grid.lon_step
    width = size / grid.lon_step
    turn = 360 / grid.lon_step
    return np.sum([_cover(start + n * turn, width, grid.shape[1]) for n in (-1, 0, 1)], axis=0)


def _row_cover(lat: Floats, size: Floats, grid: Grid) -> Floats:
    start = (grid.north - lat - size / 2) / grid.lat_step
    return _cover(start, size / grid.lat_step, grid.shape[0])


def _cover(start: Floats, width: Floats, count: int) -> Floats:
    """[interval, cell]: the fraction of each of `count` unit cells that each interval covers."""
    edges = np.arange(count)
    cover = np.minimum((start + width)[:, None], edges + 1) - np.maximum(start[:, None], edges)
    return np.where(cover > _ROUNDING, np.round(cover, 12), 0)


def _overlaps(rows: Floats, columns: Floats, grid: Grid) -> tuple[Integers, Integers, Floats]:
    site, row = np.nonzero(rows)
    pair, column = np.nonzero((columns > 0)[site] & grid.sea[row])
    site = site[pair]
    row = row[pair]
    return site, row * grid.shape[1] + column, rows[site, row] * columns[site, column]


def _centre_cells(lon: Floats, lat: Floats, site: Integers, cell: Integers, grid: Grid) -> Integers:
    row, column = np.divmod(cell, grid.shape[1])
    east = (grid.lon[column] - lon[site] + 180) % 360 - 180
    nearest_first = np.lexsort((np.hypot(east, grid.lat[row] - lat[site]), site))
    return cell[nearest_first][np.searchsorted(site, np.arange(len(lon)))]


def _summed(
    values: Floats, where: tuple[Integers, Integers], shape: tuple[int, int], empty: float
) -> Floats:
    total = np.full(shape, empty, np.float64)
    total[where] = 0
    np.add.at(total, where, values)
    return total


def _ledger(
    records: CatchRecords, fate: NDArray[np.str_], in_dates: Floats, in_grid: Floats
) -> dict[str, Tally]:
    shares = {name: (fate == name).astype(float) for name in (*FATES, *np.unique(fate).tolist())}
    shares["outside the dates"] += shares["used"] * (1 - in_dates)
    shares["outside the grid"] += shares["used"] * in_dates * (1 - in_grid)
    shares["used"] *= in_dates * in_grid
    return {
        name: Tally(
            int((fate == name).sum()),
            float(np.nansum(share * records.effort)),
            float(np.nansum(share * records.catch)),
        )
        for name, share in shares.items()
    }
