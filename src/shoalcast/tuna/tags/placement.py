"""Put tags in the model's steps, cells and cohorts, and account for every one."""

import logging
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.tuna.fisheries.gridded import Floats, Integers
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.model.stock import TunaStock
from shoalcast.tuna.ocean.dym_series import check_shape
from shoalcast.tuna.regions import cells_at
from shoalcast.tuna.seapodym.dym import read_dym
from shoalcast.tuna.seapodym.length_classes import class_edges
from shoalcast.tuna.settings.tags import TagFile, Tags
from shoalcast.tuna.tags.boxes import RecaptureBoxes
from shoalcast.tuna.tags.records import TagRecords, calendar_dates, date_in_name, read_tags
from shoalcast.tuna.tags.smoothing import smoothed_map
from shoalcast.tuna.tags.tracks import Releases, ageing_steps
from shoalcast.tuna.timeline import MONTHLY, Timeline

GENERATED_FILE = "tags.csv"
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class PlacedTags:
    """A pool holds the tags that are compared with their recaptures in one step."""

    settings: Tags
    stock: TunaStock
    boxes: RecaptureBoxes
    releases: Releases
    observed: Floats
    """Recaptures, as [step, box row, box column]."""
    ledger: dict[str, int]
    """What became of the tags."""

    def __str__(self) -> str:
        return ", ".join(f"{count} {fate}" for fate, count in self.ledger.items() if count)


class _Dating(NamedTuple):
    """`released` is the step of release, and `pool` an index into `pool_steps`."""

    released: Integers
    pool: Integers
    pool_steps: Integers
    steps_at_liberty: Floats
    left_out: dict[str, NDArray[np.bool_]]


def tagged_stock(inputs: TunaInputs, tags: Tags) -> TunaStock:
    return next(one for one in inputs.model.stocks if tags.species in (None, one.name))


def place_tags(inputs: TunaInputs, generated: Path | None = None) -> PlacedTags | None:
    """`generated` is the folder of the study's synthetic tables."""
    if not (settings := inputs.study.tags):
        return None
    grid = inputs.ocean.grid
    timeline = inputs.ocean.timeline
    stock = tagged_stock(inputs, settings)
    sources = settings.data or [TagFile(file=str(Path(generated or "") / GENERATED_FILE))]
    parts, unseen = zip(*map(read_tags, sources), strict=True)
    tags = TagRecords.joined(parts)
    if settings.seapodym_rules:
        dating = _dated_as_4(tags, sources, [len(part.lon) for part in parts], timeline)
        tags = _in_single_precision(tags)
    else:
        dating = _dated(tags, timeline)
    tags = _on_the_grids_turn(tags, grid.west, sources[0].file, settings.seapodym_rules)
    boxes = RecaptureBoxes.of(settings, grid)
    edges = class_edges(stock.cohorts)
    if not settings.seapodym_rules:
        edges = np.array([edges[0], *stock.cohorts.length_edges[1:]])
    adult = np.searchsorted(edges, tags.length, "right") - 1
    row, column, on_grid = cells_at(tags.lon, tags.lat, grid)
    end_row, end_column, ends_on_grid = cells_at(tags.end_lon, tags.end_lat, grid)
    tests = dating.left_out | {
        "recaptured outside the window": ~boxes.holding(tags.end_lon, tags.end_lat)[2],
        "recaptured on land": ~(ends_on_grid & grid.sea[end_row, end_column]),
        "released on land or outside the grid": ~(on_grid & grid.sea[row, column]),
        "without the length of an adult": (adult < 0) | (adult >= len(edges) - 1),
    }
    fate = np.select(list(tests.values()), list(tests), "used")
    used = fate == "used"
    entry = dating.released[used]
    cohort = stock.cohorts.first_adult + adult[used]
    if not settings.seapodym_rules:
        # On average, release and recapture are equally far into their steps.
        cohort = np.minimum(cohort + ageing_steps(stock, timeline)[entry], len(stock.cohorts) - 1)
        entry = entry + 1
    cell = (row * grid.shape[1] + column)[used]
    placed = PlacedTags(
        settings,
        stock,
        boxes,
        Releases(entry, cohort, cell, dating.pool[used], dating.pool_steps),
        _recaptures(tags, dating, used, settings, (boxes, len(timeline))),
        {"used": 0, "not recaptured": sum(unseen)} | Counter(fate.tolist()),
    )
    if not used.any():
        remedy = "Check their dates, positions and lengths"
        raise InputError(sources[0].file, "", f"no tag can be used ({placed})", remedy)
    if used.mean() < 0.5:
        _log.warning("%s: most recaptured tags are left out (%s).", sources[0].file, placed)
    if settings.seapodym_rules and settings.likelihood != "poisson":
        _warn_of_unscored(placed.releases, sources, timeline)
    return placed


def scored_steps_as_4(releases: Releases, timeline: Timeline) -> NDArray[np.bool_]:
    """Those of each quarter's last month, once the first pool is past."""
    return (timeline.month % 3 == 0) & (np.arange(len(timeline)) > releases.pool_steps[0])


def _warn_of_unscored(releases: Releases, sources: list[TagFile], timeline: Timeline) -> None:
    # 4.1 clears its sums in every step of a quarter's first month.
    period = np.cumsum(timeline.month % 3 == 1)
    steps = np.flatnonzero(np.isin(period, period[scored_steps_as_4(releases, timeline)]))
    lost = releases.pool[~np.isin(releases.pool_steps[releases.pool], steps)]
    if len(lost):
        _log.warning(
            "%s: as in SEAPODYM 4.1, %d of the %d tags add nothing to the objective function. A "
            "quarter is fitted only if the run reaches its last month, after the step of the "
            "first file. List the earliest file first, and check the dates in the names.",
            ", ".join(Path(sources[pool].file).name for pool in np.unique(lost)),
            *(len(lost), len(releases.pool)),
        )


def _dated(tags: TagRecords, timeline: Timeline) -> _Dating:
    start, end = map(calendar_dates, (tags.released, tags.recaptured))
    released, recaptured = map(timeline.step_of, (start, end))
    left_out = {
        "recaptured before release": end < start,
        "outside the dates": (released < 0) | (recaptured < 0),
        "recaptured in the step of release": released == recaptured,
    }
    at_liberty = (end - start).astype(int) / timeline.step_days
    return _Dating(released, recaptured, np.arange(len(timeline)), at_liberty, left_out)


def _dated_as_4(
    tags: TagRecords, sources: list[TagFile], counts: list[int], timeline: Timeline
) -> _Dating:
    """Each file is a pool, and its name dates it."""
    first = np.array(timeline.first.timetuple()[:3])
    begins = _day_numbers(first, timeline) - 14 * timeline.monthly
    pool_days = np.array([_day_numbers(date_in_name(one.file), timeline) for one in sources])
    for early in np.flatnonzero(pool_days <= begins)[:1]:
        problem = "the date in its name is not after the start of the run"
        raise InputError(sources[early].file, "", problem, "Leave the file out, or start earlier")
    start, end = (_day_numbers(dates, timeline) for dates in (tags.released, tags.recaptured))
    released = np.trunc((start - begins) / timeline.step_days).astype(np.int64)
    left_out = {
        "outside the dates": (released < 0) | (released >= len(timeline)),
        "recaptured before release": end < start,
    }
    pool = np.repeat(np.arange(len(sources)), counts)
    pool_steps = (pool_days - begins) // timeline.step_days
    return _Dating(released, pool, pool_steps, (end - start) / timeline.step_days, left_out)


def _day_numbers(dates: Integers, timeline: Timeline) -> Integers:
    if timeline.monthly:
        return dates @ np.array([12 * MONTHLY, MONTHLY, 1])
    return calendar_dates(dates).astype(np.int64)


def _in_single_precision(tags: TagRecords) -> TagRecords:
    """As 4.1 holds them, which decides on which side of an edge they fall."""
    keys = ("lon", "lat", "length", "end_lon", "end_lat")
    return tags._replace(**{key: getattr(tags, key).astype("f4").astype(float) for key in keys})


def _on_the_grids_turn(tags: TagRecords, west: float, source: str, as_4: bool) -> TagRecords:
    lon, end_lon = (x - 360 * np.floor((x - west) / 360) for x in (tags.lon, tags.end_lon))
    if as_4 and (np.concatenate([tags.lon, tags.end_lon]) < 0).any():
        _log.warning(
            "%s: tags with negative longitudes are used. SEAPODYM 4.1 drops them, unless its grid "
            "has such longitudes.",
            source,
        )
    return tags._replace(lon=lon, end_lon=end_lon)


def _recaptures(
    tags: TagRecords,
    dating: _Dating,
    used: NDArray[np.bool_],
    settings: Tags,
    frame: tuple[RecaptureBoxes, int],
) -> Floats:
    boxes, steps = frame
    grid = boxes.grid
    step = dating.pool_steps[dating.pool]
    used = used & (step < steps)
    observed = np.zeros((steps, *boxes.shape))
    if not settings.smoothed:
        row, column, _ = boxes.holding(tags.end_lon[used], tags.end_lat[used])
        np.add.at(observed, (step[used], row, column), 1)
        return observed
    centres = grid.lon, grid.lat
    if settings.kernel_coordinates:
        header = read_dym(settings.kernel_coordinates)
        check_shape(header, grid)
        middle = grid.lon.mean()
        lon = (header.lon.astype(float) - middle + 180) % 360 + middle - 180
        centres = lon, header.lat.astype(float)
    for at in np.unique(step[used]):
        own = used & (step == at)
        spread = smoothed_map(tags.select(own), dating.steps_at_liberty[own], grid, centres)
        observed[at] = boxes.sums(spread)
    return observed
