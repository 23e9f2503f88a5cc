"""What adults eat, and how hungry they go when all species share the forage.

Forage in g/m² and tuna in t/km² are the same unit.
"""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array

from shoalcast.core.model import Parameter
from shoalcast.tuna.model.fish import Fish, sum_over_cohorts
from shoalcast.tuna.model.process import Process
from shoalcast.tuna.model.sea import Sea

ByPrey = Sequence[Array]
"""One array for each forage group."""

DAILY_RATION = Parameter(
    "daily_ration",
    0.05,
    "day-1",
    lower=0,
    upper=1,
    description="The daily food ration, as a fraction of body weight (r)",
)
OTHER_PREDATORS = Parameter(
    "other_predators",
    1.0,
    lower=0,
    description="The demand of all predators for forage, divided by that of the tunas (ψ)",
)
HUNGER_STEEPNESS = Parameter(
    "hunger_steepness",
    1.0,
    lower=0,
    upper=20,
    description="The steepness of the response of hunger to food (ν)",
)


def appetite(fish: Fish, sea: Sea, density: Array) -> Array:
    """Compute the food that each habitat group needs in a step: r × days × biomass, in g/m²."""
    cohorts = fish.cohorts
    tonnes = cohorts.group_members * cohorts.tonnes[cohorts.adults]
    biomass = sum_over_cohorts(tonnes, density[cohorts.adults])
    return fish.values["daily_ration"] * sea.domain.step_days * biomass


APPETITE = Process(appetite, (DAILY_RATION,))


def demand(need: Array, search_time: ByPrey) -> Array:
    """Share a species' need for food among the forage groups, by its time in search of each."""
    return jnp.stack([(need * share).sum(axis=0) for share in search_time])


def hunger(fish: Fish, sea: Sea, search_time: ByPrey, total_demand: Array) -> Array:
    """Compute the food requirement index 1/(1 + R^ν) of each habitat group: equation (1.23).

    R is the forage that the group searches, divided by ψ times the demand of all species for that
    forage. The index is near 0 where food is plentiful, and near 1 where it is short.
    """
    on_offer = sum(share * biomass for share, biomass in zip(search_time, sea.forage, strict=True))
    wanted = sum(share * amount for share, amount in zip(search_time, total_demand, strict=True))
    wanted = fish.values["other_predators"] * jnp.maximum(wanted, 1e-30)
    return 1 / (1 + ((on_offer + 1e-30) / wanted) ** fish.values["hunger_steepness"])


HUNGER = Process(hunger, (OTHER_PREDATORS, HUNGER_STEEPNESS))


def diet(sea: Sea, search_time: ByPrey) -> Array:
    """Compute each forage group's share of the food: [habitat group, forage group, row, column]."""
    meals = [share * biomass for share, biomass in zip(search_time, sea.forage, strict=True)]
    return jnp.stack(meals, axis=1) / (jnp.asarray(sum(meals))[:, None] + 1e-100)
