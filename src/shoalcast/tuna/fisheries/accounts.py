"""What was understood of one file of catch and effort, and what in it is implausible."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.io.understood import Understood, date_span
from shoalcast.tuna.fisheries.catch_tables import CatchTable
from shoalcast.tuna.fisheries.gridded import Tally
from shoalcast.tuna.fisheries.gridding import record_fates
from shoalcast.tuna.fisheries.periods import spanning, steps_of
from shoalcast.tuna.fisheries.records import NO_POSITION, OTHER_UNIT, RAISED, SPREAD, CatchRecords
from shoalcast.tuna.settings.fishery import Fishery
from shoalcast.tuna.timeline import Timeline

_LOST_SHARE = 0.05
_FEWEST_DATES = 3


def account_for(
    name: str, table: CatchTable, gear: Fishery, grid: Grid, timeline: Timeline
) -> list[Understood]:
    records = table.records
    fate = record_fates(records, grid, timeline, gear.driven_by == "effort")
    used = records.select(fate == "used")
    dates = date_span(used.date.astype("M8[M]"))
    if len(used):
        months = used.months.clip(min=1)
        first = used.date.astype("M8[M]").astype(int) // months * months
        dates = date_span(np.append(first, first + months - 1).astype("M8[M]"))
    lon = grid.west + (used.lon - grid.west + used.lon_size) % 360 - used.lon_size
    lon -= 360 * (grid.lon[-1] > 360)  # a grid across 0°
    latitude, longitude, effort, catch = (
        replace(about, role=f"{name} {about.role}", dates=dates).summarising(values)
        for about, values in zip(table.about, (used.lat, lon, used.effort, used.catch), strict=True)
    )
    flags = [*_doubt_losses(records, fate, gear)]
    if not gear.seapodym_rules:  # which take each record for a month
        flags += _doubt_dates(used, timeline)
    if catch.greatest == 0:
        flags.insert(0, "the whole catch is 0. Check that this is the right column")
    elif len(used) and not catch.count:
        flags.insert(0, "no record has a catch. Check that this is the right column")
    elif catch.least > 0 and catch.count < len(used):
        flags.append(
            f"{len(used) - catch.count} records have an empty catch, and none has a catch of 0. "
            "They are not fitted. If they caught nothing, write 0"
        )
    rows = [latitude, longitude, effort, catch.flagged(*flags)]
    return [row for row in rows if row.column]


def raised_shares(ledger: Mapping[str, Tally]) -> str:
    """Say where the catch of a fishery that has `totals` comes from."""
    recorded, raised, spread = (ledger[key].catch for key in ("used", RAISED, SPREAD))
    total = (recorded + raised + spread) or 1.0
    return (
        f"the records hold {recorded / total:.0%} of it, raising them "
        f"{'adds' if raised >= 0 else 'takes away'} {abs(raised) / total:.0%}, and "
        f"{spread / total:.0%} has no position and is spread evenly"
    )


def _doubt_losses(records: CatchRecords, fate: NDArray[np.str_], gear: Fishery) -> list[str]:
    """Catch within the study that kills no fish in the model."""
    remedies = {
        "on land": "Check the positions and the mask",
        "without effort": "Check the column of effort, or set `driven_by: catch`",
        NO_POSITION: "Fill in their positions, or give `totals` with an area to `spread_over`",
    }
    if any(totals.region is None for totals in gear.totals):
        remedies = {}  # Such totals make up for every record that is lost.
    catch = {why: np.nansum(records.catch[fate == why]) for why in ("used", *remedies)}
    total = sum(catch.values())
    found = [
        f"{catch[why] / total:.0%} of the catch is {why}, and is left out. {remedy}"
        for why, remedy in remedies.items()
        if catch[why] > _LOST_SHARE * total
    ]
    keys = np.column_stack([records.date.astype(int), records.lon, records.lat, records.effort])
    if (other := keys[fate == OTHER_UNIT]).size:
        twins = set(map(tuple, keys[fate != OTHER_UNIT].tolist()))
        if alone := sum(tuple(key) not in twins for key in other.tolist()):
            found.append(
                f"{alone} records give their catch only in another unit, and are left out. Select "
                "those fleets with `where` as a separate fishery, with the other `catch_unit`"
            )
    return found


def _doubt_dates(used: CatchRecords, timeline: Timeline) -> list[str]:
    found = []
    first, after = steps_of(used.date, spanning(used.months, timeline), timeline)
    if cut := int(((first < 0) | (after > len(timeline))).sum()):
        found.append(
            f"the study's dates cut {cut} records, which are only partly inside them. The part "
            "inside causes fishing mortality, but their catch is not fitted. Start and end the "
            "study where the records start and end"
        )
    gaps = np.diff(np.unique(used.date[used.months <= 1])).astype(int)
    is_spread = spanning(used.months, timeline).any()
    if not is_spread and len(gaps) >= _FEWEST_DATES and gaps.min() > 2.5 * timeline.step_days:
        found.append(
            f"the records are at least {gaps.min()} days apart, and each was put into one step. "
            "If each record covers a month, a quarter or a year, give the file's `period`"
        )
    return found
