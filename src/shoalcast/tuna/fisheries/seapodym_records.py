"""How SEAPODYM 4.1 treats catch records before it uses them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.tuna.fisheries.records import CatchRecords
from shoalcast.tuna.timeline import MONTHLY, Timeline


def by_seapodym_rules(
    records: CatchRecords, grid: Grid, timeline: Timeline
) -> tuple[CatchRecords, dict[str, NDArray[np.bool_]]]:
    """The records, and which of them to count as on land or outside, beyond the usual ones."""
    records = _in_each_step(records, timeline)
    rows, columns = grid.shape
    column = np.floor((records.lon - grid.west) % 360 / grid.lon_step).astype(int)
    row = np.floor((grid.north - records.lat) / grid.lat_step).astype(int)
    margin = (records.lon_size / (2 * grid.lon_step)).astype(int)
    outside = np.minimum.reduce([column, row, columns - 1 - column, rows - 1 - row]) < margin
    on_land = ~grid.sea[row.clip(0, rows - 1), column.clip(0, columns - 1)]
    left_out = {"outside the grid": outside, "on land": on_land}
    return records, left_out | {"without effort": records.effort == 0}


def _in_each_step(records: CatchRecords, timeline: Timeline) -> CatchRecords:
    """A record stands for a month, and each of the month's steps gets a step's worth of it."""
    if timeline.monthly:
        return records
    record, step = np.nonzero(
        records.date.astype("M8[M]")[:, None] == timeline.dates.astype("M8[M]")
    )
    repeated = records.select(record)
    share = timeline.step_days / MONTHLY
    effort = share * repeated.effort
    catch = share * repeated.catch
    return replace(repeated, date=timeline.dates[step], effort=effort, catch=catch)
