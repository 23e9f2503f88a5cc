"""The processes that make up each version of the model."""

from collections.abc import Sequence
from typing import NamedTuple

from jax import Array

from shoalcast.core.model import Parameter
from shoalcast.tuna.model.domain import PreyGroup
from shoalcast.tuna.model.process import Process
from shoalcast.tuna.model.processes import (
    ageing,
    feeding,
    food,
    harvest,
    juveniles,
    migration,
    mortality,
    movement,
    recruitment,
    spawning,
)
from shoalcast.tuna.model.processes.feeding import Feeding
from shoalcast.tuna.model.processes.migration import Goal
from shoalcast.tuna.model.processes.movement import Swimming
from shoalcast.tuna.settings.species import TunaSpecies


class Formulation(NamedTuple):
    """The processes that `equations.processes` can replace."""

    spawning_habitat: Process[Array]
    recruitment: Process[Array]
    juvenile_habitat: Process[Array]
    juvenile_predators: Process[Array]
    feeding: Process[Feeding]
    migration: Process[Goal]
    movement: Process[Swimming]
    mortality: Process[Array]
    harvest: Process[Array]
    ageing: Process[Array]

    def acting_on(self, species: TunaSpecies) -> list[Process[object]]:
        """List every process of a species, with those that all versions share.

        This is the order of the model's parameters, on which random draws depend.
        """
        processes: list[Process[object]] = [
            self.spawning_habitat,
            self.recruitment,
            self.juvenile_habitat,
            self.juvenile_predators,
            self.feeding,
        ]
        if species.seasonal_migration:
            processes.append(self.migration)
        processes += [movement.DRIFT, self.movement, self.mortality, self.harvest, self.ageing]
        processes.append(food.APPETITE)
        if species.food_competition:
            processes.append(food.HUNGER)
        return processes


VERSIONS = {
    "seapodym_4": Formulation(
        spawning_habitat=spawning.HABITAT_4,
        recruitment=recruitment.RECRUITMENT_4,
        juvenile_habitat=juveniles.HABITAT_4,
        juvenile_predators=juveniles.PREDATORS_4,
        feeding=feeding.FEEDING_4,
        migration=migration.MIGRATION_4,
        movement=movement.SWIMMING_4,
        mortality=mortality.MORTALITY_4,
        harvest=harvest.HARVEST_4,
        ageing=ageing.AGEING_4,
    ),
    "seapodym_2": Formulation(
        spawning_habitat=spawning.HABITAT_2,
        recruitment=recruitment.RECRUITMENT_2,
        juvenile_habitat=juveniles.HABITAT_2,
        juvenile_predators=juveniles.PREDATORS_2,
        feeding=feeding.FEEDING_2,
        migration=migration.MIGRATION_2,
        movement=movement.SWIMMING_2,
        mortality=mortality.MORTALITY_2,
        harvest=harvest.HARVEST_2,
        ageing=ageing.AGEING_2,
    ),
}


def species_parameters(
    species: TunaSpecies, formulation: Formulation, prey: Sequence[PreyGroup]
) -> list[Parameter]:
    """List the parameters of a species. One that several processes read comes only once."""
    by_name = {
        parameter.name: parameter
        for process in formulation.acting_on(species)
        for parameter in process.parameters_for(species, prey)
    }
    return list(by_name.values())
