"""Pair the catch and the effort in IOTC's tables, which have a row for each species.

A stratum is one fleet's fishing with one gear, in one square and period. Its effort is in a file
of its own, or is repeated in each of its rows of catch. A species that was not caught has no row.
"""

import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.io.tables import Table
from shoalcast.io.tables.headings import column_key
from shoalcast.io.tables.numbers import to_float
from shoalcast.tuna.fisheries import commissions
from shoalcast.tuna.fisheries.columns import read_periods
from shoalcast.tuna.fisheries.records import OTHER_UNIT, CatchRecords
from shoalcast.tuna.settings.catch_data import CatchFile

Integers = NDArray[np.int64]

_SPECIES = "SPECIES_CODE"
_CATCH_UNIT = "CATCH_UNIT_CODE"
_EFFORT_UNIT = "EFFORT_UNIT_CODE"
_CATCH_SCHOOL = "CATCH_SCHOOL_TYPE_CODE"
_EFFORT_SCHOOLS = ("EFFORT_SCHOOL_TYPE_CODE", "SCHOOL_TYPE_CODE")
_ANY_SCHOOL = "UNCL"
# The first of each group that a table has. The fishery comes last, because it also tells the type
# of school, which is often known for the catch and not for the effort.
_FLEET_AND_GEAR = (("FLEET_CODE", "FLEET"), ("GEAR_CODE", "GEAR", "FISHERY_CODE"))
# How the columns begin that describe a catch, and not the fishing that took it.
_OF_CATCH = ("species", "catch", "fate", "iucn", "isiotcspecies", "isspecies", "isssi")


class Strata(NamedTuple):
    """The chosen rows of catch and of effort, and the number of each row's stratum."""

    catches: Table
    efforts: Table
    of_catch: Integers
    of_effort: Integers
    years: set[int]
    """The years in which the file has the catch of any species."""


def is_by_species(table: Table) -> bool:
    return commissions.is_iotc(table) and _SPECIES in table


def strata_of_one_table(table: Table, source: CatchFile, unit: str) -> Strata:
    """Take each effort once, from a table that repeats it for every species."""
    of_catch, of_fishing = _split_choice(table, source, unit)
    table = table.where(of_fishing)
    places = _keys(table, source, _fleet_columns(table))
    amounts = [header for name in ("CATCH", *source.catch) for header in table.candidates(name)]
    details = [name for name in table.named_once if _describes_catch(name) and name not in amounts]
    of_effort = ["EFFORT", *source.effort, _EFFORT_UNIT, *_EFFORT_SCHOOLS]
    if _CATCH_SCHOOL in table:
        details.append("FISHERY_CODE")
    else:
        of_effort.append("FISHERY_CODE")
    efforts = list(zip(places, _labels(table, of_effort), strict=True))
    kinds = _labels(table, details)
    # Two rows of one species are two efforts, even if these are equal.
    turns = _turns(zip(efforts, kinds, strict=True))
    strata = _numbered(zip(efforts, turns, strict=True))

    table.where(of_catch)  # It refuses a value that no row holds.
    caught = _first_copies(table, source, list(zip(places, kinds, strict=True)))
    for name, value in of_catch.items():
        caught &= table.holds(name, value)
    fished = (np.array(_turns(strata.tolist())) == 0) & _of_school(table, of_catch)
    return Strata(
        catches=table.select(caught),
        efforts=table.select(fished),
        of_catch=strata[caught],
        of_effort=strata[fished],
        years=_years(table, source),
    )


def strata_of_two_tables(catches: Table, efforts: Table, source: CatchFile, unit: str) -> Strata:
    """Match the rows of a table of catch with those of a table of effort."""
    years = _years(catches, source)
    of_catch, of_fishing = _split_choice(catches, source, unit)
    efforts = efforts.where(of_fishing)
    efforts = efforts.select(_of_school(efforts, of_catch))
    for name, value in of_fishing.items():
        if name in catches:
            of_catch[name] = value
        has_any_school = _ANY_SCHOOL in map(str.upper, value)
        if _is_among(name, _EFFORT_SCHOOLS) and not has_any_school and _CATCH_SCHOOL in catches:
            of_catch[_CATCH_SCHOOL] = value
    catches = catches.where(of_catch)
    shared = _fleet_columns(catches, efforts)
    strata = _numbered([*_keys(catches, source, shared), *_keys(efforts, source, shared)])
    return Strata(catches, efforts, strata[: len(catches)], strata[len(catches) :], years)


def joined(strata: Strata, caught: CatchRecords, fished: CatchRecords, unit: str) -> CatchRecords:
    """Make one record of each stratum, and a second if its catch is also in another unit.

    `caught` and `fished` have a record for each row of the strata's two tables.
    """
    count = max(strata.of_catch.max(initial=0), strata.of_effort.max(initial=0)) + 1
    effort = np.bincount(strata.of_effort, fished.effort, count).astype(float)
    other = commissions.in_other_unit(strata.catches, unit)
    _, first, record = np.unique(
        2 * strata.of_catch + other, return_index=True, return_inverse=True
    )
    with_catch = replace(
        caught.select(first),
        effort=effort[strata.of_catch[first]],
        catch=np.bincount(record, caught.catch).astype(float),
    )

    # Zeros alone would misrepresent a fleet that gives all its catch in the other unit.
    fleets = _fleet_columns(strata.catches, strata.efforts)
    of_catch, of_effort = (
        list(zip(_labels(table, fleets), _year_of(records).tolist(), strict=True))
        for table, records in ((strata.catches, caught), (strata.efforts, fished))
    )
    in_unit = {fleet for fleet, is_other in zip(of_catch, other, strict=True) if not is_other}
    never_in_unit = set(of_catch) - in_unit
    left_out = np.array([fleet in never_in_unit for fleet in of_effort], bool)
    without_catch = replace(
        fished,
        effort=effort[strata.of_effort],
        catch=np.where(np.isin(_year_of(fished), list(strata.years)), 0, np.nan),
        unusable=np.where(left_out, OTHER_UNIT, fished.unusable),
    )
    numbers, first = np.unique(strata.of_effort, return_index=True)
    empty = first[~np.isin(numbers, strata.of_catch)]
    return CatchRecords.join([with_catch, without_catch.select(empty)])


def doubt_unmatched(strata: Strata, in_study: NDArray[np.bool_]) -> list[str]:
    """Notice rows of catch that match no row of effort, as a misspelt fleet would."""
    lines = strata.catches.lines[in_study & ~np.isin(strata.of_catch, strata.of_effort)]
    if not len(lines):
        return []
    return [
        f"{len(lines)} row(s), from line {lines[0]}, have no row of effort with the same period, "
        "square, fleet and gear, and are left out. Check that both files are of the same release"
    ]


def _split_choice(
    table: Table, source: CatchFile, unit: str
) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """Split `where` into what it asks of the catch, and what it asks of the fishing."""
    of_catch = {}
    of_fishing = {}
    for name, given in source.where.items():
        value = [given] if isinstance(given, str) else given
        if not _describes_catch(name):
            of_fishing[name] = value
        elif not _is_among(name, [_CATCH_UNIT]):
            of_catch[name] = value
        # The rows in another unit are kept, as their strata would else seem to have no catch.
        elif commissions.in_other_unit(table.where({name: value}), unit).any():
            problem = (
                f"`where` chooses the catch in {', '.join(value)}, which is not the fishery's unit"
            )
            raise InputError(table.source, f"column '{name}'", problem, "Set `catch_unit`")
    return of_catch, of_fishing


def _of_school(efforts: Table, of_catch: Mapping[str, list[str]]) -> NDArray[np.bool_]:
    """Find the effort that can have taken the catch of the chosen type of school."""
    chosen = [
        school
        for name, schools in of_catch.items()
        if _is_among(name, [_CATCH_SCHOOL])
        for school in schools
    ]
    for name in _EFFORT_SCHOOLS:
        if chosen and name in efforts:
            return efforts.holds(name, [*chosen, _ANY_SCHOOL]) | efforts.is_missing(name)
    return np.ones(len(efforts), bool)


def _first_copies(table: Table, source: CatchFile, kinds: list[tuple]) -> NDArray[np.bool_]:
    """Keep one copy of a catch that is repeated for each unit of its effort."""
    catches = list(zip(kinds, _labels(table, source.catch), strict=True))
    units = _labels(table, [_EFFORT_UNIT])
    wanted = [(_plain(name),) for name in source.effort]
    kept_unit: dict[tuple, tuple] = {}
    for catch, unit in zip(catches, units, strict=True):
        if catch not in kept_unit or unit in wanted:
            kept_unit[catch] = unit
    return np.array([kept_unit[x] == unit for x, unit in zip(catches, units, strict=True)], bool)


def _describes_catch(name: str) -> bool:
    return column_key(name).startswith(_OF_CATCH)


def _is_among(name: str, names: Iterable[str]) -> bool:
    return column_key(name) in map(column_key, names)


def _fleet_columns(*tables: Table) -> list[str]:
    """Find the columns that tell the fleet and the gear in all of these tables."""
    found = []
    for names in _FLEET_AND_GEAR:
        found += [name for name in names if all(name in table for table in tables)][:1]
    return found


def _keys(table: Table, source: CatchFile, fleet_columns: list[str]) -> list[tuple]:
    """Give each row's period, square, fleet and gear."""
    dated = read_periods(table.needing(False), source.headers, source.period)
    labels = _labels(table, [table.find(*commissions.IOTC_GROUNDS), *fleet_columns])
    return list(zip(dated.date.tolist(), dated.months.tolist(), labels, strict=True))


def _years(table: Table, source: CatchFile) -> set[int]:
    return set(read_periods(table.needing(False), source.headers, source.period).year.tolist())


def _year_of(records: CatchRecords) -> Integers:
    return records.date.astype("M8[Y]").astype(np.int64) + 1970


def _labels(table: Table, names: Iterable[str]) -> list[tuple]:
    """Give each row's cells in those of the columns that exist, however they are written."""
    columns = []
    for name in names:
        if name in table:
            plain = {cell: _plain(cell) for cell in table.distinct(name)}
            columns.append([plain[cell] for cell in table.text(name).tolist()])
    return list(zip(*columns, strict=True)) if columns else [()] * len(table)


def _plain(cell: str) -> float | str:
    number = to_float(cell, ".")
    if number is None:
        number = to_float(cell, ",")
    return column_key(unicodedata.normalize("NFKC", cell)) if number is None else number


def _numbered(keys: Iterable[Hashable]) -> Integers:
    """Give equal keys the same number."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)


def _turns(keys: Iterable[Hashable]) -> list[int]:
    """Count how often each key has come before."""
    seen: Counter[Hashable] = Counter()
    turns = []
    for key in keys:
        turns.append(seen[key])
        seen[key] += 1
    return turns
