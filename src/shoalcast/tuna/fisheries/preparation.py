"""From a fishery's files to its records on the grid."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from shoalcast.core.box import Box
from shoalcast.core.errors import InputError, suggest
from shoalcast.core.grid import Grid
from shoalcast.io.understood import Understood, date_span
from shoalcast.tuna.fisheries.accounts import account_for, seapodym_table
from shoalcast.tuna.fisheries.catch_tables import CatchTable, read_catch_table
from shoalcast.tuna.fisheries.gridded import GriddedFishery
from shoalcast.tuna.fisheries.gridding import grid_fishery
from shoalcast.tuna.fisheries.length_samples import joined_samples, place_samples
from shoalcast.tuna.fisheries.length_tables import read_length_table
from shoalcast.tuna.fisheries.lengths import read_lengths
from shoalcast.tuna.fisheries.records import CatchRecords, LengthRecords
from shoalcast.tuna.fisheries.seapodym_catch import read_seapodym_catch
from shoalcast.tuna.fisheries.seapodym_records import by_seapodym_rules, no_records
from shoalcast.tuna.fisheries.seapodym_samples import samples_by_seapodym_rules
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
    """What was understood of its files is added to `understood`."""
    tables = [
        one for source in fishery.data if (one := _read(name, fishery, source, grid, timeline))
    ]
    understood = [] if understood is None else understood
    for table in tables:
        understood += account_for(name, table, fishery, grid, timeline)
    parts = [table.records for table in tables]
    if fishery.seapodym_rules:
        records = CatchRecords.join(parts) if parts else no_records(name, fishery)
        sites = by_seapodym_rules(name, fishery, records, grid, timeline)
        return replace(
            sites, samples=samples_by_seapodym_rules(name, fishery, sites, grid, timeline)
        )
    if not parts:
        source = fishery.data[0]
        remedy = suggest(source.fishery or name, _seapodym_file(source))
        raise InputError(source.file, "", f"there is no fishery '{source.fishery or name}'", remedy)
    records = CatchRecords.join(parts)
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


def _read(
    name: str, fishery: Fishery, source: CatchFile, grid: Grid, timeline: Timeline
) -> CatchTable | None:
    if not source.format.startswith("seapodym"):
        table = read_catch_table(source, fishery, grid, timeline)
        if not fishery.seapodym_rules:
            return table
        odd = np.where(table.records.months > 1, "of more than a month", table.records.unusable)
        if (odd != "").any():
            problem = f"SEAPODYM has no rules for records {max(odd.tolist())}"
            raise InputError(source.file, name, problem, "Remove `seapodym_rules`")
        # Those rules spread a month's records in their own way.
        return table._replace(records=replace(table.records, months=np.array(0)))
    records = _seapodym_file(source).get(source.fishery or name)
    if records is None:
        return None
    if fishery.driven_by == "catch" and np.isnan(records.catch).any():
        problem = "a catch is missing, and the fishery is driven by its catch"
        raise InputError(source.file, name, problem, "Fill it in, or remove the row")
    records = replace(records, effort=records.effort * source.effort_scale)
    return seapodym_table(source.file, records, fishery)


def _read_lengths(
    name: str, source: LengthFile, timeline: Timeline
) -> tuple[LengthRecords, list[Understood]]:
    if source.format == "table":
        return read_length_table(source, timeline)
    records = read_lengths(source, name)
    filled = records.select((records.count > 0) & np.isin(records.year, timeline.year))
    about = Understood(source.file, "length", "its bins", "cm", dates=date_span(filled.year))
    return records, [about.summarising(filled.shortest)]


def _seapodym_file(source: CatchFile) -> dict[str, CatchRecords]:
    path = Path(source.file)
    version = path.stat().st_mtime_ns if path.exists() else 0
    return _read_once(path.absolute(), source.format == "seapodym_2", version)


@lru_cache(maxsize=4)
def _read_once(path: Path, coded: bool, version: int) -> dict[str, CatchRecords]:
    """One such file holds all of a parfile's fisheries."""
    return read_seapodym_catch(path, coded_resolution=coded)
