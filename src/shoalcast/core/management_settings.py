"""Settings of the closed-loop tests of harvest rules."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, Self

from pydantic import (
    AfterValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    field_validator,
    model_validator,
)

from shoalcast.core.advice_settings import EVERY_STOCK, ByStock, HarvestRule
from shoalcast.core.analysis_settings import OnFit
from shoalcast.core.errors import suggest
from shoalcast.core.settings import Name, Settings

MANAGEMENT_TABLES = ("performance", "objectives", "comparisons", "tuning")
_CYCLES = {"two_over_three": 2, "rb": 2, "iccat_albacore": 3, "iotc_bigeye": 3}  # as adopted


class Metric(NamedTuple):
    label: str
    more_is_better: bool
    is_share: bool = True
    """Whether it lies between 0 and 1."""


METRICS = {
    "green": Metric("chance of the green quadrant", True),
    "risk": Metric("risk of being below the limit in the worst year", False),
    "mean_catch": Metric("mean catch", True, is_share=False),
    "catch_variation": Metric("mean yearly change of the catch", False, is_share=False),
    "mean_risk": Metric("mean risk of being below the limit", False),
    "ever_below_limit": Metric("risk of ever being below the limit", False),
    "no_overfishing": Metric("chance of no overfishing", True),
    "p10": Metric("chance of being above 0.1 B_MSY", True),
    "p50": Metric("chance of being above 0.5 B_MSY", True),
    "p100": Metric("chance of being above B_MSY", True),
    "lowest_b_over_b_msy": Metric("lowest B / B_MSY", True, is_share=False),
    "short_term_catch": Metric("mean catch of the first third of the years", True, is_share=False),
    "long_term_catch": Metric("mean catch of the last third of the years", True, is_share=False),
    "catch_over_msy": Metric("mean catch as a share of MSY", True, is_share=False),
    "stable_catch": Metric("chance of a mean yearly change under 20%", True),
    "closures": Metric("share of years with a closure", False),
    "unmet_advice": Metric("share of years whose catch could not be taken", False),
    "collapse": Metric("risk of a collapse", False),
    "failed_decisions": Metric("share of decisions that failed", False),
}


def _known_metric(name: str) -> str:
    if name not in METRICS:
        raise ValueError(f"there is no metric '{name}'. {suggest(name, METRICS)}")
    return name


def _check_level(metric: str, level: float) -> None:
    if METRICS[metric].is_share and level > 1:
        raise ValueError(f"{metric} lies between 0 and 1. Write {level / 100:g} for {level:g}%")


MetricName = Annotated[str, AfterValidator(_known_metric)]


class Tuning(Settings):
    """Find the value of one of the rule's settings at which a metric meets a target. This is done
    on the base case without a stress, and every operating model then uses that value."""

    setting: str
    """The setting of the rule, such as `f_msy_share`."""
    metric: MetricName = "green"
    """One of the [metrics](closed-loop.md#metrics)."""
    target: NonNegativeFloat
    """The value that the metric should have."""
    between: tuple[float, float] | None = None
    """The lowest and the highest value of the setting. The default is from 0.1 to 3 times the value
    that it would otherwise have."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_level(self.metric, self.target)
        if self.between and self.between[0] >= self.between[1]:
            raise ValueError("`between` does not rise. Write it as [lowest, highest]")
        return self


class Procedure(HarvestRule):
    """A management procedure: a [harvest rule](harvest-rules.md), and how it is applied. Write the
    rule's own settings beside `rule`."""

    every: int | None = Field(None, ge=1)
    """The number of years for which each advice stands. The default is 2 for `two_over_three` and
    `rb`, 3 for `iccat_albacore` and `iotc_bigeye`, and otherwise 1."""
    index: Name | None = None
    """The series that the rule follows, if the stock has several."""
    assessment: dict[str, Any] | None = None
    """This procedure's own assessment, in the place of `management.assessment`."""
    tune: Tuning | None = None
    """Tune one of the rule's settings."""

    @property
    def cycle(self) -> int:
        return self.every or _CYCLES.get(self.rule, 1)


class IndexSampling(Settings):
    """How an index is observed in the years to come. By default it goes on as in the data."""

    sd: NonNegativeFloat | None = None
    """The SD of the logarithm of its yearly error. By default a series of an equation model has the
    errors that the fit gives it, and the index of a spatial model has an SD of 0.2."""
    lag: int | None = Field(None, ge=0, le=10)
    """How many years old its latest value is when advice for the next year is made. The default is
    1, or 0 if the data already have its value for the interim year."""
    every: int | None = Field(None, ge=0)
    """The number of years between its values. 0 means that it has ended. The default is the usual
    gap in the data. A series without a value in the last 3 years, or the last two gaps, has
    ended."""


class Stress(Settings):
    """A change to the truth from the first managed year on, of which the procedures are not told.
    It gives a further operating model."""

    productivity: PositiveFloat = 1.0
    """A factor on the [model's growth rate](closed-loop.md#operating-models), such as `r`."""
    parameters: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """Factors on any parameters, by name."""
    catchability_creep: float = Field(0.0, gt=-1, lt=1)
    """The yearly rise of every index's catchability, such as 0.02 for 2%."""
    unreported_catch: NonNegativeFloat = 0.0
    """The catch that is taken but not reported, as a share of the reported one."""

    @model_validator(mode="after")
    def _check_change(self) -> Self:
        if not self.model_dump(exclude_defaults=True):
            raise ValueError("this stress changes nothing. Give it a setting, or remove it")
        return self


class Management(OnFit):
    """[Closed-loop tests](closed-loop.md) of management procedures, with the fit as the truth."""

    procedures: dict[Name, ByStock[Procedure]] = Field(min_length=1)
    """The procedures, by name. Each is one block for every harvested stock, or blocks by stock."""
    years: int = Field(30, ge=2, le=200)
    """The number of managed years."""
    replicates: int = Field(200, ge=2, le=100_000)
    """The number of possible futures. Each has one of the fit's draws, and its own noise."""
    stresses: dict[Name, Stress] = Field(default_factory=dict)
    """Changes to the truth, by name."""
    objectives: dict[Name, dict[MetricName, NonNegativeFloat]] = Field(
        default_factory=lambda: {EVERY_STOCK: {"green": 0.6, "risk": 0.05}}
    )
    """The worst acceptable value of each metric, for every stock that has a rule or by stock. The
    default is `{green: 0.6, risk: 0.05}`, as at ICCAT and ICES."""
    limit: ByStock[PositiveFloat] = Field(default_factory=dict)
    """The biomass limit behind the risks, in the unit of the stock. The default is 0.3 B_MSY."""
    window: tuple[int, int] | None = None
    """The first and the last of the managed years that the metrics cover, counted from 1. The
    default is all of them."""
    assessment: dict[str, Any] | None = None
    """The model that procedures [refit](closed-loop.md#the-assessment), as settings of a
    `surplus_production` study. The default is the base case's own, if that is such a study."""
    indices: dict[Name, IndexSampling] = Field(default_factory=dict)
    """Changes to how each index is observed, by name."""
    catch_lag: int = Field(1, ge=0, le=10)
    """How many years old the latest known catch is when advice for the next year is made."""
    catch_sd: NonNegativeFloat | None = None
    """The SD of the logarithm of the error in each reported catch. The default is that of the fit's
    uncertain catch, or else 0."""
    implementation_sd: NonNegativeFloat = 0.0
    """The SD of the logarithm of the catch around the advice. Its mean is the advice."""
    base_case: Name | None = None
    """The experiment on which rules are tuned. The default is `main`, or else the first."""

    @field_validator("objectives", mode="before")
    @classmethod
    def _accept_one_block(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or any(isinstance(x, Mapping) for x in given.values()):
            return given
        return {EVERY_STOCK: given}

    @field_validator("objectives")
    @classmethod
    def _check_objectives(cls, given: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
        for levels in given.values():
            for metric, level in levels.items():
                _check_level(metric, level)
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        first, last = self.window or (1, self.years)
        if not 1 <= first < last <= self.years:
            raise ValueError(
                f"`window` is not within the years 1 to {self.years}. Give two that rise"
            )
        for name, by_stock in self.procedures.items():
            if sum(bool(procedure.tune) for procedure in by_stock.values()) > 1:
                raise ValueError(f"{name} tunes the rules of several stocks. Keep one `tune`")
        return self

    @property
    def is_tuned(self) -> bool:
        return any(one.tune for by_stock in self.procedures.values() for one in by_stock.values())

    def differences_from(self, other: "Management") -> list[str]:
        """List the settings that differ, among those that make procedures and scores comparable."""
        shared = "procedures years replicates objectives window assessment catch_lag base_case"
        return [key for key in shared.split() if getattr(self, key) != getattr(other, key)]
