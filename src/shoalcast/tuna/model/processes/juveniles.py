"""The juvenile habitat, an index from 0 to 1, and the adults that eat juveniles."""

from jax import Array

from shoalcast.core.model import Parameter
from shoalcast.tuna.model.fish import Fish, preference, sum_over_cohorts
from shoalcast.tuna.model.process import OnlyWith, Process
from shoalcast.tuna.model.processes.feeding import Feeding
from shoalcast.tuna.model.processes.spawning import LARVAL_PREFERENCE, larval_preference
from shoalcast.tuna.model.sea import Sea

_HALF_FED = 10.0
"""The primary production, in mmol C per m² per day, that halves the habitat in SEAPODYM 4.1."""
_EXTRA_TOLERANCE = 1
"""SEAPODYM 4.1 lets juveniles tolerate this many °C more than larvae."""

JUVENILE_PREDATORS_HALF = Parameter(
    "juvenile_predators_half",
    100.0,
    "km-2",
    lower=0,
    description="The density of adults that halves the juvenile habitat (h)",
)
_PARAMETERS = (*LARVAL_PREFERENCE, OnlyWith("juveniles_eaten", JUVENILE_PREDATORS_HALF))


def habitat_4(fish: Fish, sea: Sea, predators: Array) -> Array:
    """Multiply the effects of temperature, food and predators on juveniles.

        Hj = G(T₀; μ, σ + 1) × P²/(10² + P²) × h/(h + B)

    T₀ is the temperature of the first layer, μ and σ are those of larvae, and P is the primary
    production. B is `predators`: the adults of all species, per km².
    """
    preferred, tolerance = larval_preference(fish)
    if fish.species.quirks.juveniles_at_spawning_temperature:
        preferred = fish.values["spawning_temperature"]
    food_squared = (sea.production + 1e-10) ** 2
    warmth = preference(sea.temperature[0], preferred, tolerance + _EXTRA_TOLERANCE)
    return warmth * food_squared / (_HALF_FED**2 + food_squared) * _safety(fish, predators)


def habitat_2(fish: Fish, sea: Sea, predators: Array) -> Array:
    """Multiply the effects of temperature and predators: Hj = G(T₀; μ, σ) × h/(h + B), (1.22)."""
    return preference(sea.temperature[0], *larval_preference(fish)) * _safety(fish, predators)


HABITAT_4 = Process(habitat_4, _PARAMETERS)
HABITAT_2 = Process(habitat_2, _PARAMETERS)


def predators_4(fish: Fish, feeding: Feeding, density: Array) -> Array:
    """Count the adults per km², except the youngest cohort, for their time in the first layer."""
    cohorts = fish.cohorts
    members = cohorts.group_members
    members[0, 0] = 0
    by_group = sum_over_cohorts(members, density[cohorts.adults])
    return (feeding.time_in_layer[0] * by_group).sum(axis=0)


def predators_2(fish: Fish, feeding: Feeding, density: Array) -> Array:
    """Count all the adults per km²."""
    return density[fish.cohorts.adults].sum(axis=0)


PREDATORS_4 = Process(predators_4)
PREDATORS_2 = Process(predators_2)


def _safety(fish: Fish, predators: Array) -> Array | float:
    """Return h/(h + B), or 1 if this species' juveniles are not eaten."""
    if not fish.species.juveniles_eaten:
        return 1.0
    half = fish.values["juvenile_predators_half"]
    return half / (half + predators + 1e-100)
