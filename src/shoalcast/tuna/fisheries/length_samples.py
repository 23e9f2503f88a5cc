"""Put length samples on the model's steps and sites, and leave out those that it cannot predict."""

import logging

import numpy as np

from shoalcast.core.box import Box
from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.fisheries.gridded import GriddedFishery, LengthSamples
from shoalcast.tuna.fisheries.records import LengthRecords
from shoalcast.tuna.regions import holds as region_holds
from shoalcast.tuna.settings.regions import AnyRegion
from shoalcast.tuna.timeline import Timeline

_NAMED = 3
_log = logging.getLogger(__name__)


def place_samples(
    records: LengthRecords,
    sites: GriddedFishery,
    grid: Grid,
    timeline: Timeline,
    source: str,
    shape: AnyRegion | None = None,
) -> LengthSamples | None:
    """A sample is seen at the last step of its quarter. `source` is for messages.

    A `shape` stands in for the one region that the records then have.
    """
    quarter_of_step = 4 * timeline.year + timeline.quarter
    quarter = 4 * records.year + records.quarter
    records = records.select(np.isin(quarter, quarter_of_step) & (records.count > 0))
    if not len(records):
        _log.warning("%s has no length sample in the study's dates", source)
        return None
    step = np.searchsorted(quarter_of_step, 4 * records.year + records.quarter, "right") - 1
    edges, region = np.unique(records.region, axis=0, return_inverse=True)
    boxes = [Box(west=w, east=e, south=s, north=n) for w, e, s, n in edges]
    if not any(box.overlaps(Box.around(grid)) for box in boxes):
        problem = f"it lies outside the grid ({Box.around(grid)})"
        raise InputError(
            source, f"the region {boxes[0]}", problem, "Correct it, or remove its rows"
        )
    holds = np.column_stack([box.holds(sites.lon, sites.lat) for box in boxes]).astype(float)
    if shape:
        holds = 1.0 * region_holds(shape, sites.lon, sites.lat, grid)[:, None]
    active = (sites.effort > 0) | (np.nan_to_num(sites.catch) > 0)
    fished = ((quarter_of_step[:, None] == quarter_of_step) @ (active @ holds)) > 0
    kept = fished[step, region]
    unfished = sorted(set(zip(step[~kept].tolist(), region[~kept].tolist(), strict=True)))
    if unfished:
        places = [
            f"{timeline.year[at]} quarter {timeline.quarter[at]} in {shape or boxes[where]}"
            for at, where in unfished[:_NAMED]
        ]
        _log.warning(
            "%s: %d length samples are left out, because the fishery has no effort there: %s. "
            "Check the regions, and the catch and effort data",
            *(source, len(unfished), "; ".join(places)),
        )
    if not kept.any():
        return None
    bins = (records.shortest[kept], records.longest[kept], records.count[kept])
    return LengthSamples(holds, step[kept], region[kept], *bins, len(unfished))


def joined_samples(placed: list[LengthSamples | None]) -> LengthSamples | None:
    """Side by side: no two of them share a region."""
    if not (parts := [one for one in placed if one]):
        return None
    offsets = np.cumsum([0, *(part.holds.shape[1] for part in parts)])
    parts = [part._replace(region=part.region + offsets[n]) for n, part in enumerate(parts)]
    holds, *bins, left_out = zip(*parts, strict=True)
    step, region, shortest, longest, fish = map(np.concatenate, bins)
    return LengthSamples(np.hstack(holds), step, region, shortest, longest, fish, sum(left_out))
