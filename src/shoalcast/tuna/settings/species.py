"""A species of the tuna model: its cohorts, and which processes act on it."""

from typing import Annotated, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from shoalcast.core.settings import InputPath, Settings

MAX_COHORTS = 2000
FIRST_MATURE = 0.15
"""A cohort spawns once this share of it is mature."""

Share = Annotated[float, Field(ge=0, le=1)]


class Growth(Settings):
    """Von Bertalanffy's curve, for the length and weight at the middle of each cohort."""

    cohorts: int = Field(ge=3, le=MAX_COHORTS)
    """How many there are, from the larvae to the plus group."""
    max_length_cm: PositiveFloat
    """L∞."""
    rate: PositiveFloat
    """K, per year."""
    start_years: float = Field(0, le=0)
    """t₀, the age at length zero."""
    weight_factor: PositiveFloat
    """a in weight = a × lengthᵇ, for kg and cm."""
    weight_power: PositiveFloat = 3
    """b in the same."""


class SpeciesQuirks(Settings):
    """Special cases that SEAPODYM 4.1 applies to skipjack. New studies need none."""

    warmer_first_layer: bool = False
    """Pull the first layer's temperature towards the surface's where the gradient is steep."""
    western_temperature_caps: bool = False
    """Cap temperatures in four boxes west of 146°E."""
    juveniles_at_spawning_temperature: bool = False
    """Juveniles prefer `spawning_temperature`, even where larvae have their own."""
    own_speeds: bool = False
    """A cohort swims at its own speed in its group's habitat, as in 4.1's program for fluxes."""


class TunaSpecies(Settings):
    """Cohorts are counted from 0: larvae, juveniles, then adults. The last is a plus group."""

    larval_cohorts: PositiveInt = 1
    """They drift, and survive best in the spawning habitat."""
    juvenile_cohorts: PositiveInt = 2
    """They drift, and survive best in the juvenile habitat."""
    span_days: PositiveInt | list[PositiveInt] = 30
    """How long fish stay in each cohort. One number stands for all but the plus group."""
    plus_group_days: PositiveInt = 600
    """The plus group's span, which sets its age, where `span_days` is one number."""
    first_ageing_step: int = Field(0, ge=0)
    """Under SEAPODYM 4.1's ageing, the step at whose end the cohorts first move up, from 0."""
    growth: Growth | None = None
    """Gives lengths and weights, in place of the two lists."""
    length_cm: list[PositiveFloat] = Field(default_factory=list, max_length=MAX_COHORTS)
    """Of each cohort."""
    weight_kg: list[PositiveFloat] = Field(default_factory=list)
    """Of each cohort."""
    maturity: PositiveInt | list[Share]
    """The first mature cohort, or the mature share of each."""
    recruit_cohort: PositiveInt = 3
    """Recruits are reported as this cohort and its two neighbours."""
    habitat_groups: PositiveInt | list[int] = 1
    """How many adult cohorts in a row share the first one's habitat and movement, which saves time.
    Or a label for each cohort: neighbours with one label share."""
    vertical_movement: bool = True
    """Adults drift with the currents of the layers that they visit, not only of the first."""
    seasonal_migration: bool = False
    """Mature fish head for the spawning habitat as the days lengthen."""
    own_larval_temperature: bool = True
    """Larvae have a preferred temperature apart from the one that adults start from."""
    juveniles_eaten: bool = False
    """Adults of this and every other species eat its juveniles."""
    food_competition: bool = False
    """Adults die faster where all species together need more food than they can reach."""
    initial_cohorts: InputPath | None = None
    """Fish per km² to start from: a DYM file, or a restart.nc. Without it they are spun up."""
    quirks: SpeciesQuirks = SpeciesQuirks()
    """SEAPODYM 4.1's special cases for a species."""

    @property
    def cohort_count(self) -> int:
        return self.growth.cohorts if self.growth else len(self.length_cm)

    @property
    def first_adult(self) -> int:
        return self.larval_cohorts + self.juvenile_cohorts

    @property
    def spans(self) -> list[int]:
        """Of each cohort, in days."""
        if isinstance(self.span_days, list):
            return self.span_days
        return [self.span_days] * (self.cohort_count - 1) + [self.plus_group_days]

    @property
    def mature_share(self) -> list[float]:
        if isinstance(self.maturity, list):
            return self.maturity
        return [float(cohort >= self.maturity) for cohort in range(self.cohort_count)]

    @model_validator(mode="after")
    def _check_cohorts(self) -> Self:
        if bool(self.growth) == bool(self.length_cm or self.weight_kg):
            raise ValueError(
                "the sizes must be given in exactly one way. Give growth, or give length_cm and "
                "weight_kg"
            )
        count = self.cohort_count
        if count <= self.first_adult:
            raise ValueError(f"none of the {count} cohorts is adult. Add cohorts")
        lists = ["span_days", "maturity", "habitat_groups", *([] if self.growth else ["weight_kg"])]
        for key in lists:
            given = getattr(self, key)
            if isinstance(given, list) and len(given) != count:
                raise ValueError(
                    f"{key} has {len(given)} values. Give {count}, one for each cohort"
                )
        if self.length_cm != sorted(self.length_cm):
            raise ValueError("length_cm decreases from one cohort to the next. List them by age")
        if max(self.mature_share[self.first_adult :]) < FIRST_MATURE:
            raise ValueError("no adult cohort is mature. Correct maturity")
        return self
