"""Mature fish leave off feeding, and head for the spawning grounds, as the days lengthen."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.nn import sigmoid
from jax.typing import ArrayLike

from shoalcast.numerics.daylight import day_fraction
from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.sea import Sea

SpawningHabitat = Callable[[Fish, Sea, ArrayLike], Array]

_SEASON_BEGINS, _SEASON_PEAKS = 1.0525, 3.6
"""Day over night at 58.5° of latitude."""


class Goal(NamedTuple):
    """`habitat` is what each habitat group swims towards. `season` is 1 while fish migrate."""

    habitat: Array
    season: Array | float = 0.0


def migration_4(fish: Fish, sea: Sea, feeding: Array, spawning: SpawningHabitat) -> Goal:
    day = sea.day_of_year + 170 - fish.values["season_peak"]
    season = sigmoid(50 * (_day_over_night(sea.domain.latitude, day) - fish.values["season_start"]))
    # Far from the season's peak, larger fish sense the spawning grounds from farther away.
    longest = _day_over_night(jnp.array([58.5, -58.5]), sea.day_of_year + 53).max()
    progress = jnp.maximum(longest - _SEASON_BEGINS, 0) / (_SEASON_PEAKS - _SEASON_BEGINS)
    first = _first_mature_group(fish)
    widening = progress + 9 * fish.cohorts.relative_length[first:] * (1 - progress)
    blend = season * spawning(fish, sea, widening) + (1 - season) * feeding[first:]
    return Goal(jnp.concatenate([feeding[:first], sea.domain.topography * blend]), season)


def migration_2(fish: Fish, sea: Sea, feeding: Array, spawning: SpawningHabitat) -> Goal:
    """Manual (1.17)."""
    after, before = (day_fraction(sea.domain.latitude, sea.day_of_year + d) for d in (0.5, -0.5))
    season = sigmoid(1000 * (24 * (after - before) - fish.values["day_lengthening_trigger"]))
    first = _first_mature_group(fish)
    blend = season * spawning(fish, sea, 1.0) + (1 - season) * feeding[first:]
    return Goal(jnp.concatenate([feeding[:first], blend]), season)


def _first_mature_group(fish: Fish) -> int:
    return int((fish.cohorts.leads < fish.cohorts.first_mature).sum())


def _day_over_night(latitude: ArrayLike, day: Array) -> Array:
    light = day_fraction(latitude, day)
    return light / (1 - light)
