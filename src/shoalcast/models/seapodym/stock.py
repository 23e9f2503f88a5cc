"""One species through one step: habitats, movement, deaths, catch, ageing and births."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.config.tuna_species import Species
from shoalcast.models.interface import save_for_gradient
from shoalcast.models.seapodym import fleet
from shoalcast.models.seapodym.cohorts import Cohorts
from shoalcast.models.seapodym.fish import Fish, sum_over_cohorts
from shoalcast.models.seapodym.formulation import Formulation
from shoalcast.models.seapodym.processes.feeding import Feeding
from shoalcast.models.seapodym.processes.migration import Goal
from shoalcast.models.seapodym.processes.mortality import Conditions
from shoalcast.models.seapodym.processes.movement import Swimming, drift
from shoalcast.models.seapodym.sea import Sea
from shoalcast.numerics.transport import Movement


@dataclass(frozen=True, eq=False)
class Stock:
    """`initial` is in fish per km², as [cohort, row, column]."""

    name: str
    species: Species
    cohorts: Cohorts
    initial: np.ndarray


class Situation(NamedTuple):
    """A species at the start of a step."""

    fish: Fish
    sea: Sea
    density: Array
    feeding: Feeding


class Outcome(NamedTuple):
    """`survivors` have moved, but not yet aged. `caught` is [adult cohort, site] for each fleet."""

    density: Array
    survivors: Array
    conditions: Conditions
    swimming: Swimming
    mortality: Array
    caught: dict[str, Array]


def live_one_step(
    processes: Formulation,
    now: Situation,
    hauls: Sequence[fleet.Haul],
    neighbours: tuple[Array, Array | None],
    step: Array,
) -> Outcome:
    """`neighbours` are what all species bring about: the predators of juveniles, and hunger."""
    fish, sea, density, feeding = now
    predators, hunger = neighbours
    goal = Goal(feeding.habitat)
    if fish.species.seasonal_migration:
        goal = processes.migration(fish, sea, feeding.habitat, processes.spawning_habitat)
    spawning = processes.spawning_habitat(fish, sea)
    juvenile = processes.juvenile_habitat(fish, sea, predators)
    conditions = Conditions(spawning, juvenile, goal.habitat, hunger)
    swimming = processes.movement(fish, sea, feeding, goal)
    natural = processes.mortality(fish, sea.domain, conditions)

    by_effort = [haul for haul in hauls if haul.fleet.by_effort]
    total = natural + sum(_with_young(fish, fleet.fishing_mortality(haul)) for haul in by_effort)
    by_catch = [haul for haul in hauls if not haul.fleet.by_effort]
    survivors, caught = _move(now, swimming.movement, total, by_catch)
    adults = density[fish.cohorts.adults]
    for haul in by_effort:
        caught[haul.fleet.name] = fleet.caught_by_effort(haul, adults, processes.harvest.function)

    larvae = spawning * processes.recruitment(fish, _spawners(fish.cohorts, survivors))
    aged = processes.ageing(fish, survivors, larvae, total, step)
    return Outcome(aged, survivors, conditions, swimming, natural, caught)


def _move(
    now: Situation, adults: Movement, mortality: Array, by_catch: list[fleet.Haul]
) -> tuple[Array, dict[str, Array]]:
    fish, sea, density, _ = now
    transport, cohorts = sea.domain.transport, fish.cohorts
    movements = [drift(fish, sea), adults]
    starts = [0, *cohorts.leads, len(cohorts)]
    if not by_catch:
        return transport(density, movements, starts, mortality)[0], {}
    targets = [fleet.removal_target(haul, density[cohorts.adults]) for haul in by_catch]
    wanted = _with_young(fish, jnp.asarray(sum(targets)))
    survivors, removed = transport(density, movements, starts, mortality, wanted)
    assert removed is not None
    caught = fleet.caught_by_removal(by_catch, targets, removed[cohorts.adults])
    return survivors, {haul.fleet.name: fish for haul, fish in zip(by_catch, caught, strict=True)}


def _with_young(fish: Fish, of_adults: Array) -> Array:
    return jnp.pad(of_adults, ((fish.cohorts.first_adult, 0), (0, 0), (0, 0)))


def _spawners(cohorts: Cohorts, survivors: Array) -> Array:
    """Kept for the backward pass, which would otherwise move every cohort again to get them."""
    spawning = cohorts.maturity * (np.arange(len(cohorts)) >= cohorts.first_mature)
    return save_for_gradient(sum_over_cohorts(spawning, survivors))
