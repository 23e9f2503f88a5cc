"""Run the model with tags in it: to compare them with their recaptures, or to make some up."""

import json
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.regions import sea_in
from shoalcast.tuna.runs.running import Runner
from shoalcast.tuna.settings.tags import Tags
from shoalcast.tuna.store import time_coordinate
from shoalcast.tuna.tags.boxes import RecaptureBoxes
from shoalcast.tuna.tags.fitting import Tagging
from shoalcast.tuna.tags.placement import PlacedTags, tagged_stock
from shoalcast.tuna.tags.rules import TagRules
from shoalcast.tuna.tags.tracks import Releases, ageing_steps

State = Mapping[str, NDArray]


class _Design(NamedTuple):
    """The part of generated tags that needs no model, with a row for each release."""

    released: NDArray
    """The step of the release."""
    cohort: NDArray
    cell: NDArray
    last: NDArray
    """The last step in which a tag may be recaptured."""
    recaptured: NDArray
    """The step of each recapture, as [release, tag]."""


def recapture_maps(
    inputs: TunaInputs, placed: PlacedTags, start: State, values: Mapping[str, float]
) -> xr.Dataset:
    tagging = Tagging(placed, inputs.ocean.timeline)
    model = tagging.model(inputs.model)
    runner = Runner(model, lambda fields, _: fields["tags_recaptured"])
    steps = runner.run({**start, **model.no_tags()}, values, tagging.schedule(inputs.schedule()))
    maps = {"observed": placed.observed, "predicted": np.stack(list(steps))}
    sea = placed.boxes.sums(inputs.ocean.grid.sea) > 0
    variables = {
        kind: (
            ("time", "lat", "lon"),
            np.where(sea, counts, np.nan),
            {"units": "1", "long_name": f"{kind} recaptures in the box"},
        )
        for kind, counts in maps.items()
    }
    lat, lon = ((x[1:] + x[:-1]) / 2 for x in (placed.boxes.lat_edges, placed.boxes.lon_edges))
    coordinates = time_coordinate(inputs.ocean.timeline) | {
        "lat": ("lat", lat, {"units": "degrees_north", "long_name": "latitude"}),
        "lon": ("lon", lon, {"units": "degrees_east", "long_name": "longitude"}),
    }
    return xr.Dataset(variables, coordinates, {"tags": json.dumps(placed.ledger)})


def generated_tags(
    inputs: TunaInputs, settings: Tags, start: State, truth: Mapping[str, float], seed: int
) -> pd.DataFrame:
    """Simulate tags and their recaptures, in the layout that the reader takes by default."""
    grid = inputs.ocean.grid
    timeline = inputs.ocean.timeline
    stock = tagged_stock(inputs, settings)
    random = np.random.default_rng([seed, *b"tags"])
    design = _draw_design(inputs, settings, random)
    released, cohort, cell, last, recaptured = design

    # Each release is a pool of one fish, whose map is the chance of finding it in each cell.
    older = np.minimum(cohort + ageing_steps(stock, timeline)[released], len(stock.cohorts) - 1)
    releases = Releases(released + 1, older, cell, np.arange(len(released)), last)
    boxes = RecaptureBoxes.of(settings, grid)
    nothing = np.zeros((len(timeline), *boxes.shape))
    rules = TagRules(stock, timeline, sources=[])
    tagging = Tagging(PlacedTags(settings, stock, rules, boxes, releases, nothing, {}), timeline)
    model = tagging.model(inputs.model)
    runner = Runner(model, lambda fields, _: fields["tags_moved"] * model.domain.area)
    steps = runner.run({**start, **model.no_tags()}, truth, tagging.schedule(inputs.schedule()))
    strays = settings.stray_share * (grid.sea / grid.sea.sum()).ravel()
    found = np.zeros(recaptured.shape, np.int64)
    for step, maps in enumerate(steps):
        for release in np.flatnonzero((recaptured == step).any(axis=1)):
            present = maps[tagging.tracks.slot[release]].ravel().clip(min=0)
            chances = (1 - settings.stray_share) * present / present.sum() + strays
            now = recaptured[release] == step
            found[release, now] = random.choice(len(chances), now.sum(), p=chances)
    return _tag_table(inputs, settings, design, found)


def stand_in_tags(inputs: TunaInputs, settings: Tags) -> pd.DataFrame:
    """Make generated tags without running the model. All are recaptured in one cell."""
    grid = inputs.ocean.grid
    design = _draw_design(inputs, settings, np.random.default_rng([inputs.study.seed, *b"tags"]))
    _, _, in_window = RecaptureBoxes.of(settings, grid).holding(grid.lon, grid.lat[:, None])
    counted = np.flatnonzero(in_window & grid.sea)
    if not len(counted):
        raise InputError(CONFIG, "tags.window", "it contains no sea", "Move it")
    return _tag_table(inputs, settings, design, np.full(design.recaptured.shape, counted[0]))


def _draw_design(inputs: TunaInputs, settings: Tags, random: np.random.Generator) -> _Design:
    plan = settings.generate
    assert plan
    steps = len(inputs.ocean.timeline)
    cohorts = tagged_stock(inputs, settings).cohorts
    ground = np.flatnonzero(sea_in(plan.ground, inputs.ocean.grid))
    if not len(ground) or steps < 2:
        problem = "there is no sea in the release area, or no step after the first"
        raise InputError(CONFIG, "tags.generate", problem, "Move `ground`, or lengthen the run")
    released = random.integers(steps - 1, size=plan.releases)
    cohort = random.integers(cohorts.first_adult, len(cohorts), plan.releases)
    cell = random.choice(ground, plan.releases)
    last = np.minimum(released + plan.steps_at_liberty, steps - 1)
    recaptured = random.integers(released + 1, last + 1, (plan.tags_each, plan.releases)).T
    return _Design(released=released, cohort=cohort, cell=cell, last=last, recaptured=recaptured)


def _tag_table(inputs: TunaInputs, settings: Tags, design: _Design, found: NDArray) -> pd.DataFrame:
    """List the tags. `found` is the cell of each recapture, as [release, tag]."""
    grid = inputs.ocean.grid
    dates = inputs.ocean.timeline.dates
    tags_each = found.shape[1]
    row, column = np.divmod(design.cell.repeat(tags_each), grid.shape[1])
    end_row, end_column = np.divmod(found.ravel(), grid.shape[1])
    lengths = tagged_stock(inputs, settings).cohorts.length
    return pd.DataFrame(
        {
            "release_date": dates[design.released].repeat(tags_each),
            "release_lon": grid.lon[column] % 360,
            "release_lat": grid.lat[row],
            "length": lengths[design.cohort].repeat(tags_each),
            "recapture_date": dates[design.recaptured.ravel()],
            "recapture_lon": grid.lon[end_column] % 360,
            "recapture_lat": grid.lat[end_row],
        }
    )
