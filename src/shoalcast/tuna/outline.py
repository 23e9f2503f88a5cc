"""A tuna study's problem with stand-ins for what takes long to make, for `shoalcast check`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from shoalcast.core.problem import Problem
from shoalcast.tuna.inputs import DriverSeries, TunaInputs
from shoalcast.tuna.ocean.fields import Repeating
from shoalcast.tuna.problem import problem_of
from shoalcast.tuna.runs.tags import stand_in_tags
from shoalcast.tuna.tags.placement import GENERATED_FILE, PlacedTags, place_tags


def outline_of(inputs: TunaInputs) -> Problem:
    """Give the true names, times and data, but no fish, and the first step's ocean throughout."""
    ocean = inputs.ocean
    always_first = np.zeros(len(ocean.timeline), int)
    fields = {name: Repeating(maps[:1], always_first) for name, maps in ocean.fields.items()}
    still = TunaInputs(inputs.study, ocean.with_fields(fields), inputs.fisheries)
    return problem_of(still, still.model.blank_state(), _tags(still), _first_throughout)


def _tags(inputs: TunaInputs) -> PlacedTags | None:
    """Place the study's tags, or stand-ins for those that a run will generate."""
    settings = inputs.study.tags
    if not (settings and settings.generate):
        return place_tags(inputs)
    with TemporaryDirectory() as folder:
        stand_in_tags(inputs, settings).to_csv(Path(folder, GENERATED_FILE), index=False)
        return place_tags(inputs, Path(folder))


def _first_throughout(schedule: DriverSeries) -> dict[str, np.ndarray]:
    first = schedule[:1]
    return {name: np.broadcast_to(x, (len(schedule), *x.shape[1:])) for name, x in first.items()}
