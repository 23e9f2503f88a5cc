"""A DYM file as one map for each step of a timeline, read when it is asked for."""

import calendar
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.seapodym.dym import Dym, read_dym
from shoalcast.tuna.timeline import Timeline

Cycle = Literal["series", "monthly", "quarterly"]
"""Dated maps, or a climatology of 12 months or of 4 quarters."""

_NO_DATA = -9
_FILL_VALUE = 1e30


@dataclass(frozen=True, eq=False)
class DymSeries:
    """`series[step]` is a map [lat, lon], and `series[first:last]` a stack of them, in float64."""

    dym: Dym
    timeline: Timeline
    level_of_step: NDArray[np.int64]
    wet: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.timeline)

    def __getitem__(self, steps: int | slice | NDArray[np.integer]) -> NDArray[np.float64]:
        maps = self.dym.read(self.level_of_step[steps]).astype(np.float64)
        unusable = ~(maps < _FILL_VALUE)
        if (unusable & self.wet).any():
            at, row, column = np.argwhere((unusable & self.wet).reshape(-1, *self.wet.shape))[0]
            step = np.atleast_1d(np.arange(len(self))[steps])[at]
            value = self.dym.data[self.level_of_step[step], row, column]
            place = f"{self.timeline.label(step)}, row {row + 1}, column {column + 1}"
            remedy = "Fill the cell, or give it fewer layers in the mask"
            raise InputError(self.dym.path, place, f"the value at sea is {value:g}", remedy)
        maps[unusable | (maps <= _NO_DATA)] = 0
        return maps

    def check(self) -> None:
        """Read every map once, so that a bad value stops a run before it starts."""
        for step in np.unique(self.level_of_step, return_index=True)[1]:
            self[step]


def open_series(
    path: str | Path, grid: Grid, timeline: Timeline, cycle: Cycle = "series", layer: int = 0
) -> DymSeries:
    """`layer`, from 0, says which cells must have a value. `grid` wins over the file's header."""
    dym = read_dym(path)
    check_shape(dym, grid)
    if cycle == "series":
        levels = dated_levels(dym, timeline)
    else:
        levels = _climatological_levels(dym, timeline, cycle)
    return DymSeries(dym, timeline, levels, grid.layers > layer)


def check_shape(dym: Dym, grid: Grid) -> None:
    if dym.mask.shape != grid.shape:
        found, wanted = (f"{columns} × {rows}" for rows, columns in (dym.mask.shape, grid.shape))
        problem = f"the file has {found} cells, but the grid has {wanted}"
        remedy = "Use a file made for this grid, or correct the grid's limits and cell size"
        raise InputError(dym.path, "header", problem, remedy)


def check_position(dym: Dym, grid: Grid) -> None:
    """Refuse a header that puts the cells more than half a cell from where the grid has them."""
    east = np.abs((dym.lon - grid.lon + 180) % 360 - 180) / grid.lon_step
    south = np.abs(dym.lat - grid.lat) / grid.lat_step
    if not (np.append(east, south) <= 0.501).all():
        found, wanted = (
            f"{cells.lon[0]:g} to {cells.lon[-1]:g}°E and {cells.lat[0]:g} to {cells.lat[-1]:g}°N"
            for cells in (dym, grid)
        )
        problem = f"its cell centres run from {found}, but the grid's run from {wanted}"
        raise InputError(dym.path, "header", problem, "Correct the grid, or use another file")


def levels_of_steps(source: str | Path, dates: NDArray, timeline: Timeline) -> NDArray[np.int64]:
    """Which of a file's dated maps belongs to each step. Every step must have exactly one."""
    step = timeline.step_of(dates)
    count = np.bincount(step[step >= 0], minlength=len(timeline))
    if (count > 1).any():
        crowded = int(count.argmax())
        problem = f"{count[crowded]} maps fall in this step of {timeline.step_days} days"
        remedy = "Set the time step to the file's, or average the file to the step"
        raise InputError(source, timeline.label(crowded), problem, remedy)
    check_coverage(source, dates, timeline)
    levels = np.empty(len(timeline), np.int64)
    levels[step[step >= 0]] = np.flatnonzero(step >= 0)
    return levels


def check_coverage(source: str | Path, dates: NDArray, timeline: Timeline) -> None:
    step = timeline.step_of(dates)
    count = np.bincount(step[step >= 0], minlength=len(timeline))
    if (count == 0).any():
        missing = int(count.argmin())
        span = f"{dates.min()} to {dates.max()}"
        if dates.min() < timeline.dates[missing] < dates.max():
            problem = f"there is a gap: the file runs from {span}, but has no map for this step"
            remedy = f"Fill the gap, and check that the file's step is {timeline.step_days} days"
        else:
            problem = f"the run needs this date, but the file runs from {span}"
            remedy = "Change the run's dates, or use a file that covers them"
        raise InputError(source, timeline.label(missing), problem, remedy)


def dated_levels(dym: Dym, timeline: Timeline) -> NDArray[np.int64]:
    """Which of the file's maps belongs to each step."""
    undated = ~((dym.levels >= 0) & (dym.levels < 10_000))
    if undated.any():
        level = int(undated.argmax())
        problem = f"{dym.levels[level]:g} is not a date"
        raise InputError(dym.path, f"level {level + 1}", problem, "Date the maps in decimal years")
    dates = map_dates(dym, timeline)
    if timeline.seapodym_dates:
        return _levels_in_a_row(dym, dates, timeline)
    return levels_of_steps(dym.path, dates, timeline)


def map_dates(dym: Dym, timeline: Timeline) -> NDArray[np.datetime64]:
    """SPC's R tools write year + (month − 1)/12 + (day − 1)/366. Even steps tell which."""
    dates = timeline.dates_of(dym.levels)
    if timeline.monthly or (np.diff(dates).astype(int) == timeline.step_days).all():
        return dates
    months = np.floor(12 * dym.levels.astype(float) + 0.003)
    days = 366 * (dym.levels - months / 12)
    by_month = (months.astype(np.int64) - 12 * 1970).astype("M8[M]").astype("M8[D]")
    # The 31st of a month is dated a little before the 1st of the next.
    by_month += np.rint(days).astype(np.int64)
    is_even = (np.diff(by_month).astype(int) == timeline.step_days).all()
    return by_month if is_even and np.abs(days - np.rint(days)).max() < 0.1 else dates


def _levels_in_a_row(dym: Dym, dates: NDArray, timeline: Timeline) -> NDArray[np.int64]:
    year = timeline.first.year
    start = np.float32(year + timeline.day_of_year[0] / (365 + calendar.isleap(year)))
    decimal = dym.levels.astype(float)
    first = int(np.argmax([*(decimal + 1e-4 * timeline.step_days >= start), True]))
    levels = first + np.arange(len(timeline))
    ahead = (decimal[first : first + 1] - start) * timeline.steps_per_year
    if levels[-1] >= len(decimal) or (first == 0 and ahead[0] > 1.2):
        check_coverage(dym.path, dates, timeline)
        problem = f"SEAPODYM starts from map {first + 1}, and the file ends before the run does"
        raise InputError(dym.path, timeline.label(-1), problem, "Start earlier, or end earlier")
    # A run that starts in a gap would take the map after it.
    around = slice(first - int(ahead[0] > 1.2), levels[-1] + 1)
    if timeline.monthly:
        spacing = 12 * np.diff(decimal[around])
    else:
        spacing = np.diff(dates[around]).astype(int) / timeline.step_days
    if len(spacing) and (np.abs(spacing - 1).max() >= 0.5 or abs(spacing.mean() - 1) > 0.1):
        levels_of_steps(dym.path, dates, timeline)
        problem = f"its maps are not {timeline.step_days} days apart"
        raise InputError(dym.path, "header", problem, "Set the time step to the file's")
    return levels


def _climatological_levels(dym: Dym, timeline: Timeline, cycle: Cycle) -> NDArray[np.int64]:
    count, period = (12, timeline.month) if cycle == "monthly" else (4, timeline.quarter)
    if len(dym.levels) != count:
        problem = f"a {cycle} climatology has {count} maps, but the file has {len(dym.levels)}"
        remedy = "Set `cycle` to say whether it is a series, or a monthly or quarterly climatology"
        raise InputError(dym.path, "header", problem, remedy)
    return period - 1
