"""The spawning migration: as the days lengthen, mature fish head for the spawning grounds.

They then follow S Hs + (1 − S) H, where Hs is the spawning habitat, H is the feeding habitat, and
the season S goes from 0 to 1.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.nn import sigmoid
from jax.typing import ArrayLike

from shoalcast.core.model import Parameter
from shoalcast.numerics.daylight import day_fraction
from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.process import Process
from shoalcast.tuna.model.sea import Sea

SpawningHabitat = Callable[[Fish, Sea, ArrayLike], Array]

# The constants of SEAPODYM 4.1.
_STEEPNESS_4 = 50
_LONGEST_DAY = 170
"""The day of the year with which `season_peak` is lined up."""
_REFERENCE_LATITUDE = 58.5
_REFERENCE_LEAD_DAYS = 53
_SEASON_BEGINS, _SEASON_PEAKS = 1.0525, 3.6
"""Ratios of day to night at the reference latitude, that many days ahead."""
_GREATEST_WIDENING = 9

_STEEPNESS_2 = 1000
"""κ of equation (1.17)."""

SEASON_PEAK = Parameter(
    "season_peak",
    120.0,
    "day",
    lower=-366,
    upper=366,
    description="The day of peak spawning in the northern hemisphere",
)
SEASON_START = Parameter(
    "season_start",
    1.15,
    lower=0,
    upper=10,
    description="The ratio of day to night length at which the spawning migration starts",
)
DAY_LENGTHENING_TRIGGER = Parameter(
    "day_lengthening_trigger",
    0.025,
    "h day-1",
    lower=0,
    upper=1,
    description="The rate of increase of day length that starts the spawning migration (Ĝ)",
)


class Goal(NamedTuple):
    """What adults swim towards."""

    habitat: Array
    """[habitat group, row, column]."""
    season: Array | float = 0.0
    """S, as [row, 1]. It is 1 while mature fish migrate."""


def migration_4(fish: Fish, sea: Sea, feeding: Array, spawning: SpawningHabitat) -> Goal:
    """Start the migration when the ratio r of day to night passes a threshold.

        S = 1/(1 + exp(−50 (r − season_start)))

    Early in the season, larger fish sense the spawning grounds from farther away. The temperature
    tolerance in Hs is multiplied by 9ℓ at first, and by 1 at the peak. ℓ is the relative length.
    """
    day = sea.day_of_year + _LONGEST_DAY - fish.values["season_peak"]
    ratio = _day_over_night(sea.domain.latitude, day)
    season = sigmoid(_STEEPNESS_4 * (ratio - fish.values["season_start"]))
    hemispheres = jnp.array([_REFERENCE_LATITUDE, -_REFERENCE_LATITUDE])
    longest = _day_over_night(hemispheres, sea.day_of_year + _REFERENCE_LEAD_DAYS).max()
    progress = jnp.maximum(longest - _SEASON_BEGINS, 0) / (_SEASON_PEAKS - _SEASON_BEGINS)
    first = fish.cohorts.first_mature_group
    widening = progress + _GREATEST_WIDENING * fish.cohorts.relative_length[first:] * (1 - progress)
    blend = season * spawning(fish, sea, widening) + (1 - season) * feeding[first:]
    return Goal(jnp.concatenate([feeding[:first], sea.domain.topography * blend]), season)


MIGRATION_4 = Process(migration_4, (SEASON_PEAK, SEASON_START))


def migration_2(fish: Fish, sea: Sea, feeding: Array, spawning: SpawningHabitat) -> Goal:
    """Start the migration when the day length d grows fast enough: equation (1.17).

    S = 1/(1 + exp(−κ (∂d/∂t − Ĝ))), with ∂d/∂t in hours a day.
    """
    after = day_fraction(sea.domain.latitude, sea.day_of_year + 0.5)
    before = day_fraction(sea.domain.latitude, sea.day_of_year - 0.5)
    lengthening = 24 * (after - before)
    season = sigmoid(_STEEPNESS_2 * (lengthening - fish.values["day_lengthening_trigger"]))
    first = fish.cohorts.first_mature_group
    blend = season * spawning(fish, sea, 1.0) + (1 - season) * feeding[first:]
    return Goal(jnp.concatenate([feeding[:first], blend]), season)


MIGRATION_2 = Process(migration_2, (DAY_LENGTHENING_TRIGGER,))


def _day_over_night(latitude: ArrayLike, day: Array) -> Array:
    light = day_fraction(latitude, day)
    return light / (1 - light)
