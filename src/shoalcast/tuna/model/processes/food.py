"""What adults eat, and how hungry they go when all species share the forage.

Forage in g/m² and tuna in t/km² are the same unit.
"""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.tuna.model.fish import Fish, sum_over_cohorts
from shoalcast.tuna.model.sea import Sea

ByPrey = Sequence[Array]
"""One array for each forage group."""


def appetite(fish: Fish, sea: Sea, density: Array) -> Array:
    """The food that each habitat group needs in a step, in g/m²."""
    cohorts = fish.cohorts
    members = cohorts.group_of_adult == np.arange(len(cohorts.leads))[:, None]
    biomass = sum_over_cohorts(members * cohorts.tonnes[cohorts.adults], density[cohorts.adults])
    return fish.values["daily_ration"] * sea.domain.step_days * biomass


def demand(need: Array, search_time: ByPrey) -> Array:
    """The food that a species seeks from each forage group."""
    return jnp.stack([(need * share).sum(axis=0) for share in search_time])


def hunger(fish: Fish, sea: Sea, search_time: ByPrey, total_demand: Array) -> Array:
    """Manual (1.23): near 1 where demand dwarfs the forage that a habitat group searches."""
    on_offer = sum(share * biomass for share, biomass in zip(search_time, sea.forage, strict=True))
    wanted = sum(share * amount for share, amount in zip(search_time, total_demand, strict=True))
    wanted = fish.values["other_predators"] * jnp.maximum(wanted, 1e-30)
    return 1 / (1 + ((on_offer + 1e-30) / wanted) ** fish.values["hunger_steepness"])


def diet(sea: Sea, search_time: ByPrey) -> Array:
    """Each forage group's share of the food, as [habitat group, forage group, row, column]."""
    meals = [share * biomass for share, biomass in zip(search_time, sea.forage, strict=True)]
    return jnp.stack(meals, axis=1) / (jnp.asarray(sum(meals))[:, None] + 1e-100)
