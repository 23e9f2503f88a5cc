"""The steps of preparing a fishery that has SEAPODYM's files, or follows its rules."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from shoalcast.core.errors import InputError, suggest
from shoalcast.core.grid import Grid
from shoalcast.io.tables.headings import column_key
from shoalcast.io.understood import Understood
from shoalcast.tuna.fisheries.catch_tables import CatchTable
from shoalcast.tuna.fisheries.gridded import GriddedFishery
from shoalcast.tuna.fisheries.records import CatchRecords
from shoalcast.tuna.seapodym.fisheries.catch_files import catch_columns, read_seapodym_catch
from shoalcast.tuna.seapodym.fisheries.placement import by_seapodym_rules, no_records
from shoalcast.tuna.seapodym.fisheries.samples import samples_by_seapodym_rules
from shoalcast.tuna.settings.catch_data import CatchFile
from shoalcast.tuna.settings.fishery import Fishery
from shoalcast.tuna.timeline import Timeline

CATCH_FORMATS = ("seapodym", "seapodym_2")


def read_catch(name: str, fishery: Fishery, source: CatchFile) -> CatchTable | None:
    """Read one fishery's records from a catch file. Return None if the file has none."""
    headers = _columns_once(*_version_of(source))
    chosen = [_place_of(column, headers, source.file) for column in source.catch]
    parts = [_fisheries_in(source, species).get(source.fishery or name) for species in chosen]
    if parts[0] is None:
        return None
    catches = [part.catch for part in parts if part is not None]
    records = replace(parts[0], catch=np.sum(catches, axis=0))
    if fishery.driven_by == "catch" and np.isnan(records.catch).any():
        problem = "a catch is missing, and the fishery is driven by its catch"
        raise InputError(source.file, name, problem, "Fill it in, or remove the row")
    unit = "t" if fishery.catch_unit == "tonnes" else "count"
    catch = Understood(source.file, "catch", " + ".join(headers[at] for at in chosen), unit)
    if len(headers) > 1 and source.catch == ["catch"]:
        catch = catch.flagged(
            f"it has a column of catch for each of {len(headers)} species, and the first was "
            f"read. Set `catch` to one of {', '.join(headers)}"
        )
    columns = [
        Understood(source.file, "latitude", "lat", "°N"),
        Understood(source.file, "longitude", "lon", "°E"),
        Understood(source.file, "effort", "E"),
        catch,
    ]
    return CatchTable(replace(records, effort=records.effort * source.effort_scale), columns)


def unknown_fishery(name: str, source: CatchFile) -> InputError:
    """Make the error for a catch file that lacks this fishery."""
    wanted = source.fishery or name
    remedy = suggest(wanted, _fisheries_in(source))
    return InputError(source.file, "", f"there is no fishery '{wanted}'", remedy)


def as_monthly(name: str, table: CatchTable, source: CatchFile) -> CatchTable:
    """Ready an ordinary table for 4.1's rules, which spread a month's records in their own way."""
    odd = np.where(table.records.months > 1, "of more than a month", table.records.unusable)
    if (odd != "").any():
        problem = f"SEAPODYM has no rules for records {max(odd.tolist())}"
        raise InputError(source.file, name, problem, "Remove `seapodym_rules`")
    return table._replace(records=replace(table.records, months=np.array(0)))


def place_fishery(
    name: str, fishery: Fishery, parts: list[CatchRecords], grid: Grid, timeline: Timeline
) -> GriddedFishery:
    """Put a fishery's records and length samples on the grid by 4.1's rules."""
    records = CatchRecords.join(parts) if parts else no_records(name, fishery)
    sites = by_seapodym_rules(name, fishery, records, grid, timeline)
    return replace(sites, samples=samples_by_seapodym_rules(name, fishery, sites, grid, timeline))


def _place_of(column: str, headers: list[str], path: str) -> int:
    """Find a column of catch by its header, or by its number, as 2 or C_2. The default is 0."""
    key = column_key(column)
    numbers = [str(place + 1) for place in range(len(headers))]
    for names in (numbers, list(map(column_key, headers)), [f"c{number}" for number in numbers]):
        if names.count(key) == 1:
            return names.index(key)
    if key in ("catch", "c"):
        return 0
    problem = f"there is no column of catch '{column}', among the {len(headers)} that it has"
    raise InputError(path, "", problem, f"Set `catch` to one of {', '.join(headers)}")


def _fisheries_in(source: CatchFile, species: int = 0) -> dict[str, CatchRecords]:
    return _read_once(*_version_of(source), source.format == "seapodym_2", species)


def _version_of(source: CatchFile) -> tuple[Path, int]:
    path = Path(source.file)
    return path.absolute(), path.stat().st_mtime_ns if path.exists() else 0


@lru_cache(maxsize=4)
def _read_once(path: Path, version: int, coded: bool, species: int) -> dict[str, CatchRecords]:
    """One such file holds all of a parfile's fisheries."""
    return read_seapodym_catch(path, coded_resolution=coded, species=species)


@lru_cache(maxsize=4)
def _columns_once(path: Path, version: int) -> list[str]:
    return catch_columns(path)
