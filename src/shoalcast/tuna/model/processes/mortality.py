"""Natural mortality per step, by age and place."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import sigmoid

from shoalcast.tuna.model.domain import Domain
from shoalcast.tuna.model.fish import Fish, sum_over_cohorts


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
    return (predation + senescence) * jnp.exp(reach * (1 - 2 * index))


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
    return mean * domain.months_per_step * _by_cohort(fish, larvae, juveniles, adults)


def _by_cohort(fish: Fish, larvae: Array, juveniles: Array, adult_groups: Array) -> Array:
    """By a product, since XLA would not vectorise the exponential of an indexed array."""
    cohorts = fish.cohorts
    cohort = np.arange(len(fish.cohorts))[:, None, None]
    groups = np.eye(len(cohorts.leads))[cohorts.group_of_adult]
    adults = sum_over_cohorts(np.pad(groups, ((cohorts.first_adult, 0), (0, 0))), adult_groups)
    young = jnp.where(cohort < cohorts.first_juvenile, larvae, juveniles)
    return jnp.where(cohort < cohorts.first_adult, young, adults)
