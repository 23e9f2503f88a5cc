"""The fields that the model reports for each species."""

import jax.numpy as jnp
import numpy as np

from shoalcast.core.model import Fields, Variable, save_for_gradient
from shoalcast.tuna.model.cohorts import Cohorts
from shoalcast.tuna.model.fish import sum_over_cohorts
from shoalcast.tuna.model.stock import Outcome, StockAtStart

_MAP = ("lat", "lon")
_MILES = "nautical_mile"
_MOSTLY_MATURE = 0.5
"""A cohort is reported as mature from this proportion on, as in SEAPODYM 4.1."""


def species_variables(name: str) -> dict[str, Variable]:
    """Describe the fields of one species. Rates are per step."""
    by_cohort = (f"{name}_cohort", *_MAP)
    by_group = (f"{name}_habitat_group", *_MAP)
    variables = {
        "density": Variable(by_cohort, "km-2", "fish in each cohort, ready for the next step"),
        "survivors": Variable(by_cohort, "km-2", "fish in each cohort, before they age"),
        "mortality": Variable(by_cohort, "1", "natural mortality"),
        "larvae": Variable(_MAP, "km-2", "larvae"),
        "juveniles": Variable(_MAP, "km-2", "juveniles"),
        "recruits": Variable(_MAP, "km-2", "recruits"),
        "young": Variable(_MAP, "t km-2", "biomass of immature adults"),
        "mature": Variable(_MAP, "t km-2", "biomass of mature adults"),
        "biomass": Variable(_MAP, "t km-2", "biomass of all adults", bookkeeping=True),
        "spawning_biomass": Variable(_MAP, "t km-2", "spawning biomass"),
        "spawning_habitat": Variable(_MAP, "1", "spawning habitat"),
        "juvenile_habitat": Variable(_MAP, "1", "juvenile habitat"),
        "adult_habitat": Variable(by_group, "1", "habitat that adults swim towards"),
        "eastward": Variable(by_group, _MILES, "eastward velocity on the grid", positive=False),
        "southward": Variable(by_group, _MILES, "southward velocity", positive=False),
        "taxis": Variable(by_group, _MILES, "directed swimming speed"),
        "diffusion": Variable(by_group, f"{_MILES}2", "north-south diffusion"),
        "appetite": Variable(by_group, "g m-2", "food needed"),
        "diet": Variable((by_group[0], "prey", *_MAP), "1", "share of the food"),
    }
    return {f"{name}_{field}": variable for field, variable in variables.items()}


def stage_weights(cohorts: Cohorts, recruit: int) -> dict[str, np.ndarray]:
    """Give what one fish of each cohort adds to each life stage: 1 if young, else its tonnes."""
    index = np.arange(len(cohorts))
    adult_tonnes = np.where(index >= cohorts.first_adult, cohorts.tonnes, 0.0)
    is_juvenile = (cohorts.first_juvenile <= index) & (index < cohorts.first_adult)
    is_mature = cohorts.maturity >= _MOSTLY_MATURE
    return {
        "larvae": np.where(index < cohorts.first_juvenile, 1.0, 0.0),
        "juveniles": np.where(is_juvenile, 1.0, 0.0),
        "recruits": np.where(np.abs(index - recruit) <= 1, 1.0, 0.0),
        "young": np.where(is_mature, 0.0, adult_tonnes),
        "mature": np.where(is_mature, adult_tonnes, 0.0),
        "biomass": adult_tonnes,
    }


def spawning_weights(cohorts: Cohorts) -> np.ndarray:
    """Give what one fish of each cohort adds to the spawning biomass: tonnes × maturity."""
    is_adult = np.arange(len(cohorts)) >= cohorts.first_adult
    return np.where(is_adult, cohorts.tonnes * cohorts.maturity, 0.0)


def species_fields(now: StockAtStart, outcome: Outcome) -> Fields:
    """Gather all fields but `appetite` and `diet`. JAX never computes those that go unused."""
    movement, taxis = outcome.swimming
    weights = stage_weights(now.fish.cohorts, now.fish.species.recruit_cohort)
    weights["spawning_biomass"] = spawning_weights(now.fish.cohorts)
    stages = {name: sum_over_cohorts(row, outcome.survivors) for name, row in weights.items()}
    return {
        **{name: save_for_gradient(field) for name, field in stages.items()},
        "density": outcome.density,
        "survivors": outcome.survivors,
        "mortality": outcome.mortality,
        "spawning_habitat": outcome.conditions.spawning,
        "juvenile_habitat": outcome.conditions.juvenile,
        "adult_habitat": outcome.conditions.adult,
        "eastward": movement.eastward,
        "southward": movement.southward,
        "taxis": jnp.hypot(*taxis),
        "diffusion": movement.diffusion_y,
    }
