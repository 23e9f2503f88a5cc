"""Settings of what-if runs of the tuna model."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from shoalcast.core.advice_settings import EVERY_STOCK, ByStock, HarvestRule
from shoalcast.core.settings import Name, Settings
from shoalcast.tuna.settings.climatology import Years
from shoalcast.tuna.settings.regions import Region

AS_FISHED = "as_fished"
NO_FISHING = "no_fishing"


class StatedReferencePoints(Settings):
    """The reference points that a species' harvest rule is told. They stay the same in every draw
    and under every climate. Give those that the rule uses."""

    b_msy: PositiveFloat | None = None
    """The biomass of adults that gives the maximum sustainable yield, in tonnes."""
    f_msy: PositiveFloat | None = None
    """The share of that biomass that is caught in a year."""
    msy: PositiveFloat | None = None
    """That yield, in tonnes a year."""
    capacity: PositiveFloat | None = None
    """The biomass of adults without fishing, in tonnes."""


class Scenario(Settings):
    """A change to the fishing. Each scenario is reported together with the actual fishing, and with
    no fishing."""

    effort_scale: NonNegativeFloat | dict[Name, NonNegativeFloat] = 1.0
    """A factor that multiplies the effort, or the catch of a fishery that is driven by catch. Give
    one number for all fisheries, or numbers by name."""
    closed: list[Region] = Field(default_factory=list)
    """The areas that are closed to fishing: boxes, polygons or zones."""
    closed_effort: Literal["removed", "moved"] = "removed"
    """What happens to the effort in closed areas. If it is `moved`, it is added to the same
    fishery's other effort in that step, in proportion to that effort."""
    forecast_years: int = Field(0, ge=0, le=200)
    """Continue the run for this many years, with the ocean of `climatology.forecast`, and with
    the fishing that each fishery's `after_records` gives."""
    years: Years | None = None
    """The first and the last year whose mean fishing of each calendar month is repeated after the
    run. It replaces each fishery's `after_records` there."""
    repeat: Literal["effort", "catch"] | None = None
    """What is repeated after the run. With `catch`, every fishery removes its reported catch, as
    long as there are enough fish. The default is what each fishery is `driven_by`."""
    harvest: ByStock[HarvestRule] = Field(default_factory=dict)
    """A harvest rule that sets each year's total catch after the run: one for every species, or
    some by name. The catch is shared among fleets, cells and months as the repeated catch is."""
    reference_points: dict[Name, StatedReferencePoints] = Field(default_factory=dict)
    """The reference points of the species that have a `harvest` rule, by name."""
    start: Literal["first_step", "forecast"] = "first_step"
    """When `effort_scale` and `closed` begin."""

    @model_validator(mode="after")
    def _check_rules(self) -> Self:
        if self.harvest and self.repeat == "effort":
            raise ValueError("a `harvest` rule sets a catch. Remove `repeat: effort`")
        for species in self.reference_points:
            if not self.rule_of(species):
                raise ValueError(
                    f"{species} has `reference_points`, but no `harvest` rule. Remove them"
                )
        return self

    def rule_of(self, species: str) -> HarvestRule | None:
        return self.harvest.get(species, self.harvest.get(EVERY_STOCK))

    @property
    def changes_fishing(self) -> bool:
        return self.effort_scale != 1 or bool(self.closed)

    def scale_of(self, fishery: str) -> float:
        scale = self.effort_scale
        return scale.get(fishery, 1.0) if isinstance(scale, dict) else scale


class Scenarios(Settings):
    """Runs with changed fishing. Their intervals come from a fit."""

    cases: dict[Name, Scenario] = Field(default_factory=dict)
    """The scenarios, by name. `as_fished` and `no_fishing` are always included."""
    estimator: Name | None = None
    """The estimator whose estimates are used. The default is the first one. If the study has none,
    the values in the config are used."""
    draws: int = Field(20, ge=0, le=1000)
    """The number of parameter sets from the fit that are run to calculate the intervals."""
