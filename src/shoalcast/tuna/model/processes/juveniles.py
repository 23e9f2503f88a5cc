"""Where juveniles thrive, and the adults that eat them."""

import numpy as np
from jax import Array

from shoalcast.tuna.model.fish import Fish, preference, sum_over_cohorts
from shoalcast.tuna.model.processes.feeding import Feeding
from shoalcast.tuna.model.processes.spawning import larval_preference
from shoalcast.tuna.model.sea import Sea

_HALF_FED = 10.0
"""Primary production, in mmol C per m² per day."""


def habitat_4(fish: Fish, sea: Sea, predators: Array) -> Array:
    """`predators` are adults of all species, per km²."""
    best, tolerance = larval_preference(fish)
    if fish.species.quirks.juveniles_at_spawning_temperature:
        best = fish.values["spawning_temperature"]
    food = (sea.production + 1e-10) ** 2
    warmth = preference(sea.temperature[0], best, tolerance + 1)
    return warmth * food / (_HALF_FED**2 + food) * _safety(fish, predators)


def habitat_2(fish: Fish, sea: Sea, predators: Array) -> Array:
    """Manual (1.22)."""
    return preference(sea.temperature[0], *larval_preference(fish)) * _safety(fish, predators)


def predators_4(fish: Fish, feeding: Feeding, density: Array) -> Array:
    """Adults but the youngest, for the time that they spend in the first layer."""
    cohorts = fish.cohorts
    members = cohorts.group_of_adult == np.arange(len(cohorts.leads))[:, None]
    members[0, 0] = False
    by_group = sum_over_cohorts(members.astype(float), density[cohorts.adults])
    return (feeding.time_in_layer[0] * by_group).sum(axis=0)


def predators_2(fish: Fish, feeding: Feeding, density: Array) -> Array:
    return density[fish.cohorts.adults].sum(axis=0)


def _safety(fish: Fish, predators: Array) -> Array | float:
    if not fish.species.juveniles_eaten:
        return 1.0
    half = fish.values["juvenile_predators_half"]
    return half / (half + predators + 1e-100)
