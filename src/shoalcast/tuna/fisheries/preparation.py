"""From a fishery's files to its records on the grid."""

from dataclasses import replace

import numpy as np

from shoalcast.core.box import Box
from shoalcast.core.grid import Grid
from shoalcast.io.understood import Understood, date_span
from shoalcast.tuna.fisheries.accounts import account_for
from shoalcast.tuna.fisheries.catch_tables import CatchTable, read_catch_table
from shoalcast.tuna.fisheries.gridded import GriddedFishery, Tally
from shoalcast.tuna.fisheries.gridding import grid_fishery, ledger_of
from shoalcast.tuna.fisheries.length_samples import joined_samples, place_samples
from shoalcast.tuna.fisheries.length_tables import read_length_table
from shoalcast.tuna.fisheries.lengths import read_lengths
from shoalcast.tuna.fisheries.raising import Raising, raise_to_totals
from shoalcast.tuna.fisheries.records import RAISED, SPREAD, CatchRecords, LengthRecords
from shoalcast.tuna.seapodym.fisheries import preparation as seapodym
from shoalcast.tuna.settings.catch_data import CatchFile, LengthFile
from shoalcast.tuna.settings.fishery import Fishery
from shoalcast.tuna.timeline import Timeline


def prepare_fishery(
    name: str,
    fishery: Fishery,
    grid: Grid,
    timeline: Timeline,
    understood: list[Understood] | None = None,
) -> GriddedFishery:
    """Read a fishery's files and grid its records. What was understood joins `understood`."""
    tables = [
        one for source in fishery.data if (one := _read(name, fishery, source, grid, timeline))
    ]
    understood = [] if understood is None else understood
    for table in tables:
        understood += account_for(name, table, fishery, grid, timeline)
    parts = [table.records for table in tables]
    if fishery.seapodym_rules:
        return seapodym.place_fishery(name, fishery, parts, grid=grid, timeline=timeline)
    if fishery.data and not parts:
        raise seapodym.unknown_fishery(name, fishery.data[0])
    records = CatchRecords.join([CatchRecords.none(), *parts])
    if fishery.totals or fishery.index:
        raising = raise_to_totals(name, fishery, records, grid, timeline)
        understood += raising.about
        sites = _grid_removals(fishery, records, raising, grid=grid, timeline=timeline)
    else:
        sites = grid_fishery(records, grid, timeline, fishery.driven_by == "effort")
    if not fishery.lengths:
        return sites
    measured = [_read_lengths(name, source, timeline) for source in fishery.lengths]
    understood += [replace(x, role=f"{name} {x.role}") for _, rows in measured for x in rows]
    files = f"{', '.join(dict.fromkeys(one.file for one in fishery.lengths))} ({name})"
    by_shape: dict[str, list[LengthRecords]] = {}
    shapes = {}
    for file, (records_of_file, _) in zip(fishery.lengths, measured, strict=True):
        shape = None if isinstance(file.region, Box) else file.region
        shapes[repr(shape)] = shape
        by_shape.setdefault(repr(shape), []).append(records_of_file)
    placed = [
        place_samples(LengthRecords.join(by_shape[key]), sites, grid, timeline, files, shape)
        for key, shape in shapes.items()
    ]
    return replace(sites, samples=joined_samples(placed))


def _grid_removals(
    fishery: Fishery, records: CatchRecords, raising: Raising, grid: Grid, timeline: Timeline
) -> GriddedFishery:
    """Grid the raised catch, and for an index also the catch that goes with the effort."""
    raised = replace(records, catch=records.catch * raising.factors)
    every = CatchRecords.join([raised, raising.spread])
    sites = grid_fishery(every, grid, timeline, needs_effort=False)
    if fishery.index:
        unraised = np.append(records.catch, raising.spread.catch)
        with_effort = replace(every, catch=np.where(every.effort > 0, unraised, 0.0))
        index = grid_fishery(with_effort, grid, timeline, needs_effort=False)
        sites = replace(sites, index_catch=np.where(sites.effort > 0, index.catch, np.nan))
    if not fishery.totals:
        return sites
    ledger, of_raised, of_spread = (
        ledger_of(part, grid, timeline) for part in (records, raised, raising.spread)
    )
    ledger[RAISED] = Tally(0, 0.0, of_raised["used"].catch - ledger["used"].catch)
    ledger[SPREAD] = Tally(0, 0.0, of_spread["used"].catch)
    return replace(sites, ledger=ledger)


def _read(
    name: str, fishery: Fishery, source: CatchFile, grid: Grid, timeline: Timeline
) -> CatchTable | None:
    if source.format in seapodym.CATCH_FORMATS:
        return seapodym.read_catch(name, fishery, source)
    table = read_catch_table(source, fishery, grid, timeline)
    return seapodym.as_monthly(name, table, source) if fishery.seapodym_rules else table


def _read_lengths(
    name: str, source: LengthFile, timeline: Timeline
) -> tuple[LengthRecords, list[Understood]]:
    if source.format == "table":
        return read_length_table(source, timeline)
    records = read_lengths(source, name)
    filled = records.select((records.count > 0) & np.isin(records.year, timeline.year))
    about = Understood(source.file, "length", "its bins", "cm", dates=date_span(filled.year))
    return records, [about.summarising(filled.shortest)]
