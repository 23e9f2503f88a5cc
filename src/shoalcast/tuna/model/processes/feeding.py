"""How much forage adults can reach, and in which layers they spend their time."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import sigmoid

from shoalcast.numerics.cellwise import cellwise
from shoalcast.numerics.daylight import day_fraction, twilight_day_fraction
from shoalcast.numerics.soft_cap import soft_cap
from shoalcast.tuna.model.domain import LAYERS
from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.sea import Layered, Sea

_LEAST_ACCESS = 1e-4


class Feeding(NamedTuple):
    """Each array but `day` is [habitat group, row, column]."""

    habitat: Array
    access: Layered
    time_in_layer: Layered
    day: Array
    """The share of the time that forage spends in its day layer."""


class _Reach(NamedTuple):
    """What decides how well each habitat group can feed in each layer."""

    temperature: Layered
    aeration: Layered
    best: Array
    narrowness: Array
    least: float

    def access(self) -> Layered:
        return tuple(
            jnp.exp((temperature - self.best) ** 2 * self.narrowness) * aeration + self.least
            for temperature, aeration in zip(self.temperature, self.aeration, strict=True)
        )


def feeding_4(fish: Fish, sea: Sea) -> Feeding:
    values = fish.values
    cohorts = fish.cohorts
    best = _best_temperature(fish, cohorts.relative_length ** values["temperature_size_power"])
    narrowest = values["spawning_temperature_sd"] + (sea.surface_temperature is not None)
    tolerance = narrowest + (values["adult_temperature_sd"] - narrowest) * cohorts.relative_weight
    reach = _Reach(sea.temperature, _aeration(fish, sea), best, -0.5 / tolerance**2, _LEAST_ACCESS)
    day = twilight_day_fraction(sea.domain.latitude, sea.day_of_year)
    tastes = [values[f"taste_{group.name}"] for group in sea.domain.prey]
    everything = [1.0] * len(tastes)
    forage = [sea.forage_in_layer(z, day, everything) for z in range(LAYERS)]
    return _feeding(sea, reach, day, tastes, forage)


def feeding_2(fish: Fish, sea: Sea) -> Feeding:
    """Manual (1.6), (1.7), (1.9), (1.12) and (1.13)."""
    values = fish.values
    cohorts = fish.cohorts
    best = _best_temperature(fish, cohorts.relative_length)
    tolerance = values["adult_temperature_sd"] + values["thermal_inertia"] * cohorts.relative_weight
    reach = _Reach(sea.temperature, _aeration(fish, sea), best, -0.5 / tolerance**2, 1e-30)
    day = day_fraction(sea.domain.latitude, sea.day_of_year)
    present = [sea.domain.grid.layers.clip(1) > z for z in range(LAYERS)]
    return _feeding(sea, reach, day, [1.0] * len(sea.forage), present)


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


def _aeration(fish: Fish, sea: Sea) -> Layered:
    slope = -jnp.log(fish.values["oxygen_base"])
    threshold = fish.values["oxygen_threshold"]
    return tuple(sigmoid(slope * (oxygen - threshold)) for oxygen in sea.oxygen)


def _feeding(sea: Sea, reach: _Reach, day: Array, tastes: list, appeal: list) -> Feeding:
    """Time goes to each layer by its access times its `appeal`.

    A forage group counts where the sea is deep enough for its day layer.
    """
    layers = sea.domain.grid.layers
    prey = sea.domain.prey
    weights = [
        taste * (layers > group.day_layer) for taste, group in zip(tastes, prey, strict=True)
    ]
    food = [sea.forage_in_layer(z, day, weights) for z in range(LAYERS)]
    habitat, time_in_layer = _habitat_and_time(reach, food, appeal, sea.domain.topography)
    return Feeding(habitat, reach.access(), time_in_layer, day)


@cellwise
def _habitat_and_time(
    reach: _Reach, food: list[Array], appeal: list[Array], topography: Array
) -> tuple[Array, Layered]:
    access = reach.access()
    habitat = soft_cap(sum(access[z] * food[z] for z in range(LAYERS))) * topography
    return habitat, _shares([access[z] * appeal[z] for z in range(LAYERS)])


def _shares(amounts: list[Array]) -> tuple[Array, ...]:
    scale = 1 / (sum(amounts) + 1e-100)
    return tuple(amount * scale for amount in amounts)
