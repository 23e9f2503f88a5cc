"""Which tag holds which parameter."""

from typing import Any, NamedTuple

from shoalcast.tuna.seapodym.parfile.document import Document

_BOTH = {
    "a_sst_spawning": "spawning_temperature_sd",
    "b_sst_spawning": "spawning_temperature",
    "a_adults_spawning": "spawner_crowding",
    "hp_cannibalism": "juvenile_predators_half",
    "a_sst_habitat": "adult_temperature_sd",
    "b_sst_habitat": "adult_temperature",
    "a_oxy_habitat": "oxygen_base",
    "b_oxy_habitat": "oxygen_threshold",
    "sigma_species": "diffusion_scale",
    "MSS_species": "swimming_speed",
    "Mp_mean_max": "predation_mortality",
    "Mp_mean_exp": "predation_decline",
    "Ms_mean_max": "senescence_mortality",
    "M_mean_range": "mortality_range",
}
SPECIES_TAGS = {
    "seapodym_4": _BOTH
    | {
        "a_sst_larvae": "larval_temperature_sd",
        "b_sst_larvae": "larval_temperature",
        "alpha_hsp_prey": "larval_food_threshold",
        "alpha_hsp_predator": "larval_predator_location",
        "beta_hsp_predator": "larval_predator_spread",
        "nb_recruitment": "recruitment_rate",
        "spawning_season_peak": "season_peak",
        "spawning_season_start": "season_start",
        "T_age_size_slope": "temperature_size_power",
        "c_diff_fish": "habitat_fidelity",
        "MSS_size_slope": "speed_size_power",
        "Ms_mean_slope": "senescence_power",
    },
    "seapodym_2": _BOTH
    | {
        "alpha_spawning": "food_to_predator_half",
        "nb_recruitment": "fecundity",
        "thermal_inertia": "thermal_inertia",
        "gd_threshold": "day_lengthening_trigger",
        "c_diff_fish": "settling_habitat",
        "Ms_mean_slope": "senescence_slope",
        "Ms_mean_half": "senescence_age",
        "Food_for_age": "other_predators",
    },
}


class Origin(NamedTuple):
    """Where a parameter's value stands. The tag's path is also its name for SEAPODYM's users."""

    tag: str
    species: str


class Parameters:
    """Gathers a study's `parameters` block."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self.settings: dict[str, dict[str, Any]] = {}
        self.origins: dict[str, Origin] = {}

    def fix(self, name: str, value: float) -> None:
        self.settings[name] = {"value": value}

    def read(
        self,
        name: str,
        origin: Origin,
        allowed: bool = True,
        limits: tuple[float, float] | None = None,
    ) -> None:
        """With `limits`, the tag holds its own switch, and they stand in for bounds that it lacks.

        `allowed` is a block's own switch.
        """
        document = self._document
        tag, species = origin
        value = document.number(tag, species)
        holder = tag if limits else f"{tag}/variable"
        self.origins[name] = origin
        self.fix(name, value)
        estimated = allowed and document.is_used(holder)
        if limits is None and not document.has(holder, "min") and not estimated:
            return
        lower, upper = (
            document.number(holder, key, limits and limits[side])
            for side, key in enumerate(("min", "max"))
        )
        problem = f"the value {value:g} is outside its bounds [{lower:g}, {upper:g}]"
        if not lower <= value <= upper:
            if estimated:
                raise document.error(tag, problem, "Change the value, or widen min and max")
            document.warn(tag, f"{problem}. The parameter is not estimated, so this value is used")
        elif lower < upper:
            self.settings[name] |= {"lower": lower, "upper": upper, "estimate": estimated}

    def read_switched(
        self, name: str, origin: Origin, estimated: bool, limits: tuple[float, float]
    ) -> None:
        """For a tag whose bounds are SEAPODYM's own."""
        value = self._document.number(*origin)
        self.origins[name] = origin
        self.settings[name] = {"value": value, "estimate": estimated}
        if not estimated:
            return
        lower, upper = limits
        if not lower <= value <= upper:
            problem = f"the value {value:g} is outside SEAPODYM's bounds [{lower:g}, {upper:g}]"
            raise self._document.error(origin.tag, problem, "Change it, or do not estimate it")
        self.settings[name] |= {"lower": lower, "upper": upper}
