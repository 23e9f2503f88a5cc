"""The feeding habitat: how much forage adults can reach, and in which layers they spend their time.

A fish's access to layer z is Θz = G(Tz; T*, σ) / (1 + e^(γ (Oz − Ô))), equation (1.13). Tz and Oz
are the temperature and the oxygen there. The preferred temperature T* and the tolerance σ depend on
ℓ and w, which are the fish's length and weight divided by those of the oldest cohort.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import sigmoid

from shoalcast.core.model import Parameter
from shoalcast.numerics.cellwise import cellwise
from shoalcast.numerics.daylight import day_fraction, twilight_day_fraction
from shoalcast.numerics.soft_cap import soft_cap
from shoalcast.tuna.model.domain import LAYERS
from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.process import ForEachPrey, Process
from shoalcast.tuna.model.processes.spawning import SPAWNING_TEMPERATURE, SPAWNING_TEMPERATURE_SD
from shoalcast.tuna.model.sea import Layered, Sea

_LEAST_ACCESS_4 = 1e-4
"""SEAPODYM 4.1 adds this to the access to every layer."""
_SST_WIDENING = 1
"""SEAPODYM 4.1 adds this many °C to σ₀ if the forcing has a sea surface temperature."""

ADULT_TEMPERATURE = Parameter(
    "adult_temperature",
    26.0,
    "degC",
    lower=0,
    upper=40,
    description="The preferred temperature of the oldest fish",
)
ADULT_TEMPERATURE_SD = Parameter(
    "adult_temperature_sd",
    3.0,
    "degC",
    lower=0.05,
    upper=20,
    description="The temperature tolerance of the oldest fish (σ_T in version 2)",
)
TEMPERATURE_SIZE_POWER = Parameter(
    "temperature_size_power",
    2.8,
    lower=0,
    upper=10,
    description="The power of length by which the preferred temperature falls",
)
THERMAL_INERTIA = Parameter(
    "thermal_inertia",
    1.0,
    "degC",
    lower=0,
    upper=20,
    description="The extra temperature tolerance of the heaviest fish (δ)",
)
OXYGEN_BASE = Parameter(
    "oxygen_base",
    0.0001,
    lower=1e-30,
    upper=1,
    description="The base of the oxygen response, exp(γ). Near 0, low oxygen is a sharp barrier",
)
OXYGEN_THRESHOLD = Parameter(
    "oxygen_threshold",
    3.7,
    "ml l-1",
    lower=0,
    upper=10,
    description="The oxygen level that halves the access to a layer (Ô)",
)
TASTE = Parameter(
    "taste",
    1.0,
    "m2 g-1",
    lower=0,
    description="The weight of a forage group in the feeding habitat",
)


class Feeding(NamedTuple):
    """How adults feed. Each array but `day` is [habitat group, row, column]."""

    habitat: Array
    """H, from 0 to 1."""
    access: Layered
    """Θ, from 0 to 1."""
    time_in_layer: Layered
    """The shares of a fish's time, which sum to 1."""
    day: Array
    """The share of the time that forage spends in its day layer, as [row, 1]."""


class _Access(NamedTuple):
    """The terms of Θ, which is computed where it is used, so that it need not be stored."""

    temperature: Layered
    oxygen_effect: Layered
    preferred: Array
    """T*."""
    curvature: Array
    """−1/2σ²."""
    floor: float

    def by_layer(self) -> Layered:
        return tuple(
            jnp.exp((temperature - self.preferred) ** 2 * self.curvature) * oxygen + self.floor
            for temperature, oxygen in zip(self.temperature, self.oxygen_effect, strict=True)
        )


def feeding_4(fish: Fish, sea: Sea) -> Feeding:
    """Sum the forage F that adults can reach, weighted by their taste for each group.

        H = sat(Σ taste × F × (d Θ[day layer] + (1 − d) Θ[night layer]))
        T* = T₀* + (T_K* − T₀*) ℓ^power,  σ = σ₀ + (σ_K − σ₀) w

    d is the share of daylight, and K is the oldest cohort. Fish share their time among the layers
    in proportion to Θ times the forage there.
    """
    values = fish.values
    cohorts = fish.cohorts
    size = cohorts.relative_length ** values["temperature_size_power"]
    narrowest = values["spawning_temperature_sd"]
    if sea.surface_temperature is not None:
        narrowest = narrowest + _SST_WIDENING
    tolerance = narrowest + (values["adult_temperature_sd"] - narrowest) * cohorts.relative_weight
    access = _access(fish, sea, size=size, tolerance=tolerance, floor=_LEAST_ACCESS_4)
    day = twilight_day_fraction(sea.domain.latitude, sea.day_of_year)
    tastes = [values[f"taste_{group.name}"] for group in sea.domain.prey]
    unweighted = [1.0] * len(tastes)
    forage = [sea.forage_in_layer(z, day, unweighted) for z in range(LAYERS)]
    return _feeding(sea, access, day, tastes=tastes, appeal=forage)


FEEDING_4 = Process(
    feeding_4,
    (
        SPAWNING_TEMPERATURE,
        SPAWNING_TEMPERATURE_SD,
        ADULT_TEMPERATURE,
        ADULT_TEMPERATURE_SD,
        TEMPERATURE_SIZE_POWER,
        OXYGEN_BASE,
        OXYGEN_THRESHOLD,
        ForEachPrey(TASTE),
    ),
)


def feeding_2(fish: Fish, sea: Sea) -> Feeding:
    """Sum the forage F that adults can reach: equations (1.6), (1.7), (1.9) and (1.12).

        H = sat(Σ F × (d Θ[day layer] + (1 − d) Θ[night layer]))
        T* = T₀* + (T_K* − T₀*) ℓ,  σ = σ_T + δ w

    Fish share their time among the layers in proportion to Θ.
    """
    values = fish.values
    cohorts = fish.cohorts
    tolerance = values["adult_temperature_sd"] + values["thermal_inertia"] * cohorts.relative_weight
    access = _access(fish, sea, size=cohorts.relative_length, tolerance=tolerance, floor=1e-30)
    day = day_fraction(sea.domain.latitude, sea.day_of_year)
    layers = sea.domain.grid.layers.clip(1)
    exists = [np.where(layers > z, 1.0, 0.0) for z in range(LAYERS)]
    return _feeding(sea, access, day, tastes=[1.0] * len(sea.forage), appeal=exists)


FEEDING_2 = Process(
    feeding_2,
    (
        SPAWNING_TEMPERATURE,
        ADULT_TEMPERATURE,
        ADULT_TEMPERATURE_SD,
        THERMAL_INERTIA,
        OXYGEN_BASE,
        OXYGEN_THRESHOLD,
    ),
)


def search_time(feeding: Feeding, sea: Sea) -> tuple[Array, ...]:
    """Share a fish's time among the forage groups, by its access to each: equation (1.14)."""
    access = feeding.access
    day = feeding.day
    layers = sea.domain.grid.layers.clip(1)
    return _shares(
        [
            (day * access[group.day_layer] + (1 - day) * access[group.night_layer])
            * group.presence(layers)
            for group in sea.domain.prey
        ]
    )


def _access(
    fish: Fish, sea: Sea, size: Array | np.ndarray, tolerance: Array, floor: float
) -> _Access:
    """Gather the terms of Θ. T* moves from T₀* to T_K* as `size` goes from 0 to 1."""
    values = fish.values
    at_birth = values["spawning_temperature"]
    slope = -jnp.log(values["oxygen_base"])
    threshold = values["oxygen_threshold"]
    return _Access(
        temperature=sea.temperature,
        oxygen_effect=tuple(sigmoid(slope * (oxygen - threshold)) for oxygen in sea.oxygen),
        preferred=at_birth + (values["adult_temperature"] - at_birth) * size,
        curvature=-0.5 / tolerance**2,
        floor=floor,
    )


def _feeding(
    sea: Sea,
    access: _Access,
    day: Array,
    tastes: Sequence[Array | float],
    appeal: Sequence[Array | np.ndarray],
) -> Feeding:
    """Compute H, and share a fish's time among the layers in proportion to Θ × `appeal`."""
    layers = sea.domain.grid.layers
    prey = sea.domain.prey
    weights = [taste * group.presence(layers) for taste, group in zip(tastes, prey, strict=True)]
    food = [sea.forage_in_layer(z, day, weights) for z in range(LAYERS)]
    habitat, time_in_layer = _habitat_and_time(access, food, appeal, sea.domain.topography)
    return Feeding(habitat, access.by_layer(), time_in_layer, day)


@cellwise
def _habitat_and_time(
    access: _Access, food: list[Array], appeal: list[Array], topography: Array
) -> tuple[Array, Layered]:
    theta = access.by_layer()
    habitat = soft_cap(sum(theta[z] * food[z] for z in range(LAYERS))) * topography
    return habitat, _shares([theta[z] * appeal[z] for z in range(LAYERS)])


def _shares(amounts: list[Array]) -> tuple[Array, ...]:
    scale = 1 / (sum(amounts) + 1e-100)
    return tuple(amount * scale for amount in amounts)
