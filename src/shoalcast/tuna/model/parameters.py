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
    ("larval_temperature", 28.5, "degC", 0, 40, "Best for larvae"),
    ("larval_temperature_sd", 1.5, "degC", 0.05, 20, "Larvae's tolerance"),
    ("spawning_temperature", 30.5, "degC", 0, 40, "T₀*: best for the smallest fish"),
    ("spawning_temperature_sd", 1.5, "degC", 0.05, 20, "σ₀: their tolerance"),
    ("larval_food_per_production", 3e-4, "g mmol-1", 0, inf, "E times wet weight per carbon"),
    ("larval_food_threshold", 6e-4, "g2 m-4", 0, inf, "The square of half-saturating food"),
    ("larval_predator_location", 2.3, "1", -10, 10, "Log-normal location of the best forage"),
    ("larval_predator_spread", 1.5, "1", 0.05, 10, "Its log-normal spread"),
    ("food_to_predator_half", 0.1, "1", 0, inf, "α: half-saturating food over predators"),
    ("recruitment_rate", 0.04, "1000", 0, inf, "Larvae for each spawner and step"),
    ("fecundity", 20.0, "1", 0, inf, "R: larvae for each spawner and step"),
    ("spawner_crowding", 0.16, "km2", 0, inf, "b of Beverton and Holt"),
    ("juvenile_predators_half", 100.0, "km-2", 0, inf, "h: adults that halve juvenile habitat"),
    ("adult_temperature", 26.0, "degC", 0, 40, "Best for the oldest fish"),
    ("adult_temperature_sd", 3.0, "degC", 0.05, 20, "Their tolerance; σ_T in version 2"),
    ("temperature_size_power", 2.8, "1", 0, 10, "How late in life the best temperature falls"),
    ("thermal_inertia", 1.0, "degC", 0, 20, "δ: tolerance gained by the heaviest fish"),
    ("oxygen_base", 1e-4, "1", 1e-30, 1, "exp(γ): near 0, low oxygen is a sharp barrier"),
    ("oxygen_threshold", 3.7, "ml l-1", 0, 10, "Ô: halves the access to a layer"),
    ("taste", 1.0, "m2 g-1", 0, inf, "Weight of a forage group in the feeding habitat"),
    ("season_peak", 120.0, "day", -366, 366, "Of spawning, in the northern hemisphere"),
    ("season_start", 1.15, "1", 0, 10, "Day over night at which migration starts"),
    ("day_lengthening_trigger", 0.025, "h day-1", 0, 1, "Ĝ: starts migration"),
    ("drift_diffusion", 10.0, "nautical_mile2 day-1", 0, inf, "δ: of larvae and juveniles"),
    ("diffusion_scale", 2.0, "1", 0, inf, "Multiplies the diffusion of adults"),
    ("habitat_fidelity", 0.9, "1", 0, 1, "Share of diffusion that a perfect habitat stops"),
    ("settling_habitat", 0.1, "1", 0, inf, "c: the habitat that halves diffusion"),
    ("swimming_speed", 0.5, "s-1", 0, inf, "V_m: in body lengths, for a fish of 1 m"),
    ("speed_size_power", 0.43, "1", 0, 3, "Speed grows as this power of length"),
    ("current_resistance", 0.99, "1", 0, 1, "Share of a weak current that the oldest stem"),
    ("predation_mortality", 0.25, "1", 0, inf, "m_P: at birth, per step (version 2: per month)"),
    ("predation_decline", 0.066, "1", 0, inf, "β_P: its fall with age"),
    ("senescence_mortality", 0.0045, "1", 0, inf, "m_S: at one step (version 2: at most)"),
    ("senescence_power", 1.14, "1", 0, 5, "It grows as this power of age"),
    ("senescence_slope", -0.167, "month-1", -inf, 0, "β_S"),
    ("senescence_age", 31.0, "month", 0, inf, "A: senescence is half its most"),
    ("mortality_range", 0.5, "1", 0, inf, "ε: how far habitat moves mortality"),
    ("daily_ration", 0.05, "day-1", 0, 1, "r: food over body weight"),
    ("other_predators", 1.0, "1", 0, inf, "ψ: all demand for forage over the tunas' own"),
    ("hunger_steepness", 1.0, "1", 0, 20, "ν"),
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
