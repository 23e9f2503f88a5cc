"""SEAPODYM's text maps of observed and predicted recaptures."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from shoalcast.tuna.tags.placement import PlacedTags
from shoalcast.tuna.timeline import Timeline


def write_tag_maps(folder: Path, tags: PlacedTags, predicted: NDArray, timeline: Timeline) -> None:
    """A pair for each month that has a pool. `predicted` is [step, box row, box column]."""
    folder.mkdir()
    months = 100 * timeline.year + timeline.month
    steps = tags.releases.pool_steps
    for month in np.unique(months[steps[steps < len(timeline)]]):
        for kind, maps in {"obs": tags.observed, "pred": predicted}.items():
            rows = [tags.boxes.lon_edges, tags.boxes.lat_edges, *maps[months == month].sum(axis=0)]
            text = "".join("".join(f" {value:g}" for value in row) + "\n" for row in rows)
            (folder / f"{tags.stock.name}_tags_{kind}_{month}15.txt").write_text(text, "utf-8")
