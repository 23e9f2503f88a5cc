"""From a fishery's files to its records on the grid."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from shoalcast.core.errors import InputError, suggest
from shoalcast.core.grid import Grid
from shoalcast.tuna.fisheries.catch_tables import read_catch_table
from shoalcast.tuna.fisheries.gridded import GriddedFishery
from shoalcast.tuna.fisheries.gridding import grid_fishery
from shoalcast.tuna.fisheries.length_samples import place_samples
from shoalcast.tuna.fisheries.lengths import read_lengths
from shoalcast.tuna.fisheries.records import CatchRecords, LengthRecords
from shoalcast.tuna.fisheries.seapodym_catch import read_seapodym_catch
from shoalcast.tuna.fisheries.seapodym_records import by_seapodym_rules
from shoalcast.tuna.settings.catch_data import CatchFile
from shoalcast.tuna.settings.fishery import Fishery
from shoalcast.tuna.timeline import Timeline


def prepare_fishery(name: str, fishery: Fishery, grid: Grid, timeline: Timeline) -> GriddedFishery:
    parts = [part for source in fishery.data if (part := _read(name, fishery, source)) is not None]
    if not parts:
        source = fishery.data[0]
        remedy = suggest(source.fishery or name, _seapodym_file(source))
        raise InputError(source.file, "", f"there is no fishery '{source.fishery or name}'", remedy)
    records = CatchRecords.join(parts)
    left_out = None
    if fishery.seapodym_rules:
        records, left_out = by_seapodym_rules(records, grid, timeline)
    sites = grid_fishery(records, grid, timeline, fishery.driven_by == "effort", left_out)
    if fishery.seapodym_rules and fishery.driven_by == "catch":
        sites = sites.by_cell(grid)
    if not fishery.lengths:
        return sites
    samples = LengthRecords.join([read_lengths(source, name) for source in fishery.lengths])
    files = f"{', '.join(source.file for source in fishery.lengths)} ({name})"
    return replace(sites, samples=place_samples(samples, sites, grid, timeline, files))


def _read(name: str, fishery: Fishery, source: CatchFile) -> CatchRecords | None:
    if not source.format.startswith("seapodym"):
        records = read_catch_table(source, fishery.driven_by == "effort")
    elif (found := _seapodym_file(source).get(source.fishery or name)) is None:
        return None
    else:
        records = found
    if fishery.driven_by == "catch" and np.isnan(records.catch).any():
        problem = "a catch is missing, and the fishery is driven by its catch"
        raise InputError(source.file, name, problem, "Fill it in, or remove the row")
    return replace(records, effort=records.effort * source.effort_scale)


def _seapodym_file(source: CatchFile) -> dict[str, CatchRecords]:
    path = Path(source.file)
    version = path.stat().st_mtime_ns if path.exists() else 0
    return _read_once(path.absolute(), source.format == "seapodym_2", version)


@lru_cache(maxsize=4)
def _read_once(path: Path, coded: bool, version: int) -> dict[str, CatchRecords]:
    """One such file holds all of a parfile's fisheries."""
    return read_seapodym_catch(path, coded_resolution=coded)
