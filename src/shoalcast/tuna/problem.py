"""The problem of fitting the tuna model."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from shoalcast.core.checks import announce, failed
from shoalcast.core.model import Drivers
from shoalcast.core.parameters import true_values
from shoalcast.core.problem import Problem, Role
from shoalcast.tuna.assumptions import assumptions_of_forecast, assumptions_of_run
from shoalcast.tuna.inputs import DriverSeries, TunaInputs
from shoalcast.tuna.model.model import TunaModel
from shoalcast.tuna.observations import observed_series
from shoalcast.tuna.runs.spin_up import SpinUp
from shoalcast.tuna.settings.study import TunaStudy
from shoalcast.tuna.tags.fitting import Tagging
from shoalcast.tuna.tags.placement import PlacedTags, place_tags


def build_problem(study: TunaStudy, files: Mapping[str, Path]) -> Problem:
    from shoalcast.tuna.stages.stored import (
        load_inputs,  # needs xarray
        load_state,  # needs xarray
    )

    inputs = load_inputs(study, files)
    tags = place_tags(inputs, files.get("generated"))
    return problem_of(inputs, load_state(files["initial_state"]), tags)


def problem_of(
    inputs: TunaInputs,
    start: Mapping[str, np.ndarray],
    tags: PlacedTags | None = None,
    drivers_of: Callable[[DriverSeries], dict[str, np.ndarray]] = DriverSeries.whole,
) -> Problem:
    study = inputs.study
    timeline = inputs.ocean.timeline
    truth = {}
    if study.has_generated_data:
        changes = {
            p.name: study.parameters[p.name] for p in inputs.declared if p.name in study.parameters
        }
        truth = true_values(inputs.declared, changes)
    grows = not all(species.initial_cohorts for species in study.species.values())
    model = started(inputs, start)
    schedule = inputs.schedule()
    series = observed_series(inputs)
    tagging = Tagging(tags, timeline) if tags else None
    if tagging:
        model = tagging.model(model)
        schedule = tagging.schedule(schedule)
        series["tags"] = tagging.series()
    return Problem(
        model=model,
        parameters=inputs.parameters,
        times=timeline.ends,
        drivers=drivers_of(schedule),
        series=series,
        truth=truth,
        time_unit="year",
        spin_up=partial(_spun_up_anew, model, SpinUp(inputs)) if grows else None,
        later_drivers=partial(_on_climatology, inputs, tagging),
        checks=tuple(failed(assumptions_of_run(inputs))),
        roles=dict.fromkeys(_catchabilities(model), Role("sampling")),
        totals_only=frozenset() if study.keep_cohorts else _maps(model),
    )


def _catchabilities(model: TunaModel) -> list[str]:
    keys = ("catchability", "catchability_trend", "catchability_creep")
    names = {f"{fleet.name}.{key}" for fleet in model.fleets for key in keys}
    return [parameter.name for parameter in model.parameters if parameter.name in names]


def _maps(model: TunaModel) -> frozenset[str]:
    return frozenset(name for name, about in model.variables.items() if "lat" in about.dims)


def started(inputs: TunaInputs, start: Mapping[str, np.ndarray]) -> TunaModel:
    """The model from a spun-up state, with the years that each trial runs anew."""
    model = inputs.model.starting_from(start)
    plan = inputs.study.spin_up
    steps = inputs.ocean.timeline.steps_in(plan.refitted_years)
    lead_in = inputs.on_climatology(-steps, steps, plan.fished).whole() if steps else None
    return replace(model, lead_in=lead_in)


def _spun_up_anew(model: TunaModel, spin_up: SpinUp, values: Mapping[str, float]) -> TunaModel:
    return model.starting_from(spin_up(values).state)


def _on_climatology(inputs: TunaInputs, tagging: Tagging | None, steps: int) -> Drivers:
    announce(assumptions_of_forecast(inputs))
    drivers = inputs.on_climatology(len(inputs.ocean.timeline), steps, fished=True).whole()
    return drivers | (tagging.idle_drivers(steps) if tagging else {})
