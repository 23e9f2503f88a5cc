"""The share of a cohort that a fishery's effort is predicted to catch in one step."""

from jax import Array

from shoalcast.numerics.soft_cap import soft_cap
from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.process import Process


def harvest_4(fish: Fish, pressure: Array) -> Array:
    """Catch the share sat(q s E), where `pressure` is catchability × selectivity × effort."""
    return soft_cap(pressure)


def harvest_2(fish: Fish, pressure: Array) -> Array:
    """Catch the share q s E, which is the fishing mortality of equation (1.24)."""
    return pressure


HARVEST_4 = Process(harvest_4)
HARVEST_2 = Process(harvest_2)
