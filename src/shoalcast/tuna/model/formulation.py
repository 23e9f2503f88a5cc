"""The process functions that make up a version of the model, and the parameters that they read."""

from collections.abc import Callable
from typing import Any, NamedTuple

from shoalcast.numerics.soft_cap import soft_cap
from shoalcast.tuna.model.processes import (
    ageing,
    feeding,
    juveniles,
    migration,
    mortality,
    movement,
    spawning,
)
from shoalcast.tuna.settings.equations import TunaEquations


class Process(NamedTuple):
    function: Callable[..., Any]
    parameters: str = ""
    """Their names, parted by spaces."""

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)


class Formulation(NamedTuple):
    """Any process can be replaced by a function that takes and returns the same."""

    spawning_habitat: Process
    juvenile_habitat: Process
    juvenile_predators: Process
    feeding: Process
    migration: Process
    movement: Process
    mortality: Process
    harvest: Process
    """From catchability × selectivity × effort to the share of a cohort that is caught."""
    ageing: Process
    recruitment: Process


_LARVAL = "larval_temperature larval_temperature_sd spawning_temperature spawning_temperature_sd"
_ACCESS = "spawning_temperature adult_temperature adult_temperature_sd oxygen_base oxygen_threshold"
_MOVEMENT = "drift_diffusion diffusion_scale swimming_speed"
_MORTALITY = "predation_mortality predation_decline senescence_mortality mortality_range"

VERSIONS = {
    "seapodym_4": Formulation(
        spawning_habitat=Process(
            spawning.habitat_4,
            f"{_LARVAL} larval_food_per_production larval_food_threshold "
            "larval_predator_location larval_predator_spread",
        ),
        juvenile_habitat=Process(juveniles.habitat_4, f"{_LARVAL} juvenile_predators_half"),
        juvenile_predators=Process(juveniles.predators_4),
        feeding=Process(
            feeding.feeding_4, f"{_ACCESS} spawning_temperature_sd temperature_size_power taste"
        ),
        migration=Process(migration.migration_4, "season_peak season_start"),
        movement=Process(
            movement.swimming_4,
            f"{_MOVEMENT} speed_size_power habitat_fidelity current_resistance",
        ),
        mortality=Process(mortality.mortality_4, f"{_MORTALITY} senescence_power"),
        harvest=Process(soft_cap),
        ageing=Process(ageing.ageing_4),
        recruitment=Process(spawning.recruitment_4, "recruitment_rate spawner_crowding"),
    ),
    "seapodym_2": Formulation(
        spawning_habitat=Process(
            spawning.habitat_2, f"{_LARVAL} larval_food_per_production food_to_predator_half"
        ),
        juvenile_habitat=Process(juveniles.habitat_2, f"{_LARVAL} juvenile_predators_half"),
        juvenile_predators=Process(juveniles.predators_2),
        feeding=Process(feeding.feeding_2, f"{_ACCESS} thermal_inertia"),
        migration=Process(migration.migration_2, "day_lengthening_trigger"),
        movement=Process(movement.swimming_2, f"{_MOVEMENT} settling_habitat"),
        mortality=Process(mortality.mortality_2, f"{_MORTALITY} senescence_slope senescence_age"),
        harvest=Process(lambda pressure: pressure),
        ageing=Process(ageing.ageing_2),
        recruitment=Process(spawning.recruitment_2, "fecundity spawner_crowding"),
    ),
}


def formulation_of(equations: TunaEquations) -> Formulation:
    swapped = {name: getattr(VERSIONS[other], name) for name, other in equations.processes.items()}
    return VERSIONS[equations.version]._replace(**swapped)
