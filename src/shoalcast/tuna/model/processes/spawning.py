"""The spawning habitat: an index from 0 to 1 of how well larvae survive in each cell."""

import jax.numpy as jnp
from jax import Array
from jax.nn import sigmoid
from jax.typing import ArrayLike

from shoalcast.core.model import Parameter
from shoalcast.numerics.daylight import day_fraction, twilight_day_fraction
from shoalcast.tuna.model.fish import Fish, preference
from shoalcast.tuna.model.process import OnlyWith, Process
from shoalcast.tuna.model.sea import Sea

_TWILIGHT_SHARE = 2 / 24
"""Forage that rises at night hunts larvae for an hour at dusk and an hour at dawn."""
_HALF_OXYGEN = 0.1
"""The oxygen in the second layer, in ml/l, that halves the habitat in SEAPODYM 4.1."""

LARVAL_TEMPERATURE = Parameter(
    "larval_temperature",
    28.5,
    "degC",
    lower=0,
    upper=40,
    description="The preferred temperature of larvae",
)
LARVAL_TEMPERATURE_SD = Parameter(
    "larval_temperature_sd",
    1.5,
    "degC",
    lower=0.05,
    upper=20,
    description="The temperature tolerance of larvae",
)
SPAWNING_TEMPERATURE = Parameter(
    "spawning_temperature",
    30.5,
    "degC",
    lower=0,
    upper=40,
    description="The preferred temperature of the smallest fish (T₀*)",
)
SPAWNING_TEMPERATURE_SD = Parameter(
    "spawning_temperature_sd",
    1.5,
    "degC",
    lower=0.05,
    upper=20,
    description="The temperature tolerance of the smallest fish (σ₀)",
)
LARVAL_FOOD_PER_PRODUCTION = Parameter(
    "larval_food_per_production",
    0.0003,
    "g mmol-1",
    lower=0,
    description="Larval food per unit of primary production: E times the wet weight per carbon",
)
LARVAL_FOOD_THRESHOLD = Parameter(
    "larval_food_threshold",
    0.0006,
    "g2 m-4",
    lower=0,
    description="The square of the larval food density that gives half saturation",
)
LARVAL_PREDATOR_LOCATION = Parameter(
    "larval_predator_location",
    2.3,
    lower=-10,
    upper=10,
    description="The location of the log-normal effect of forage on larvae",
)
LARVAL_PREDATOR_SPREAD = Parameter(
    "larval_predator_spread",
    1.5,
    lower=0.05,
    upper=10,
    description="The spread of the log-normal effect of forage on larvae",
)
FOOD_TO_PREDATOR_HALF = Parameter(
    "food_to_predator_half",
    0.1,
    lower=0,
    description="The ratio of larval food to predators that gives half saturation (α)",
)

LARVAL_PREFERENCE = (
    OnlyWith("own_larval_temperature", LARVAL_TEMPERATURE),
    OnlyWith("own_larval_temperature", LARVAL_TEMPERATURE_SD),
    SPAWNING_TEMPERATURE,
    SPAWNING_TEMPERATURE_SD,
)


def larval_preference(fish: Fish) -> tuple[Array, Array]:
    """Return the preferred temperature μ of larvae, and their tolerance σ."""
    values = fish.values
    if fish.species.own_larval_temperature:
        return values["larval_temperature"], values["larval_temperature_sd"]
    return values["spawning_temperature"], values["spawning_temperature_sd"]


def habitat_4(fish: Fish, sea: Sea, widening: ArrayLike = 1.0) -> Array:
    """Multiply the effects of temperature, food, predators and oxygen on larvae.

        Hs = G(SST; μ, σ) × p²/(α + p²) × f(q) × 1/(1 + 0.01^(O − 0.1))

    p is the larvae's food, q is their predators, and O is the oxygen in the second layer. f is a
    log-normal density divided by its peak. `widening` multiplies σ, for adults in search of the
    spawning grounds.
    """
    values = fish.values
    preferred, tolerance = larval_preference(fish)
    food_squared = _larval_food(fish, sea) ** 2
    day = twilight_day_fraction(sea.domain.latitude, sea.day_of_year)
    log_predators = jnp.log(_larval_predators(sea, day))
    location = values["larval_predator_location"]
    spread = values["larval_predator_spread"]
    safety = jnp.exp(-0.5 * ((log_predators - location) / spread + spread) ** 2)
    fed = food_squared / (values["larval_food_threshold"] + food_squared + 1e-300)
    aerated = sigmoid(jnp.log(100.0) * (sea.oxygen[1] - _HALF_OXYGEN))
    living_conditions = fed * safety * aerated * sea.domain.grid.sea
    return preference(sea.larval_temperature, preferred, tolerance * widening) * living_conditions


HABITAT_4 = Process(
    habitat_4,
    (
        *LARVAL_PREFERENCE,
        LARVAL_FOOD_PER_PRODUCTION,
        LARVAL_FOOD_THRESHOLD,
        LARVAL_PREDATOR_LOCATION,
        LARVAL_PREDATOR_SPREAD,
    ),
)


def habitat_2(fish: Fish, sea: Sea, widening: ArrayLike = 1.0) -> Array:
    """Multiply the effect of temperature by a trade-off of food and predators: (1.10), (1.11).

        Hs = G(T₀; μ, σ) × Λ/(α + Λ)

    T₀ is the temperature of the first layer, and Λ is the ratio of food to predators.
    """
    preferred, tolerance = larval_preference(fish)
    day = day_fraction(sea.domain.latitude, sea.day_of_year)
    ratio = _larval_food(fish, sea) / _larval_predators(sea, day) + 1e-100
    trade_off = ratio / (fish.values["food_to_predator_half"] + ratio) * sea.domain.grid.sea
    return preference(sea.temperature[0], preferred, tolerance * widening) * trade_off


HABITAT_2 = Process(
    habitat_2, (*LARVAL_PREFERENCE, LARVAL_FOOD_PER_PRODUCTION, FOOD_TO_PREDATOR_HALF)
)


def _larval_food(fish: Fish, sea: Sea) -> Array:
    """Turn one step's primary production into zooplankton, in g/m²."""
    return sea.production * (sea.domain.step_days * fish.values["larval_food_per_production"])


def _larval_predators(sea: Sea, day: Array) -> Array:
    """Sum the forage that is in the first layer while there is light to hunt by, in g/m²."""
    total = jnp.full_like(sea.production, 1e-9)
    for group, biomass in zip(sea.domain.prey, sea.forage, strict=True):
        total += biomass * group.time_in(0, day=day, night=_TWILIGHT_SHARE)
    return total
