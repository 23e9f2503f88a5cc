"""Catch and effort in tables: the tuna commissions' public files, or any with a column mapping."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.io.tables import Table, plausible, read_table
from shoalcast.io.tables.amounts import Amounts, Quantity, added_up
from shoalcast.io.tables.positions import from_west
from shoalcast.io.understood import Understood
from shoalcast.tuna.fisheries import commissions, strata
from shoalcast.tuna.fisheries.columns import TIME_HEADERS, Dated, has_spans, read_periods
from shoalcast.tuna.fisheries.gridding import OUTSIDE, record_fates
from shoalcast.tuna.fisheries.records import ELSEWHERE, NO_POSITION, OTHER_UNIT, CatchRecords
from shoalcast.tuna.fisheries.squares import PLACE_HEADERS, Placed, read_squares
from shoalcast.tuna.regions import holds
from shoalcast.tuna.settings.catch_data import CatchFile
from shoalcast.tuna.settings.fishery import Gear
from shoalcast.tuna.timeline import Timeline

_PER = "y|yr|year|month|quarter"


class CatchTable(NamedTuple):
    """`about` has a row for the latitude, longitude, effort and catch, yet to be summarised."""

    records: CatchRecords
    about: list[Understood]


def read_catch_table(source: CatchFile, gear: Gear, grid: Grid, timeline: Timeline) -> CatchTable:
    """Read one table of catch and effort, or IOTC's pair of tables."""
    table = _open(source.file, source, source.catch)
    if source.effort_file or strata.is_by_species(table):
        found = _read_strata(table, source, gear, grid, timeline)
    else:
        found = _read_rows(table.where(source.where), source, gear, grid, timeline)
    if has_spans(table, source.headers) and not source.period:
        return _in_calendar_periods(found)
    return found


def _open(path: str, source: CatchFile, needs: list[str]) -> Table:
    expected = [*TIME_HEADERS, *PLACE_HEADERS, *source.effort]
    return read_table(path, expected, source, [*needs, *source.headers.values()])


def unit_of(gear: Gear) -> str:
    """Name the unit of a fishery's catch as a table would."""
    return "t" if gear.catch_unit == "tonnes" else "count"


def _read_strata(
    table: Table, source: CatchFile, gear: Gear, grid: Grid, timeline: Timeline
) -> CatchTable:
    """Read the catch and the effort of IOTC's tables apart, and then join them."""
    unit = unit_of(gear)
    is_named = source.effort != ["effort"]
    if source.effort_file:
        efforts = _open(source.effort_file, source.model_copy(update={"sheet": None}), ["EFFORT"])
        for one in (table, efforts):
            if not commissions.is_iotc(one):
                problem = "`effort_file` is for IOTC's tables, and this has no FISHING_GROUND_CODE"
                raise InputError(one.source, "", problem, "Put the catch and effort in one table")
        paired = strata.strata_of_two_tables(table, efforts, source, unit)
    elif gear.uses_effort and not any(x in table for x in ("EFFORT", *source.effort)):
        remedy = "Give IOTC's file of effort as `effort_file`, or set `driven_by: catch`"
        raise InputError(table.source, "", "it has the catch, but no column of effort", remedy)
    else:
        paired = strata.strata_of_one_table(table, source, unit)
    # Effort that is not needed may be in any mixture of units.
    effort = source.effort if gear.uses_effort or is_named else []
    only_catch = source.model_copy(update={"effort": []})
    only_effort = source.model_copy(update={"effort": effort, "catch": []})
    caught = _read_rows(paired.catches, only_catch, gear, grid, timeline)
    fished = _read_rows(paired.efforts, only_effort, gear, grid, timeline)
    latitude, longitude, _, catch = caught.about
    if source.effort_file and gear.uses_effort:
        in_study = ~np.isin(record_fates(caught.records, grid, timeline), OUTSIDE)
        catch = catch.flagged(*strata.doubt_unmatched(paired, in_study))
    records = strata.joined(paired, caught.records, fished.records, unit)
    return CatchTable(records, [latitude, longitude, fished.about[2], catch])


def _in_calendar_periods(table: CatchTable) -> CatchTable:
    """Divide periods such as February to April into months, as only the calendar's own quarters
    and the like can be fitted whole."""
    records = table.records
    first = records.date.astype("M8[M]") - records.months // 2
    is_odd = (12 % records.months > 0) | (first.astype(int) % records.months > 0)
    if not is_odd.any():
        return table
    odd = np.repeat(np.flatnonzero(is_odd), records.months[is_odd])
    month = first[odd] + np.arange(len(odd)) - np.searchsorted(odd, odd)
    parts = records.select(odd)
    monthly = replace(
        parts,
        date=month.astype("M8[D]") + 14,
        effort=parts.effort / parts.months,
        catch=parts.catch / parts.months,
        months=np.array(1),
    )
    *others, catch = table.about
    note = f"{is_odd.sum()} irregular period(s) divided evenly into months"
    about = [*others, replace(catch, conversion=f"{catch.conversion}, {note}")]
    return CatchTable(CatchRecords.join([records.select(~is_odd), monthly]), about)


def _read_rows(
    table: Table, source: CatchFile, gear: Gear, grid: Grid, timeline: Timeline
) -> CatchTable:
    """Make a record of each row. A bad value outside the grid or the timeline is only counted."""
    named = source.headers
    lenient = table.needing(False)
    rough = read_periods(lenient, named, source.period), read_squares(lenient, source)
    needed = ~np.isin(record_fates(_located(*rough, grid, timeline), grid, timeline), OUTSIDE)
    table = table.needing(needed)
    dated = read_periods(table, named, source.period)
    placed = read_squares(table, source)

    unit = unit_of(gear)
    reasons = {NO_POSITION: np.isnan(placed.lat + placed.lon)}
    if source.within:
        centres = np.nan_to_num(placed.lon), np.nan_to_num(placed.lat)
        reasons[ELSEWHERE] = ~holds(source.within, *centres, grid)
    if source.catch:
        reasons[OTHER_UNIT] = commissions.in_other_unit(table, unit)
    unusable = np.select(list(reasons.values()), list(reasons), "")
    counted = needed & (unusable == "")
    effort = _effort(table, source, gear, counted)
    catch = _catch(table, source, gear, unit, counted)
    withheld = np.zeros(len(table), bool)
    if source.format == "wcpfc":
        labels = [*dated.columns, *(about.column for about in placed.about)]
        labels += [table.find(name) for name in (*TIME_HEADERS, *source.where) if name in table]
        withheld = commissions.all_zero(table, labels, source.missing_codes)
    records = replace(
        _located(dated, placed, grid, timeline),
        effort=np.nan_to_num(effort.values) * source.effort_scale,
        catch=catch.values,
        withheld=withheld,
        unusable=unusable,
        flag=_flags(table, source),
    )
    steps = filter(None, [catch.about.conversion, f"by {', '.join(dated.columns)}", *table.account])
    about = replace(catch.about, conversion=", ".join(steps))
    about = about.flagged(*plausible.doubt_repeats(table, counted & (catch.values > 0)))
    return CatchTable(records, [*placed.about, effort.about, about])


def _flags(table: Table, source: CatchFile) -> NDArray[np.str_]:
    """Read each record's flag in capitals. Those that name none count as one more flag."""
    if source.flag is None:
        return np.array("")
    table.require([(source.flag, "data.flag")])
    flags = np.char.upper(np.char.strip(table.text(source.flag)))
    return np.where(flags == "", "UNKNOWN", flags)


def _located(dated: Dated, placed: Placed, grid: Grid, timeline: Timeline) -> CatchRecords:
    """Without amounts. What is unknown is put inside the study, so that it excuses no record."""
    other_year = ~np.isin(dated.year, [0, *timeline.year])
    stand_in = np.where(other_year, timeline.dates[0] - 1000, timeline.dates[0])
    ones = np.ones(len(dated.date))
    return CatchRecords(
        date=np.where(np.isnat(dated.date), stand_in, dated.date),
        lon=from_west(np.where(np.isnan(placed.lon), grid.lon[0], placed.lon), 0),
        lat=np.where(np.isnan(placed.lat), grid.lat[0], placed.lat),
        lon_size=np.nan_to_num(placed.size.width),
        lat_size=np.nan_to_num(placed.size.height),
        effort=ones,
        catch=ones,
        withheld=ones < 0,
        months=dated.months,
    )


def _effort(table: Table, source: CatchFile, gear: Gear, counted: NDArray[np.bool_]) -> Amounts:
    quantity = Quantity("effort", codes=source.missing_codes)
    parts = []
    columns = []
    for name in source.effort:
        taken = np.zeros(len(table), bool)
        for column, rows in commissions.effort_of_type(table, name, counted).items():
            values, about, *_ = quantity.read(table.blanked(column, ~rows), column)
            parts.append(Amounts(np.where(rows & ~taken, values, 0), replace(about, unit=name)))
            taken |= rows
        if not taken.any() and (gear.uses_effort or name in table):
            columns.append(name)
    table.require((name, "data.effort") for name in columns)
    parts += quantity.read_alike(table, columns)
    if not parts:
        return Amounts(np.zeros(len(table)), Understood(table.source, "effort", ""))
    total = added_up(parts)
    scaled = f"× {source.effort_scale:g}" * (source.effort_scale != 1)
    return total._replace(about=replace(total.about, conversion=scaled))


def catch_quantity(
    role: str, unit: str, codes: Collection[float | str], scale: float | None
) -> Quantity:
    """Describe a column of catch, whose unit may be per month or per year."""
    return Quantity(role, unit, True, codes, scale, "`catch_scale`", _PER)


def _catch(
    table: Table, source: CatchFile, gear: Gear, unit: str, counted: NDArray[np.bool_]
) -> Amounts:
    if not source.catch:
        return Amounts(np.zeros(len(table)), Understood(table.source, "catch", ""))
    quantity = catch_quantity("catch", unit, source.missing_codes, source.catch_scale)
    # ICCAT's weights are in kg, whether or not a table says so.
    is_iccat = source.format == "iccat" or commissions.QUADRANT in table
    quantity = replace(
        quantity,
        unit_column=commissions.catch_unit_column(table),
        usual_unit="kg" * (is_iccat and unit == "t"),
    )
    columns = [quantity.column(table, name) for name in source.catch]
    other = commissions.in_other_unit(table, unit)
    parts = [quantity.read(table.blanked(column, other), column) for column in columns]
    flags = []
    for values, about, *_ in parts:
        if gear.driven_by == "catch":
            problem = "is not a catch, but the fishery is driven by its catch"
            remedy = "Fill it in, or remove the row"
            table.refuse(counted & np.isnan(values), about.column, problem, remedy)
        zero = counted & (values == 0)
        flags += commissions.doubt_catch(
            table, about.column, zero, in_tonnes=unit == "t", is_scaled=bool(source.catch_scale)
        )
    flags += plausible.doubt_totals(table, table.named_once)
    flags += commissions.doubt_mixture(table, counted)
    total = added_up(parts)
    return total._replace(about=total.about.flagged(*flags))
