"""One species through one step: habitats, movement, deaths, catch, ageing and births."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.model import save_for_gradient
from shoalcast.numerics.transport import Movement
from shoalcast.tuna.model import fleet
from shoalcast.tuna.model.cohorts import Cohorts
from shoalcast.tuna.model.deviations import Deviations
from shoalcast.tuna.model.fish import Fish, sum_over_cohorts
from shoalcast.tuna.model.formulation import Formulation
from shoalcast.tuna.model.processes.feeding import Feeding
from shoalcast.tuna.model.processes.migration import Goal
from shoalcast.tuna.model.processes.mortality import Conditions
from shoalcast.tuna.model.processes.movement import Swimming, drift
from shoalcast.tuna.model.sea import Sea
from shoalcast.tuna.settings.species import TunaSpecies


@dataclass(frozen=True, eq=False)
class TunaStock:
    """A species in a model. Its `initial` density is in fish per km², as [cohort, row, column]."""

    name: str
    species: TunaSpecies
    cohorts: Cohorts
    initial: np.ndarray
    deviations: Deviations | None = None


class StockAtStart(NamedTuple):
    """A species at the start of a step."""

    fish: Fish
    sea: Sea
    density: Array
    feeding: Feeding


class Outcome(NamedTuple):
    """What became of a species in one step."""

    density: Array
    """The fish per km² at the start of the next step."""
    survivors: Array
    """The fish per km² that have moved, but not yet aged."""
    conditions: Conditions
    swimming: Swimming
    mortality: Array
    """The natural mortality."""
    caught: dict[str, Array]
    """The number of fish that each fleet caught, as [adult cohort, site]."""
    indexed: dict[str, Array]
    """The number that the effort of each fleet with an index would catch. They do not die."""


def live_one_step(
    processes: Formulation,
    now: StockAtStart,
    fleet_steps: Sequence[fleet.FleetStep],
    *,
    predators: Array,
    hunger: Array | None,
    step: Array,
    deviations: Deviations | None = None,
) -> Outcome:
    """Take one species through one step.

    Habitats, mortality and the catch by effort come from the start of the step. The fish then move
    and die. The survivors spawn, and age. `predators` (the adults that eat juveniles) and `hunger`
    depend on all species, so the caller supplies them.
    """
    fish, sea, density, _ = now
    goal = _goal(processes, now)
    spawning = processes.spawning_habitat(fish, sea, 1.0)
    juvenile = processes.juvenile_habitat(fish, sea, predators)
    conditions = Conditions(spawning, juvenile, goal.habitat, hunger)
    swimming = _swimming(processes, now, goal)
    natural = processes.mortality(fish, sea, conditions)

    by_effort = [fleet_step for fleet_step in fleet_steps if fleet_step.fleet.by_effort]
    total = natural + sum(
        _with_young(fish, fleet.fishing_mortality(fleet_step))
        for fleet_step in by_effort
        if fleet_step.fleet.gear.kills
    )
    by_catch = [fleet_step for fleet_step in fleet_steps if not fleet_step.fleet.by_effort]
    survivors, caught = _move(now, swimming.movement, total, by_catch)
    adults = density[fish.cohorts.adults]
    harvest = partial(processes.harvest, fish)
    for fleet_step in by_effort:
        caught[fleet_step.fleet.name] = fleet.caught_by_effort(fleet_step, adults, harvest)
    indexed = {
        fleet_step.fleet.name: fleet.caught_by_effort(fleet_step, adults, harvest)
        for fleet_step in by_catch
        if fleet_step.fleet.gear.index
    }

    larvae = spawning * processes.recruitment(fish, _spawners(fish.cohorts, survivors))
    if deviations:
        larvae *= deviations.factor(fish.values, step)
    aged = processes.ageing(fish, survivors, larvae, total, step)
    return Outcome(aged, survivors, conditions, swimming, natural, caught, indexed)


def movements_of(processes: Formulation, now: StockAtStart) -> tuple[list[Movement], list[int]]:
    """Return the movements of the young and of the adults, and their `group_starts`."""
    swimming = _swimming(processes, now, _goal(processes, now))
    return [drift(now.fish, now.sea), swimming.movement], group_starts(
        now.fish.species, now.fish.cohorts
    )


def group_starts(species: TunaSpecies, cohorts: Cohorts) -> list[int]:
    """List the first cohort of each group that moves alike, and then the number of cohorts."""
    if species.quirks.own_speeds:
        return [0, *range(cohorts.first_adult, len(cohorts)), len(cohorts)]
    return [0, *cohorts.leads, len(cohorts)]


def _goal(processes: Formulation, now: StockAtStart) -> Goal:
    if not now.fish.species.seasonal_migration:
        return Goal(now.feeding.habitat)
    return processes.migration(now.fish, now.sea, now.feeding.habitat, processes.spawning_habitat)


def _swimming(processes: Formulation, now: StockAtStart, goal: Goal) -> Swimming:
    fish, sea, _, feeding = now
    if fish.species.quirks.own_speeds:
        group = fish.cohorts.group_of_adult
        leads = np.array(group_starts(fish.species, fish.cohorts)[1:-1])
        fish = fish._replace(cohorts=replace(fish.cohorts, leads=leads))
        times = tuple(time[group] for time in feeding.time_in_layer)
        feeding = feeding._replace(time_in_layer=times)
        goal = goal._replace(habitat=goal.habitat[group])
    return processes.movement(fish, sea, feeding, goal)


def _move(
    now: StockAtStart, adults: Movement, mortality: Array, by_catch: list[fleet.FleetStep]
) -> tuple[Array, dict[str, Array]]:
    """Move and kill the fish. Return the survivors, and what the fleets without effort removed."""
    fish, sea, density, _ = now
    transport = sea.domain.transport
    cohorts = fish.cohorts
    movements = [drift(fish, sea), adults]
    starts = group_starts(fish.species, cohorts)
    if not by_catch:
        return transport(density, movements, starts, mortality)[0], {}
    targets = [fleet.removal_target(fleet_step, density[cohorts.adults]) for fleet_step in by_catch]
    wanted = _with_young(fish, jnp.asarray(sum(targets)))
    survivors, removed = transport(density, movements, starts, mortality, wanted)
    assert removed is not None
    caught = fleet.caught_by_removal(by_catch, targets, removed[cohorts.adults])
    return survivors, {
        fleet_step.fleet.name: fish for fleet_step, fish in zip(by_catch, caught, strict=True)
    }


def _with_young(fish: Fish, of_adults: Array) -> Array:
    """Put maps of zeros for the larvae and juveniles before those of the adults."""
    return jnp.pad(of_adults, ((fish.cohorts.first_adult, 0), (0, 0), (0, 0)))


def _spawners(cohorts: Cohorts, survivors: Array) -> Array:
    """Count the mature fish per km²."""
    spawning = np.where(np.arange(len(cohorts)) >= cohorts.first_mature, cohorts.maturity, 0.0)
    # The backward pass would otherwise move every cohort again to get them.
    return save_for_gradient(sum_over_cohorts(spawning, survivors))
