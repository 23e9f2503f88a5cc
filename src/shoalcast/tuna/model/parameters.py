"""The parameters of a species, with defaults like skipjack's. Symbols are the 2.0 manual's."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf

from shoalcast.core.model import Parameter
from shoalcast.tuna.model.domain import PreyGroup
from shoalcast.tuna.model.formulation import Formulation
from shoalcast.tuna.settings.species import TunaSpecies

_TABLE = [
    # name, value, unit, lower, upper, description
    ("larval_temperature", 28.5, "degC", 0, 40, "The preferred temperature of larvae"),
    ("larval_temperature_sd", 1.5, "degC", 0.05, 20, "The temperature tolerance of larvae"),
    (
        "spawning_temperature",
        30.5,
        "degC",
        0,
        40,
        "The preferred temperature of the smallest fish (T₀*)",
    ),
    (
        "spawning_temperature_sd",
        1.5,
        "degC",
        0.05,
        20,
        "The temperature tolerance of the smallest fish (σ₀)",
    ),
    (
        "larval_food_per_production",
        3e-4,
        "g mmol-1",
        0,
        inf,
        "Larval food per unit of primary production: E times the wet weight per carbon",
    ),
    (
        "larval_food_threshold",
        6e-4,
        "g2 m-4",
        0,
        inf,
        "The square of the larval food density that gives half saturation",
    ),
    (
        "larval_predator_location",
        2.3,
        "1",
        -10,
        10,
        "The location of the log-normal effect of forage on larvae",
    ),
    (
        "larval_predator_spread",
        1.5,
        "1",
        0.05,
        10,
        "The spread of the log-normal effect of forage on larvae",
    ),
    (
        "food_to_predator_half",
        0.1,
        "1",
        0,
        inf,
        "The ratio of larval food to predators that gives half saturation (α)",
    ),
    ("recruitment_rate", 0.04, "1000", 0, inf, "The number of larvae per spawner and time step"),
    (
        "fecundity",
        20.0,
        "1",
        0,
        inf,
        "The number of larvae per spawner and time step, in version 2 (R)",
    ),
    (
        "spawner_crowding",
        0.16,
        "km2",
        0,
        inf,
        "The density dependence of Beverton–Holt recruitment (b)",
    ),
    (
        "juvenile_predators_half",
        100.0,
        "km-2",
        0,
        inf,
        "The density of adults that halves the juvenile habitat (h)",
    ),
    ("adult_temperature", 26.0, "degC", 0, 40, "The preferred temperature of the oldest fish"),
    (
        "adult_temperature_sd",
        3.0,
        "degC",
        0.05,
        20,
        "The temperature tolerance of the oldest fish (σ_T in version 2)",
    ),
    (
        "temperature_size_power",
        2.8,
        "1",
        0,
        10,
        "The power of length by which the preferred temperature falls",
    ),
    (
        "thermal_inertia",
        1.0,
        "degC",
        0,
        20,
        "The extra temperature tolerance of the heaviest fish (δ)",
    ),
    (
        "oxygen_base",
        1e-4,
        "1",
        1e-30,
        1,
        "The base of the oxygen response, exp(γ). Near 0, low oxygen is a sharp barrier",
    ),
    (
        "oxygen_threshold",
        3.7,
        "ml l-1",
        0,
        10,
        "The oxygen level that halves the access to a layer (Ô)",
    ),
    ("taste", 1.0, "m2 g-1", 0, inf, "The weight of a forage group in the feeding habitat"),
    ("season_peak", 120.0, "day", -366, 366, "The day of peak spawning in the northern hemisphere"),
    (
        "season_start",
        1.15,
        "1",
        0,
        10,
        "The ratio of day to night length at which the spawning migration starts",
    ),
    (
        "day_lengthening_trigger",
        0.025,
        "h day-1",
        0,
        1,
        "The rate of increase of day length that starts the spawning migration (Ĝ)",
    ),
    (
        "drift_diffusion",
        10.0,
        "nautical_mile2 day-1",
        0,
        inf,
        "The diffusion coefficient of larvae and juveniles (δ)",
    ),
    ("diffusion_scale", 2.0, "1", 0, inf, "A factor that multiplies the diffusion of adults"),
    (
        "habitat_fidelity",
        0.9,
        "1",
        0,
        1,
        "The fraction by which a perfect habitat reduces diffusion",
    ),
    ("settling_habitat", 0.1, "1", 0, inf, "The habitat index that halves diffusion (c)"),
    (
        "swimming_speed",
        0.5,
        "s-1",
        0,
        inf,
        "The swimming speed of a fish of 1 m, in body lengths (V_m)",
    ),
    (
        "speed_size_power",
        0.43,
        "1",
        0,
        3,
        "The power of length by which the swimming speed increases",
    ),
    (
        "current_resistance",
        0.99,
        "1",
        0,
        1,
        "The fraction of a weak current that the oldest fish can resist",
    ),
    (
        "predation_mortality",
        0.25,
        "1",
        0,
        inf,
        "The predation mortality at birth (m_P), per step, or per month in version 2",
    ),
    (
        "predation_decline",
        0.066,
        "1",
        0,
        inf,
        "The rate at which predation mortality falls with age (β_P)",
    ),
    (
        "senescence_mortality",
        0.0045,
        "1",
        0,
        inf,
        "The senescence mortality at an age of one step (m_S), or its maximum in version 2",
    ),
    (
        "senescence_power",
        1.14,
        "1",
        0,
        5,
        "The power of age by which senescence mortality increases",
    ),
    (
        "senescence_slope",
        -0.167,
        "month-1",
        -inf,
        0,
        "The slope of senescence mortality with age (β_S)",
    ),
    (
        "senescence_age",
        31.0,
        "month",
        0,
        inf,
        "The age at which senescence mortality is half its maximum (A)",
    ),
    ("mortality_range", 0.5, "1", 0, inf, "The strength of the effect of habitat on mortality (ε)"),
    (
        "daily_ration",
        0.05,
        "day-1",
        0,
        1,
        "The daily food ration, as a fraction of body weight (r)",
    ),
    (
        "other_predators",
        1.0,
        "1",
        0,
        inf,
        "The demand of all predators for forage, divided by that of the tunas (ψ)",
    ),
    ("hunger_steepness", 1.0, "1", 0, 20, "The steepness of the response of hunger to food (ν)"),
]
PARAMETERS = {row[0]: Parameter(*row) for row in _TABLE}
_ONLY_WITH = {
    "larval_temperature": "own_larval_temperature",
    "larval_temperature_sd": "own_larval_temperature",
    "juvenile_predators_half": "juveniles_eaten",
    "season_peak": "seasonal_migration",
    "season_start": "seasonal_migration",
    "day_lengthening_trigger": "seasonal_migration",
    "other_predators": "food_competition",
    "hunger_steepness": "food_competition",
}
_OF_EVERY_VERSION = ("daily_ration", "other_predators", "hunger_steepness")


def species_parameters(
    species: TunaSpecies, formulation: Formulation, prey: Iterable[PreyGroup]
) -> list[Parameter]:
    """Those that this species' processes read."""
    read = {name for process in formulation for name in process.parameters.split()}
    chosen = []
    for name, parameter in PARAMETERS.items():
        switched_off = name in _ONLY_WITH and not getattr(species, _ONLY_WITH[name])
        if switched_off or name not in {*read, *_OF_EVERY_VERSION}:
            continue
        names = [f"taste_{group.name}" for group in prey] if name == "taste" else [name]
        chosen += [replace(parameter, name=one) for one in names]
    return chosen
