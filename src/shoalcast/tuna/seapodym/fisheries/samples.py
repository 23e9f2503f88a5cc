"""Put length samples on the steps and sites by SEAPODYM 4.1's rules."""

import logging
from dataclasses import replace

import numpy as np

from shoalcast.core.grid import Grid
from shoalcast.tuna.fisheries.gridded import Floats, GriddedFishery, Integers, LengthSamples
from shoalcast.tuna.fisheries.length_samples import joined_samples, place_samples
from shoalcast.tuna.fisheries.lengths import read_lengths
from shoalcast.tuna.fisheries.records import LengthRecords
from shoalcast.tuna.seapodym.fisheries.length_files import read_seapodym_lengths
from shoalcast.tuna.settings.catch_data import LengthFile
from shoalcast.tuna.settings.fishery import Fishery
from shoalcast.tuna.timeline import Timeline

_log = logging.getLogger(__name__)


def samples_by_seapodym_rules(
    name: str, fishery: Fishery, sites: GriddedFishery, grid: Grid, timeline: Timeline
) -> LengthSamples | None:
    """A sample is seen in every step of its quarter's last month, and in no other."""
    if not fishery.lengths:
        return None
    source = f"{', '.join(one.file for one in fishery.lengths)} ({name})"
    parts, numbers = zip(*(_in_dates(name, one, timeline) for one in fishery.lengths), strict=True)
    records = LengthRecords.join(parts)
    number = np.concatenate(numbers)
    _warn_of_repeats(records, number, source)
    regions = on_whole_cells(records.region, grid)
    some = (regions[:, 0] < regions[:, 1]) & (regions[:, 2] < regions[:, 3])
    if not some.all():
        _log.warning("%s: samples from regions that contain no whole cell are left out.", source)
    row, column = np.divmod(sites.centre_cell, grid.shape[1])
    in_cells = replace(sites, lon=grid.lon[column], lat=grid.lat[row])
    if fishery.driven_by == "catch":
        in_cells = replace(in_cells, effort=0 * sites.effort)
    else:
        in_cells = replace(in_cells, catch=0 * sites.catch)
    copy = _copy_of_box(np.column_stack([regions, number, records.region]))
    records = replace(records, region=regions)
    placed = [
        place_samples(records.select(some & (copy == index)), in_cells, grid, timeline, source)
        for index in range(copy[some].max(initial=0) + 1)
    ]
    if not (samples := joined_samples(placed)):
        return None
    month = 12 * timeline.year + timeline.month
    entry, step = np.nonzero((month[samples.step, None] == month) & (timeline.month % 3 == 0))
    bins = {key: getattr(samples, key)[entry] for key in ("region", "shortest", "longest", "fish")}
    return samples._replace(step=step, **bins) if len(step) else None


def on_whole_cells(boxes: Floats, grid: Grid) -> Floats:
    """Rows of west, east, south and north, cut to the grid and moved north-west to cell edges."""
    west, east, south, north = boxes.T
    rows, columns = grid.shape
    start = (west - grid.west) % 360
    start = np.where(start >= columns * grid.lon_step, start - 360, start)
    width = np.where((east - west) % 360, (east - west) % 360, 360)
    across = np.floor(np.stack([start, start + width]) * 60 / grid.dx).clip(0, columns)
    down = np.floor((grid.north - np.stack([south, north])) * 60 / grid.dy).clip(0, rows)
    return np.concatenate([grid.lon_edges[across.astype(int)], grid.lat_edges[down.astype(int)]]).T


def _copy_of_box(keys: Floats) -> Integers:
    """Regions stay apart even if they hold the same cells, which a row's first four values give."""
    regions, of_record = np.unique(keys, axis=0, return_inverse=True)
    _, first, box = np.unique(regions[:, :4], axis=0, return_index=True, return_inverse=True)
    return (np.arange(len(regions)) - first[box.ravel()])[of_record.ravel()]


def _in_dates(name: str, source: LengthFile, timeline: Timeline) -> tuple[LengthRecords, Integers]:
    """With the number of each record's region, if it has one."""
    if source.format != "seapodym":
        records = read_lengths(source, name)
        return records, np.zeros(len(records), np.int64)
    records, month, number = read_seapodym_lengths(source.file).of(source.fishery or name)
    kept = np.isin(12 * records.year + month, 12 * timeline.year + timeline.month)
    return records.select(kept), number[kept]


def _warn_of_repeats(records: LengthRecords, number: Integers, source: str) -> None:
    keys = np.column_stack(
        [records.year, records.quarter, records.region, number, records.shortest]
    )
    if len(np.unique(keys, axis=0)) < len(keys):
        _log.warning(
            "%s: rows of lengths that share a quarter and a region are pooled. SEAPODYM 4.1 keeps "
            "only the last of them, so its objective function differs.",
            source,
        )
