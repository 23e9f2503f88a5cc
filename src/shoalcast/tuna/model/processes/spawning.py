"""Where larvae thrive, and how many are born."""

import jax.numpy as jnp
from jax import Array
from jax.nn import sigmoid
from jax.typing import ArrayLike

from shoalcast.numerics.daylight import day_fraction, twilight_day_fraction
from shoalcast.tuna.model.fish import Fish, preference
from shoalcast.tuna.model.sea import Sea

_TWILIGHT_SHARE = 2 / 24
_LEAST_OXYGEN = 0.1


def larval_preference(fish: Fish) -> tuple[Array, Array]:
    """The best temperature for larvae, and their tolerance."""
    stage = "larval" if fish.species.own_larval_temperature else "spawning"
    return fish.values[f"{stage}_temperature"], fish.values[f"{stage}_temperature_sd"]


def habitat_4(fish: Fish, sea: Sea, widening: ArrayLike = 1.0) -> Array:
    """`widening` multiplies the thermal tolerance, for adults in search of the spawning grounds."""
    best, tolerance = larval_preference(fish)
    food = _larval_food(fish, sea) ** 2
    day = twilight_day_fraction(sea.domain.latitude, sea.day_of_year)
    log_predators = jnp.log(_larval_predators(sea, day))
    location, spread = (fish.values[f"larval_predator_{name}"] for name in ("location", "spread"))
    # A log-normal density, divided by its peak
    safety = jnp.exp(-0.5 * ((log_predators - location) / spread + spread) ** 2)
    fed = food / (fish.values["larval_food_threshold"] + food + 1e-300)
    aerated = sigmoid(jnp.log(100.0) * (sea.oxygen[1] - _LEAST_OXYGEN))
    living_conditions = fed * safety * aerated * sea.domain.grid.sea
    return preference(sea.larval_temperature, best, tolerance * widening) * living_conditions


def habitat_2(fish: Fish, sea: Sea, widening: ArrayLike = 1.0) -> Array:
    """Manual (1.10) and (1.11)."""
    best, tolerance = larval_preference(fish)
    day = day_fraction(sea.domain.latitude, sea.day_of_year)
    ratio = _larval_food(fish, sea) / _larval_predators(sea, day) + 1e-100
    trade_off = ratio / (fish.values["food_to_predator_half"] + ratio) * sea.domain.grid.sea
    return preference(sea.temperature[0], best, tolerance * widening) * trade_off


def recruitment_4(fish: Fish, spawners: Array) -> Array:
    """Larvae per km² in a perfect habitat."""
    return _beverton_holt(fish, 1000 * fish.values["recruitment_rate"], spawners)


def recruitment_2(fish: Fish, spawners: Array) -> Array:
    """Manual (1.5)."""
    return _beverton_holt(fish, fish.values["fecundity"], spawners)


def _beverton_holt(fish: Fish, rate: Array, spawners: Array) -> Array:
    return rate * spawners / (1 + fish.values["spawner_crowding"] * spawners)


def _larval_food(fish: Fish, sea: Sea) -> Array:
    """Zooplankton, in g/m²."""
    return sea.production * (sea.domain.step_days * fish.values["larval_food_per_production"])


def _larval_predators(sea: Sea, day: Array) -> Array:
    """The forage in the first layer while there is light to hunt by."""
    total = jnp.full_like(sea.production, 1e-9)
    for group, biomass in zip(sea.domain.prey, sea.forage, strict=True):
        time = day * (group.day_layer == 0) + _TWILIGHT_SHARE * (group.night_layer == 0)
        total += biomass * time
    return total
