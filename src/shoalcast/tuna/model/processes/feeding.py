"""How much forage adults can reach, and in which layers they spend their time."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import sigmoid

from shoalcast.numerics.daylight import day_fraction, twilight_day_fraction
from shoalcast.numerics.soft_cap import soft_cap
from shoalcast.tuna.model.domain import LAYERS
from shoalcast.tuna.model.fish import Fish, preference
from shoalcast.tuna.model.sea import Layered, Sea

_LEAST_ACCESS = 1e-4


class Feeding(NamedTuple):
    """Each array but `day` is [habitat group, row, column]."""

    habitat: Array
    access: Layered
    time_in_layer: Layered
    day: Array
    """The share of the time that forage spends in its day layer."""


def feeding_4(fish: Fish, sea: Sea) -> Feeding:
    values = fish.values
    cohorts = fish.cohorts
    best = _best_temperature(fish, cohorts.relative_length ** values["temperature_size_power"])
    narrowest = values["spawning_temperature_sd"] + (sea.surface_temperature is not None)
    tolerance = narrowest + (values["adult_temperature_sd"] - narrowest) * cohorts.relative_weight
    access = _access(fish, sea, best, tolerance, _LEAST_ACCESS)
    day = twilight_day_fraction(sea.domain.latitude, sea.day_of_year)
    tastes = [values[f"taste_{group.name}"] for group in sea.domain.prey]
    everything = [1.0] * len(tastes)
    meals = [access[z] * sea.forage_in_layer(z, day, everything) for z in range(LAYERS)]
    return Feeding(_habitat(sea, access, day, tastes), access, _shares(meals), day)


def feeding_2(fish: Fish, sea: Sea) -> Feeding:
    """Manual (1.6), (1.7), (1.9), (1.12) and (1.13)."""
    values = fish.values
    cohorts = fish.cohorts
    best = _best_temperature(fish, cohorts.relative_length)
    tolerance = values["adult_temperature_sd"] + values["thermal_inertia"] * cohorts.relative_weight
    access = _access(fish, sea, best, tolerance, 1e-30)
    day = day_fraction(sea.domain.latitude, sea.day_of_year)
    habitat = _habitat(sea, access, day, [1.0] * len(sea.forage))
    present = [access[z] * (sea.domain.grid.layers.clip(1) > z) for z in range(LAYERS)]
    return Feeding(habitat, access, _shares(present), day)


def search_time(feeding: Feeding, sea: Sea) -> tuple[Array, ...]:
    """The share of its time that a fish spends after each forage group: manual (1.14)."""
    access = feeding.access
    day = feeding.day
    layers = sea.domain.grid.layers.clip(1)
    return _shares(
        [
            (day * access[group.day_layer] + (1 - day) * access[group.night_layer])
            * (layers > group.day_layer)
            for group in sea.domain.prey
        ]
    )


def _best_temperature(fish: Fish, size: Array | np.ndarray) -> Array:
    at_birth = fish.values["spawning_temperature"]
    return at_birth + (fish.values["adult_temperature"] - at_birth) * size


def _access(fish: Fish, sea: Sea, best: Array, tolerance: Array, least: float) -> Layered:
    slope = -jnp.log(fish.values["oxygen_base"])
    return tuple(
        preference(temperature, best, tolerance)
        * sigmoid(slope * (oxygen - fish.values["oxygen_threshold"]))
        + least
        for temperature, oxygen in zip(sea.temperature, sea.oxygen, strict=True)
    )


def _habitat(sea: Sea, access: Layered, day: Array, tastes: list) -> Array:
    """A forage group counts where the sea is deep enough for its day layer."""
    layers = sea.domain.grid.layers
    prey = sea.domain.prey
    weights = [
        taste * (layers > group.day_layer) for taste, group in zip(tastes, prey, strict=True)
    ]
    food = sum(access[z] * sea.forage_in_layer(z, day, weights) for z in range(LAYERS))
    return soft_cap(food) * sea.domain.topography


def _shares(amounts: list[Array]) -> tuple[Array, ...]:
    scale = 1 / (sum(amounts) + 1e-100)
    return tuple(amount * scale for amount in amounts)
