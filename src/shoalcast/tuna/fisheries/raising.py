"""Raise a fishery's records to its official totals, and spread the catch that has no position.

In each year and region, the records are multiplied by total / recorded, but by no more than
`most_factor`. The rest of the total is spread evenly over an area that the user names.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.grid import Grid
from shoalcast.core.wording import listed
from shoalcast.io.tables import read_table
from shoalcast.io.understood import Understood, date_span
from shoalcast.tuna.fisheries.catch_tables import catch_quantity, unit_of
from shoalcast.tuna.fisheries.gridding import record_fates
from shoalcast.tuna.fisheries.records import CatchRecords, Floats
from shoalcast.tuna.region_shares import shares_in
from shoalcast.tuna.regions import holds
from shoalcast.tuna.settings.catch_data import CatchTotals
from shoalcast.tuna.settings.fishery import Fishery
from shoalcast.tuna.timeline import Timeline

_ROUNDING = 1e-9  # of a total
_LEAST_TOTAL = 0.5
"""Totals are seldom below the records. Under this share of them, a unit is likely to be wrong."""
_MOST_NAMED = 5


class Raising(NamedTuple):
    """How a fishery's records reach its totals."""

    factors: Floats
    """What multiplies the catch of each record."""
    spread: CatchRecords
    """The catch without a position, as a record for each month and cell."""
    about: list[Understood]


def raise_to_totals(
    name: str, fishery: Fishery, records: CatchRecords, grid: Grid, timeline: Timeline
) -> Raising:
    """Compare the records with each of the fishery's `totals`, in the years of the run.

    Records beyond the grid count as recorded, so their share of a total stays beyond it. Those on
    land or without a position do not, so the raising makes up for them.
    """
    years = records.date.astype("M8[Y]").astype(int) + 1970
    catch = np.nan_to_num(records.catch)
    unclaimed = (records.unusable == "") & np.isin(years, timeline.year)
    unclaimed &= record_fates(records, grid, timeline, needs_effort=False) != "on land"
    factors = np.ones(len(records))
    spread = [CatchRecords.none()]
    rows = []
    for index, source in enumerate(fishery.totals):
        own = unclaimed.copy()
        if source.region:
            own &= holds(source.region, records.lon, records.lat, grid)
        unclaimed &= ~own
        totals, about = _read_totals(name, source, unit_of(fishery), timeline)
        recorded = {
            year: catch[own & (years == year)].sum() for year in set(timeline.year.tolist())
        }
        unplaced = {}
        for year, total in totals.items():
            if recorded[year]:
                _refuse_part_year(source, year, records.date[own & (years == year)], timeline)
            factor = min(total / recorded[year], source.most_factor) if recorded[year] else 1.0
            factors[own & (years == year)] = factor
            if total - factor * recorded[year] > _ROUNDING * total:
                unplaced[year] = total - factor * recorded[year]
        if unplaced:
            area = _area_for(unplaced, totals, source, f"fisheries.{name}.totals.{index}", grid)
            spread.append(_spread(unplaced, area, grid))
        rows.append(about.flagged(*_doubts(totals, recorded)))
    return Raising(factors, CatchRecords.join(spread), rows)


def _read_totals(
    name: str, source: CatchTotals, unit: str, timeline: Timeline
) -> tuple[dict[int, float], Understood]:
    """Add up the chosen rows of each year of the run."""
    table = read_table(source.file, [source.year, source.catch], source).where(source.where)
    table = table.select(np.isin(table.integers(source.year), timeline.year))
    if not len(table):
        problem = f"no row is of the years of the run, {date_span(timeline.year)}"
        raise InputError(source.file, f"column '{source.year}'", problem, "Remove these `totals`")
    quantity = catch_quantity(f"{name} total", unit, source.missing_codes, source.catch_scale)
    amounts, about, *_ = quantity.read(table, source.catch)
    table.refuse(np.isnan(amounts), about.column, "is not a catch", "Fill it in, or remove the row")
    years = table.integers(source.year)
    totals = {year: float(amounts[years == year].sum()) for year in np.unique(years).tolist()}
    return totals, replace(about, dates=date_span(years)).summarising(list(totals.values()))


def _refuse_part_year(source: CatchTotals, year: int, dates: NDArray, timeline: Timeline) -> None:
    """Refuse a year of which the run and the records both have only a part."""
    months = len(set(timeline.month[timeline.year == year]))
    if months < 12 and (timeline.step_of(dates) >= 0).all():
        problem = (
            f"the run has only {months} months of {year}, and no record lies outside them. So "
            "those months would get the total of the whole year"
        )
        remedy = f"Let the run cover whole years, or remove the total of {year}"
        raise InputError(source.file, f"column '{source.year}'", problem, remedy)


def _area_for(
    unplaced: dict[int, float], totals: dict[int, float], source: CatchTotals, key: str, grid: Grid
) -> NDArray[np.float64]:
    """Map the share of the catch without a position that each cell gets."""
    if source.spread_over is None:
        year = max(unplaced, key=lambda year: unplaced[year] / totals[year])
        problem = (
            f"in {year}, {unplaced[year] / totals[year]:.0%} of the total has no position, even "
            f"with the records raised {source.most_factor:g} times"
        )
        remedy = "Check the units. Then name an area in `spread_over`, or raise `most_factor`"
        raise InputError(CONFIG, key, problem, remedy)
    area = shares_in(source.spread_over, grid) * grid.area
    if not area.any():
        raise InputError(CONFIG, f"{key}.spread_over", "it holds no sea", "Move it onto the grid")
    return area / area.sum()


def _spread(by_year: dict[int, float], shares: Floats, grid: Grid) -> CatchRecords:
    """Divide each year's catch among its months, and among the cells by their `shares`."""
    rows, columns = np.nonzero(shares)
    year, month, cell = np.indices((len(by_year), 12, len(rows))).reshape(3, -1)
    months = 12 * (np.array(list(by_year))[year] - 1970) + month
    zeros = np.zeros(len(cell))
    return CatchRecords(
        date=months.astype("M8[M]").astype("M8[D]") + 14,
        lon=grid.lon[columns[cell]],
        lat=grid.lat[rows[cell]],
        lon_size=zeros,
        lat_size=zeros,
        effort=zeros,
        catch=np.array(list(by_year.values()))[year] / 12 * shares[rows, columns][cell],
        withheld=zeros > 0,
        months=np.array(1),
    )


def _doubts(totals: dict[int, float], recorded: dict[int, float]) -> list[str]:
    found = []
    if missing := [str(year) for year in sorted(recorded) if recorded[year] and year not in totals]:
        found.append(
            f"there is no total for {listed(missing, _MOST_NAMED)}, so the records of such a year "
            "are not raised. Add the totals"
        )
    if gaps := [
        str(x) for x in range(min(totals), max(totals)) if x not in totals and not recorded[x]
    ]:
        found.append(
            f"there is neither a total nor a record for {listed(gaps, _MOST_NAMED)}, so nothing is "
            "caught then. Add the totals, with 0 if that is right"
        )
    if low := [year for year in totals if totals[year] < _LEAST_TOTAL * recorded[year]]:
        share = sum(totals[year] for year in low) / sum(recorded[year] for year in low)
        found.append(
            f"in {listed(list(map(str, low)), _MOST_NAMED)}, the totals are only {share:.1%} of "
            "the recorded catch, which is lowered to them. Check their unit, `where` and `region`"
        )
    return found
