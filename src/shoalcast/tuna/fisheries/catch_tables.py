"""Catch and effort in tables: the tuna commissions' public files, or any with a column mapping."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.io.tables import Table, plausible, read_table
from shoalcast.io.tables.amounts import Amounts, Quantity, added_up
from shoalcast.io.tables.positions import from_west
from shoalcast.io.understood import Understood
from shoalcast.tuna.fisheries import commissions
from shoalcast.tuna.fisheries.columns import TIME_HEADERS, Dated, read_periods
from shoalcast.tuna.fisheries.gridding import OUTSIDE, record_fates
from shoalcast.tuna.fisheries.records import CatchRecords
from shoalcast.tuna.fisheries.squares import PLACE_HEADERS, Placed, read_squares
from shoalcast.tuna.settings.catch_data import CatchFile
from shoalcast.tuna.settings.fishery import Gear
from shoalcast.tuna.timeline import Timeline

NO_POSITION = "without a position"
OTHER_UNIT = "in another unit"
_PER = "y|yr|year|month|quarter"


class CatchTable(NamedTuple):
    """`about` has a row for the latitude, longitude, effort and catch, yet to be summarised."""

    records: CatchRecords
    about: list[Understood]


def read_catch_table(source: CatchFile, gear: Gear, grid: Grid, timeline: Timeline) -> CatchTable:
    """A bad value outside the grid or the timeline is only counted."""
    named = {str(key): header for key, header in source.columns.items()}
    expected = [*TIME_HEADERS, *PLACE_HEADERS, *source.effort]
    table = read_table(source.file, expected, source, [*source.catch, *named.values()])
    table = table.where(source.where)
    lenient = table.needing(False)
    rough = read_periods(lenient, named, source.period), read_squares(lenient, source)
    needed = ~np.isin(record_fates(_located(*rough, grid, timeline), grid, timeline), OUTSIDE)
    table = table.needing(needed)
    dated = read_periods(table, named, source.period)
    placed = read_squares(table, source)

    unit = "t" if gear.catch_unit == "tonnes" else "count"
    reasons = {
        NO_POSITION: np.isnan(placed.lat + placed.lon),
        OTHER_UNIT: commissions.in_other_unit(table, unit),
    }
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
    )
    steps = filter(None, [catch.about.conversion, f"by {', '.join(dated.columns)}", *table.account])
    about = replace(catch.about, conversion=", ".join(steps))
    about = about.flagged(*plausible.doubt_repeats(table, counted & (catch.values > 0)))
    return CatchTable(records, [*placed.about, effort.about, about])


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
    for name in source.effort:
        taken = np.zeros(len(table), bool)
        for column, rows in commissions.iccat_effort(table, name, counted).items():
            values, about, _ = quantity.read(table.blanked(column, ~rows), column)
            parts.append(Amounts(np.where(rows & ~taken, values, 0), replace(about, unit=name)))
            taken |= rows
        if not taken.any() and (gear.driven_by == "effort" or name in table):
            parts.append(quantity.read(table, name))
    if not parts:
        return Amounts(np.zeros(len(table)), Understood(table.source, "effort", ""))
    total = added_up(parts)
    scaled = f"× {source.effort_scale:g}" * (source.effort_scale != 1)
    return total._replace(about=replace(total.about, conversion=scaled))


def _catch(
    table: Table, source: CatchFile, gear: Gear, unit: str, counted: NDArray[np.bool_]
) -> Amounts:
    quantity = Quantity(
        "catch", unit, True, source.missing_codes, source.catch_scale, "`catch_scale`", _PER
    )
    # ICCAT's weights are in kg, whether or not a table says so.
    is_iccat = source.format == "iccat" or commissions.QUADRANT in table
    quantity = replace(
        quantity, unit_column="CatchUnit", usual_unit="kg" * (is_iccat and unit == "t")
    )
    columns = [quantity.column(table, name) for name in source.catch]
    other = commissions.in_other_unit(table, unit)
    parts = [quantity.read(table.blanked(column, other), column) for column in columns]
    flags = []
    for values, about, _ in parts:
        if gear.driven_by == "catch":
            problem = "is not a catch, but the fishery is driven by its catch"
            remedy = "Fill it in, or remove the row"
            table.refuse(counted & np.isnan(values), about.column, problem, remedy)
        flags += commissions.doubt_catch(table, about.column, counted & (values == 0), unit == "t")
    flags += plausible.doubt_totals(table, table.named_once)
    if "species" in table and len(set(table.text("species")[counted].tolist())) > 1:
        flags.append("the rows of several species are added up. Choose one with `where`")
    total = added_up(parts)
    return total._replace(about=total.about.flagged(*flags))
