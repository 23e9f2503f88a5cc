"""Natural mortality per step, as [cohort, row, column]."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import sigmoid

from shoalcast.core.model import Parameter
from shoalcast.numerics.cellwise import Picked, cellwise
from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.process import Process
from shoalcast.tuna.model.sea import Sea

_SENSITIVE_MONTHS = 2.5
"""In SEAPODYM 4.1, young fish are more sensitive to their habitat, by 1/(age in months + this)."""

PREDATION_MORTALITY = Parameter(
    "predation_mortality",
    0.25,
    lower=0,
    description="The predation mortality at birth (m_P), per step, or per month in version 2",
)
PREDATION_DECLINE = Parameter(
    "predation_decline",
    0.066,
    lower=0,
    description="The rate at which predation mortality falls with age (β_P)",
)
SENESCENCE_MORTALITY = Parameter(
    "senescence_mortality",
    0.0045,
    lower=0,
    description="The senescence mortality at an age of one step (m_S), or its maximum in version 2",
)
SENESCENCE_POWER = Parameter(
    "senescence_power",
    1.14,
    lower=0,
    upper=5,
    description="The power of age by which senescence mortality increases",
)
SENESCENCE_SLOPE = Parameter(
    "senescence_slope",
    -0.167,
    "month-1",
    upper=0,
    description="The slope of senescence mortality with age (β_S)",
)
SENESCENCE_AGE = Parameter(
    "senescence_age",
    31.0,
    "month",
    lower=0,
    description="The age at which senescence mortality is half its maximum (A)",
)
MORTALITY_RANGE = Parameter(
    "mortality_range",
    0.5,
    lower=0,
    description="The strength of the effect of habitat on mortality (ε)",
)


class Conditions(NamedTuple):
    """The indices, from 0 to 1, on which mortality may depend."""

    spawning: Array
    """The habitat of larvae, as [row, column]."""
    juvenile: Array
    """The habitat of juveniles, as [row, column]."""
    adult: Array
    """The habitat that adults swim towards, as [habitat group, row, column]."""
    hunger: Array | None
    """The food requirement index, of the same shape. It is None without `food_competition`."""

    def habitat(self, fish: Fish) -> Array:
        """Give each cohort the habitat of its life stage, as [cohort, row, column]."""
        return _by_cohort(fish, self.spawning, self.juvenile, self.adult).stacked()


def mortality_4(fish: Fish, sea: Sea, conditions: Conditions) -> Array:
    """Add predation and senescence, then multiply them in a poor habitat and divide in a good one.

        M = (m_P e^(−β_P τ) + m_S τ^power) × (1 + ε + 1/(τₘ + 2.5))^(1 − 2H)

    τ is the age in steps, τₘ is the age in months, and H is the cohort's habitat. With
    `food_competition`, H is 1 − hunger for adults.
    """
    values = fish.values
    age = fish.age
    predation = values["predation_mortality"] * jnp.exp(-values["predation_decline"] * age)
    senescence = values["senescence_mortality"] * age ** values["senescence_power"]
    months = age * sea.domain.months_per_step
    if sea.domain.equations.quirks.months_from_larval_span:
        months = months * fish.cohorts.span[0]
    log_range = jnp.log1p(values["mortality_range"] + 1 / (months + _SENSITIVE_MONTHS))
    adult = conditions.adult if conditions.hunger is None else 1 - conditions.hunger
    habitat = _by_cohort(fish, conditions.spawning, conditions.juvenile, adult)
    return _scaled_by_habitat(predation + senescence, log_range, habitat)


MORTALITY_4 = Process(
    mortality_4,
    (
        PREDATION_MORTALITY,
        PREDATION_DECLINE,
        SENESCENCE_MORTALITY,
        SENESCENCE_POWER,
        MORTALITY_RANGE,
    ),
)


@cellwise
def _scaled_by_habitat(mean: Array, log_range: Array, habitat: Array) -> Array:
    return mean * jnp.exp(log_range * (1 - 2 * habitat))


def mortality_2(fish: Fish, sea: Sea, conditions: Conditions) -> Array:
    """Add predation and logistic senescence, and scale them by habitat or hunger.

        M = m_P e^(−β_P τ) + m_S/(1 + e^(β_S (τ − A)))    equations (1.18) to (1.20)

    τ is the age in months, and M is per month. It is multiplied by 1 − H + ε for larvae and
    juveniles in the habitat H, (1.26) and (1.27). With `food_competition`, it is multiplied by
    1 + e^(2 hunger − 1) for adults, (1.28).
    """
    values = fish.values
    months_per_step = sea.domain.months_per_step
    months = fish.age * months_per_step
    predation = values["predation_mortality"] * jnp.exp(-values["predation_decline"] * months)
    past_prime = -values["senescence_slope"] * (months - values["senescence_age"])
    mean = predation + values["senescence_mortality"] * sigmoid(past_prime)
    larvae = 1 - conditions.spawning + values["mortality_range"]
    juveniles = 1 - conditions.juvenile + values["mortality_range"]
    adults = jnp.ones_like(conditions.adult)
    if conditions.hunger is not None:
        adults += jnp.exp(2 * conditions.hunger - 1)
    return mean * months_per_step * _by_cohort(fish, larvae, juveniles, adults).stacked()


MORTALITY_2 = Process(
    mortality_2,
    (
        PREDATION_MORTALITY,
        PREDATION_DECLINE,
        SENESCENCE_MORTALITY,
        SENESCENCE_SLOPE,
        SENESCENCE_AGE,
        MORTALITY_RANGE,
    ),
)


def _by_cohort(fish: Fish, larvae: Array, juveniles: Array, adult_groups: Array) -> Picked:
    """Pick for each cohort the map of its life stage, or of its habitat group if it is adult."""
    cohorts = fish.cohorts
    maps = jnp.concatenate([larvae[None], juveniles[None], adult_groups])
    young = np.where(np.arange(cohorts.first_adult) < cohorts.first_juvenile, 0, 1)
    return Picked(maps, np.concatenate([young, 2 + cohorts.group_of_adult]))
