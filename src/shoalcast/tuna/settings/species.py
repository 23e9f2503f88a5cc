"""A species of the tuna model: its cohorts, and which processes act on it."""

from typing import Annotated, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from shoalcast.core.settings import InputPath, Settings
from shoalcast.tuna.settings.climatology import Years

MAX_COHORTS = 2000
FIRST_MATURE = 0.15
"""A cohort spawns once this share of it is mature."""

Share = Annotated[float, Field(ge=0, le=1)]


class Growth(Settings):
    """A von Bertalanffy growth curve, which gives the length and weight at the middle of each
    cohort."""

    cohorts: int = Field(ge=3, le=MAX_COHORTS)
    """The number of cohorts, from the larvae to the plus group."""
    max_length_cm: PositiveFloat
    """The asymptotic length in cm (L∞)."""
    rate: PositiveFloat
    """The growth coefficient per year (K)."""
    start_years: float = Field(0, le=0)
    """The age at length zero, in years (t₀)."""
    weight_factor: PositiveFloat
    """The factor a in weight = a × lengthᵇ, with weight in kg and length in cm."""
    weight_power: PositiveFloat = 3
    """The exponent b in the same equation."""


class RecruitmentDeviations(Settings):
    """Yearly departures from the recruitment that the spawners and the ocean give. Each year's
    larvae are multiplied by e to the power of the estimated parameter `recruitment_in_<year>`."""

    years: Years
    """The first and the last year that have a deviation, such as `[1983, 2002]`. Leave out the last
    years, whose fish are too young to be in the fitted catches."""
    sd: PositiveFloat = 0.3
    """The SD of each deviation's normal prior, whose mean is 0."""


class SpeciesQuirks(Settings):
    """Special cases that SEAPODYM 4.1 applies to skipjack. A new study does not need them."""

    warmer_first_layer: bool = False
    """Move the temperature of the first layer towards the surface temperature where the vertical
    gradient is steep."""
    western_temperature_caps: bool = False
    """Put an upper limit on the temperatures in four areas west of 146°E."""
    juveniles_at_spawning_temperature: bool = False
    """Juveniles prefer `spawning_temperature`, even if larvae have their own preferred
    temperature."""
    own_speeds: bool = False
    """Each cohort swims at its own speed in the habitat of its group, as in the flux program of
    SEAPODYM 4.1."""


class TunaSpecies(Settings):
    """One species. Its cohorts are numbered from 0: first the larvae, then the juveniles, then the
    adults. The last cohort is a plus group."""

    larval_cohorts: PositiveInt = 1
    """The number of larval cohorts. They drift with the current, and survive best in the spawning
    habitat."""
    juvenile_cohorts: PositiveInt = 2
    """The number of juvenile cohorts. They drift with the current, and survive best in the juvenile
    habitat."""
    span_days: PositiveInt | list[PositiveInt] = 30
    """The number of days that fish stay in each cohort. A single number applies to all cohorts
    except the plus group."""
    plus_group_days: PositiveInt = 600
    """The number of days in the plus group, which sets its age. It is used if `span_days` is a
    single number."""
    first_ageing_step: int = Field(0, ge=0)
    """With the ageing of SEAPODYM 4.1, the cohorts first move up at the end of this step. Steps are
    numbered from 0."""
    growth: Growth | None = None
    """A growth curve. Give this, or the lists `length_cm` and `weight_kg`."""
    length_cm: list[PositiveFloat] = Field(default_factory=list, max_length=MAX_COHORTS)
    """The length of each cohort, in cm."""
    weight_kg: list[PositiveFloat] = Field(default_factory=list)
    """The weight of each cohort, in kg."""
    maturity: PositiveInt | list[Share]
    """The number of the first mature cohort, or a list with the proportion mature in each
    cohort."""
    recruit_cohort: PositiveInt = 3
    """Recruits are reported as this cohort and its two neighbours."""
    habitat_groups: PositiveInt | list[int] = 1
    """The number of consecutive adult cohorts that share the habitat and movement of the first one.
    Sharing saves run time. You can also give a label for each cohort. Neighbouring cohorts with the
    same label then share."""
    vertical_movement: bool = True
    """Adults drift with the currents of all the layers that they visit, not only the first
    layer."""
    seasonal_migration: bool = False
    """Mature fish move towards the spawning habitat as the days become longer."""
    own_larval_temperature: bool = True
    """Larvae have their own preferred temperature, which is separate from that of the youngest
    adults."""
    juveniles_eaten: bool = False
    """The adults of this and every other species eat the juveniles of this species."""
    food_competition: bool = False
    """Adults have a higher mortality where all species together need more food than they can
    reach."""
    recruitment_deviations: RecruitmentDeviations | None = None
    """Estimate how far each year's recruitment departs from the model's."""
    initial_cohorts: InputPath | None = None
    """The initial numbers of fish per km², from a DYM file or a restart.nc. Without it, they come
    from a spin-up."""
    quirks: SpeciesQuirks = SpeciesQuirks()
    """The special cases of SEAPODYM 4.1 for a species."""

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
