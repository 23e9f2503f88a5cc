"""Put tags in the model's steps, cells and cohorts, and account for every one."""

import logging
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.tuna.fisheries.gridded import Floats
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.model.stock import TunaStock
from shoalcast.tuna.regions import cells_at
from shoalcast.tuna.seapodym.tags.files import read_tag_file
from shoalcast.tuna.seapodym.tags.rules import SeapodymTagRules
from shoalcast.tuna.seapodym.tags.smoothing import cell_centres, smoothed_map
from shoalcast.tuna.settings.tags import TagFile, Tags
from shoalcast.tuna.tags.boxes import RecaptureBoxes
from shoalcast.tuna.tags.records import TagRecords, read_tag_table
from shoalcast.tuna.tags.rules import Dating, TagRules
from shoalcast.tuna.tags.tracks import Releases

GENERATED_FILE = "tags.csv"
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class PlacedTags:
    """A pool holds the tags that are compared with their recaptures in one step."""

    settings: Tags
    stock: TunaStock
    rules: TagRules
    boxes: RecaptureBoxes
    releases: Releases
    observed: Floats
    """Recaptures, as [step, box row, box column]."""
    ledger: dict[str, int]
    """What became of the tags."""

    def __str__(self) -> str:
        return ", ".join(f"{count} {fate}" for fate, count in self.ledger.items() if count)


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
    kind = SeapodymTagRules if settings.seapodym_rules else TagRules
    rules = kind(stock, timeline, sources)
    read = [_read(source) for source in sources]
    parts = [part for part, _ in read]
    dating = rules.dating(parts)
    tags = _on_the_grids_turn(rules.joined(parts), grid.west)
    boxes = RecaptureBoxes.of(settings, grid)
    edges = rules.length_edges()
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
    entry, cohort = rules.first_move(dating.released[used], stock.cohorts.first_adult + adult[used])
    cell = (row * grid.shape[1] + column)[used]
    placed = PlacedTags(
        settings,
        stock,
        rules,
        boxes,
        Releases(entry, cohort, cell, dating.pool[used], dating.pool_steps),
        _recaptures(tags, dating, used, settings, (boxes, len(timeline))),
        {"used": 0, "not recaptured": sum(unseen for _, unseen in read)} | Counter(fate.tolist()),
    )
    if not used.any():
        remedy = "Check their dates, positions and lengths"
        raise InputError(sources[0].file, "", f"no tag can be used ({placed})", remedy)
    if used.mean() < 0.5:
        _log.warning("%s: most recaptured tags are left out (%s).", sources[0].file, placed)
    if settings.likelihood != "poisson":
        rules.warn_of_unscored(placed.releases)
    return placed


def _read(source: TagFile) -> tuple[TagRecords, int]:
    """Read the tags that were recaptured at a known time and place, and count the others."""
    if source.format == "seapodym":
        return read_tag_file(source.file), 0
    return read_tag_table(source)


def _on_the_grids_turn(tags: TagRecords, west: float) -> TagRecords:
    """Shift the longitudes by whole turns, into the 360° that start at the grid's western edge."""
    lon, end_lon = (x - 360 * np.floor((x - west) / 360) for x in (tags.lon, tags.end_lon))
    return tags._replace(lon=lon, end_lon=end_lon)


def _recaptures(
    tags: TagRecords,
    dating: Dating,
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
    centres = cell_centres(grid, settings.kernel_coordinates)
    for at in np.unique(step[used]):
        own = used & (step == at)
        spread = smoothed_map(tags.select(own), dating.steps_at_liberty[own], grid, centres)
        observed[at] = boxes.sums(spread)
    return observed
