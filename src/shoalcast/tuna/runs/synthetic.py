"""Synthetic effort, and the catch and lengths that the model yields from it."""

from dataclasses import replace

import jax
import numpy as np
import pandas as pd

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.parameters import true_values
from shoalcast.tuna.error_models import catch_likelihood
from shoalcast.tuna.fisheries.gridded import GriddedFishery
from shoalcast.tuna.fisheries.gridding import grid_fishery
from shoalcast.tuna.fisheries.records import CatchRecords
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.model.fleet import Fleet
from shoalcast.tuna.ocean.fields import Ocean
from shoalcast.tuna.runs.running import Runner
from shoalcast.tuna.runs.spin_up import SpinUp
from shoalcast.tuna.runs.tags import generated_tags
from shoalcast.tuna.settings.catch_data import LENGTH_BIN_CM, GeneratedFleet
from shoalcast.tuna.tags.placement import GENERATED_FILE

_LEAST_EFFORT = 0.05  # of that at the middle of the ground


def generated_effort(name: str, fleet: GeneratedFleet, ocean: Ocean, seed: int) -> GriddedFishery:
    ground = fleet.ground
    size = fleet.degrees
    timeline = ocean.timeline
    height = ground.north - ground.south
    east, north = (np.arange(size / 2, extent, size) for extent in (ground.width, height))
    step, y, x = (
        axis.ravel() for axis in np.meshgrid(range(len(timeline)), north, east, indexing="ij")
    )
    turns = 2 * np.pi * timeline.decimal_date[step]
    across = x / ground.width - 0.5 - 0.15 * np.sin(turns / 3)
    up = y / height - 0.5 + 0.15 * np.cos(turns)
    scatter = np.random.default_rng([seed, *name.encode()]).lognormal(0, 0.4, len(step))
    weight = np.exp(-8 * (across**2 + up**2)) * scatter
    sizes = np.full(len(step), size)
    effort = np.round(fleet.effort * weight, 1)
    unknown = np.full(len(step), np.nan)
    records = CatchRecords(
        timeline.dates[step],
        ground.west + x,
        ground.south + y,
        sizes,
        sizes,
        effort,
        unknown,
        np.zeros(len(step), bool),
    )
    sites = grid_fishery(records.select(weight > _LEAST_EFFORT), ocean.grid, timeline)
    if not len(sites.lon):
        place = f"fisheries.{name}.generate.ground"
        raise InputError(CONFIG, place, "it contains no sea", "Move it onto the grid")
    return sites


def synthetic_tables(inputs: TunaInputs, seed: int) -> dict[str, pd.DataFrame]:
    """By file name, in the layouts that the readers take by default.

    `inputs` has the fisheries that are not generated.
    """
    study = inputs.study
    made = {
        n: generated_effort(n, f.generate, inputs.ocean, seed)
        for n, f in study.fisheries.items()
        if f.generate
    }
    inputs = replace(inputs, fisheries={**inputs.fisheries, **made})
    model = inputs.model
    truth = true_values(inputs.declared, study.parameters)
    spin_up = SpinUp(inputs)
    start = spin_up.lead_in(spin_up(truth).state, truth)
    runner = Runner(model, lambda fields, _: {name: fields[f"{name}_caught"] for name in made})
    steps = list(runner.run(start, truth, inputs.schedule()))
    tables = {}
    for number, fleet in enumerate(fleet for fleet in model.fleets if fleet.name in made):
        caught = np.stack([step[fleet.name] for step in steps])
        fishery = study.fisheries[fleet.name]
        key = jax.random.fold_in(jax.random.key(seed), number)
        exact = (fleet.unit_per_fish @ caught).clip(min=0)
        catch = jax.jit(catch_likelihood(fleet.name, fishery).sample)(
            key, exact, np.ones(()), truth
        )
        tables[f"{fleet.name}.csv"] = _catch_table(
            fleet.sites, np.asarray(catch).clip(min=0), inputs
        )
        if fishery.generate and fishery.generate.sampled_fish:
            random = np.random.default_rng([seed, number])
            tables[f"{fleet.name}.lengths.csv"] = _length_table(
                fleet, caught, fishery.generate, inputs, random
            )
    if study.tags and study.tags.generate:
        tables[GENERATED_FILE] = generated_tags(inputs, study.tags, start, truth, seed)
    return tables


def stand_in_tables(inputs: TunaInputs, fleet: Fleet) -> dict[str, pd.DataFrame]:
    """Make a generated fleet's tables without running the model. Only their layout is true."""
    plan = inputs.study.fisheries[fleet.name].generate
    assert plan
    effort = fleet.sites.effort
    tables = {f"{fleet.name}.csv": _catch_table(fleet.sites, effort, inputs)}
    if plan.sampled_fish:
        adults = np.ones_like(fleet.cohorts.length[fleet.cohorts.adults])
        caught = effort.sum(axis=1)[:, None, None] * adults[:, None]
        random = np.random.default_rng(0)
        tables[f"{fleet.name}.lengths.csv"] = _length_table(fleet, caught, plan, inputs, random)
    return tables


def _catch_table(sites: GriddedFishery, catch: np.ndarray, inputs: TunaInputs) -> pd.DataFrame:
    step, site = np.nonzero(sites.effort)
    columns = {
        "date": inputs.ocean.timeline.dates[step],
        "lon": sites.lon[site],
        "lat": sites.lat[site],
    }
    return pd.DataFrame(columns | {"effort": sites.effort[step, site], "catch": catch[step, site]})


def _length_table(
    fleet: Fleet,
    caught: np.ndarray,
    plan: GeneratedFleet,
    inputs: TunaInputs,
    random: np.random.Generator,
) -> pd.DataFrame:
    timeline = inputs.ocean.timeline
    rows = []
    lengths = np.round(fleet.cohorts.length[fleet.cohorts.adults] - LENGTH_BIN_CM / 2, 2)
    quarters = (
        pd.DataFrame(caught.sum(axis=2).clip(min=0))
        .groupby([timeline.year, timeline.quarter])
        .sum()
    )
    for (year, quarter), fish in quarters[quarters.sum(axis=1) > 0].iterrows():
        counts = random.multinomial(plan.sampled_fish, fish / fish.sum())
        rows += [(year, quarter, *pair) for pair in zip(lengths, counts, strict=True)]
    return pd.DataFrame(rows, columns=["year", "quarter", "length", "count"])
