"""The problem of fitting the tuna model."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from shoalcast.config.tuna import TunaStudy
from shoalcast.inference.problem import Problem
from shoalcast.models.interface import Drivers
from shoalcast.models.seapodym.model import TunaModel
from shoalcast.problems.parameters import true_values
from shoalcast.problems.tuna.observations import observed_series
from shoalcast.problems.tuna.setting import Setting
from shoalcast.problems.tuna.spin_up import SpinUp


def build_problem(study: TunaStudy, files: Mapping[str, Path]) -> Problem:
    from shoalcast.problems.tuna.stored import load_setting, load_state  # needs xarray

    return problem_of(load_setting(study, files), load_state(files["initial_state"]))


def problem_of(setting: Setting, start: Mapping[str, np.ndarray]) -> Problem:
    study, timeline = setting.study, setting.ocean.timeline
    truth = {}
    if any(fishery.generate for fishery in study.fisheries.values()):
        changes = {
            p.name: study.parameters[p.name] for p in setting.declared if p.name in study.parameters
        }
        truth = true_values(setting.declared, changes)
    grows = not all(species.initial_cohorts for species in study.species.values())
    return Problem(
        model=started(setting, start),
        parameters=setting.parameters,
        times=timeline.ends,
        drivers=setting.schedule().whole(),
        series=observed_series(setting),
        truth=truth,
        time_unit="year",
        spin_up=partial(_spun_up_anew, setting) if grows else None,
        later_drivers=partial(_on_climatology, setting),
    )


def started(setting: Setting, start: Mapping[str, np.ndarray]) -> TunaModel:
    """The model from a spun-up state, with the years that each trial runs anew."""
    model, plan = setting.model.starting_from(start), setting.study.spin_up
    steps = setting.ocean.timeline.steps_in(plan.refitted_years)
    lead_in = setting.on_climatology(-steps, steps, plan.fished).whole() if steps else None
    return replace(model, lead_in=lead_in)


def _spun_up_anew(setting: Setting, values: Mapping[str, float]) -> TunaModel:
    return started(setting, SpinUp(setting)(values).state)


def _on_climatology(setting: Setting, steps: int) -> Drivers:
    return setting.on_climatology(len(setting.ocean.timeline), steps, fished=True).whole()
