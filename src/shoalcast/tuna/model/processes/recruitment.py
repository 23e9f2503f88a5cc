"""The larvae per km² that spawners produce in one step, if the spawning habitat is perfect."""

from jax import Array

from shoalcast.core.model import Parameter
from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.process import Process

RECRUITMENT_RATE = Parameter(
    "recruitment_rate",
    0.04,
    "1000",
    lower=0,
    description="The number of larvae per spawner and time step",
)
FECUNDITY = Parameter(
    "fecundity",
    20.0,
    lower=0,
    description="The number of larvae per spawner and time step, in version 2 (R)",
)
SPAWNER_CROWDING = Parameter(
    "spawner_crowding",
    0.16,
    "km2",
    lower=0,
    description="The density dependence of Beverton–Holt recruitment (b)",
)


def recruitment_4(fish: Fish, spawners: Array) -> Array:
    """Apply Beverton–Holt's R S/(1 + b S) to S spawners per km², with R given in thousands."""
    return _beverton_holt(fish, 1000 * fish.values["recruitment_rate"], spawners)


def recruitment_2(fish: Fish, spawners: Array) -> Array:
    """Apply Beverton–Holt's R S/(1 + b S) to S spawners per km²: equation (1.5)."""
    return _beverton_holt(fish, fish.values["fecundity"], spawners)


RECRUITMENT_4 = Process(recruitment_4, (RECRUITMENT_RATE, SPAWNER_CROWDING))
RECRUITMENT_2 = Process(recruitment_2, (FECUNDITY, SPAWNER_CROWDING))


def _beverton_holt(fish: Fish, rate: Array, spawners: Array) -> Array:
    return rate * spawners / (1 + fish.values["spawner_crowding"] * spawners)
