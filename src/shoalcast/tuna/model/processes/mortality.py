"""Natural mortality per step, by age and place."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import sigmoid

from shoalcast.numerics.cellwise import Picked, cellwise
from shoalcast.tuna.model.domain import Domain
from shoalcast.tuna.model.fish import Fish


class Conditions(NamedTuple):
    """Indices from 0 to 1. The last two have one map for each habitat group."""

    spawning: Array
    juvenile: Array
    adult: Array
    hunger: Array | None
    """None without competition for food."""


def mortality_4(fish: Fish, domain: Domain, conditions: Conditions) -> Array:
    """A poor habitat multiplies the mean rate, and a good one divides it."""
    values = fish.values
    cohorts = fish.cohorts
    age = fish.cohorts.age[:, None, None]
    predation = values["predation_mortality"] * jnp.exp(-values["predation_decline"] * age)
    senescence = values["senescence_mortality"] * age ** values["senescence_power"]
    months = age * domain.months_per_step
    if domain.equations.quirks.months_from_larval_span:
        months = months * cohorts.span[0]
    reach = jnp.log1p(values["mortality_range"] + 1 / (months + 2.5))
    adult = conditions.adult if conditions.hunger is None else 1 - conditions.hunger
    index = _by_cohort(fish, conditions.spawning, conditions.juvenile, adult)
    return _around_mean(predation + senescence, reach, index)


@cellwise
def _around_mean(mean: Array, reach: Array, index: Array) -> Array:
    return mean * jnp.exp(reach * (1 - 2 * index))


def mortality_2(fish: Fish, domain: Domain, conditions: Conditions) -> Array:
    """Manual (1.18) to (1.20), and (1.26) to (1.28)."""
    values = fish.values
    months = fish.cohorts.age[:, None, None] * domain.months_per_step
    predation = values["predation_mortality"] * jnp.exp(-values["predation_decline"] * months)
    past_prime = -values["senescence_slope"] * (months - values["senescence_age"])
    mean = predation + values["senescence_mortality"] * sigmoid(past_prime)
    larvae, juveniles = (1 - index + values["mortality_range"] for index in conditions[:2])
    adults = jnp.ones_like(conditions.adult)
    if conditions.hunger is not None:
        adults += jnp.exp(2 * conditions.hunger - 1)
    factor = _by_cohort(fish, larvae, juveniles, adults)
    return mean * domain.months_per_step * factor.maps[factor.index]


def _by_cohort(fish: Fish, larvae: Array, juveniles: Array, adult_groups: Array) -> Picked:
    cohorts = fish.cohorts
    young = np.arange(cohorts.first_adult) >= cohorts.first_juvenile
    maps = jnp.concatenate([larvae[None], juveniles[None], adult_groups])
    return Picked(maps, np.concatenate([young, 2 + cohorts.group_of_adult]))
