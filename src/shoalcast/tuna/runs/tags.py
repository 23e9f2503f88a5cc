"""Run the model with tags in it: to compare them with their recaptures, or to make some up."""

import json
from collections.abc import Mapping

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
    """In the layout that the reader takes by default."""
    plan = settings.generate
    assert plan
    grid = inputs.ocean.grid
    timeline = inputs.ocean.timeline
    stock = tagged_stock(inputs, settings)
    random = np.random.default_rng([seed, *b"tags"])
    ground = np.flatnonzero(sea_in(plan.ground, grid))
    if not len(ground) or len(timeline) < 2:
        problem = "there is no sea in the release area, or no step after the first"
        raise InputError(CONFIG, "tags.generate", problem, "Move `ground`, or lengthen the run")
    released = random.integers(len(timeline) - 1, size=plan.releases)
    cohort = random.integers(stock.cohorts.first_adult, len(stock.cohorts), plan.releases)
    cell = random.choice(ground, plan.releases)
    last = np.minimum(released + plan.steps_at_liberty, len(timeline) - 1)
    recaptured = random.integers(released + 1, last + 1, (plan.tags_each, plan.releases)).T

    # Each release is a pool of one fish, whose map is the chance of finding it in each cell.
    older = np.minimum(cohort + ageing_steps(stock, timeline)[released], len(stock.cohorts) - 1)
    releases = Releases(released + 1, older, cell, np.arange(plan.releases), last)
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

    row, column = np.divmod(cell.repeat(plan.tags_each), grid.shape[1])
    end_row, end_column = np.divmod(found.ravel(), grid.shape[1])
    return pd.DataFrame(
        {
            "release_date": timeline.dates[released].repeat(plan.tags_each),
            "release_lon": grid.lon[column] % 360,
            "release_lat": grid.lat[row],
            "length": stock.cohorts.length[cohort].repeat(plan.tags_each),
            "recapture_date": timeline.dates[recaptured.ravel()],
            "recapture_lon": grid.lon[end_column] % 360,
            "recapture_lat": grid.lat[end_row],
        }
    )
