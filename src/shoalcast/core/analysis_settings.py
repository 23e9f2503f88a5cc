"""Settings of what is done with a fit: checks on it, and forecasts from it. Any model has them."""

from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from shoalcast.core.advice_settings import EVERY_STOCK, ByStock, HockeyStick
from shoalcast.core.settings import Name, Settings


class OnFit(Settings):
    """Something that starts from one of the study's fits."""

    estimator: Name | None = None
    """Which of `estimators`. The default is the first that suits."""


class Retrospective(OnFit):
    """Fit again without the latest data, to see whether the past is revised and the rest
    foreseen."""

    peels: int = Field(5, ge=1, le=100)
    """How many times to cut the data shorter."""
    every: PositiveFloat = 1
    """By how much, in the model's unit of time."""


class ForecastScenario(Settings):
    """What happens after the data end. Whatever is not named goes on as in the latest period."""

    catch: dict[Name, NonNegativeFloat] = Field(default_factory=dict)
    """By stock, per unit of time."""
    harvest_rate: dict[Name, NonNegativeFloat] = Field(default_factory=dict)
    """By stock: the share of it that is caught per unit of time."""
    f_msy_share: ByStock[NonNegativeFloat] = Field(default_factory=dict)
    """Or a harvest rate as a share of the estimated F_MSY: one number, or some by stock."""
    hockey_stick: ByStock[HockeyStick] = Field(default_factory=dict)
    """Or one that falls when the stock is low: one block, or some by stock."""
    drivers: dict[str, float] = Field(default_factory=dict)
    """Values of the model's other drivers."""
    scale: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """Factors on drivers, or on parameters that were not estimated."""

    @model_validator(mode="after")
    def _check_one_rule(self) -> Self:
        if both := sorted(self.catch.keys() & self.harvest_rate.keys()):
            raise ValueError(f"{both[0]} has both a catch and a harvest rate. Keep one")
        shares = self.f_msy_share.keys()
        sticks = self.hockey_stick.keys()
        if shares and sticks and (shares & sticks or EVERY_STOCK in shares | sticks):
            raise ValueError(
                "a stock has two harvest control rules. Put its f_msy_share inside hockey_stick"
            )
        return self


class Forecast(OnFit):
    """Run the posterior on beyond the data."""

    horizon: PositiveFloat = 10
    """For how long, in the model's unit of time."""
    scenarios: dict[Name, ForecastScenario] = Field(
        default_factory=lambda: {"status_quo": ForecastScenario()}, min_length=1
    )
    """By name. The default is one, `status_quo`."""
    limits: dict[str, float] = Field(default_factory=dict)
    """By state variable: a total whose chance of being undercut is reported."""


class TwinExperiment(Settings):
    """Fit data that the model itself made with the estimates, from a start that is off."""

    offset: float = Field(0.2, gt=0, lt=1)
    """How far off each parameter starts, as a share of its value."""
    replicates: int = Field(0, ge=0, le=10_000)
    """Fits of noisy data, after the one of exact data."""


class Toolbox(OnFit):
    """Experiments on a maximum-likelihood fit."""

    gradient_check: bool = False
    """Compare the exact gradient with differences."""
    sensitivity: bool = False
    """The SEAPODYM manual's ξ₁ to ξ₄, and a ranking of what the data can tell apart."""
    twin: TwinExperiment | None = None
    """A twin experiment."""
    profiles: list[str] = Field(default_factory=list)
    """Parameters along which to refit all the others."""
    projections: list[tuple[str, str]] = Field(default_factory=list)
    """Pairs of parameters over which to map the cost, with the others at their estimates."""
    points: int = Field(9, ge=3, le=201)
    """Along each profile, and each side of a projection."""
    starts: int = Field(0, ge=0, le=10_000)
    """Fits from random starts, to look for other minima."""

    def tools(self) -> list[str]:
        names = ("gradient_check", "sensitivity", "twin", "profiles", "projections", "starts")
        return [name for name in names if getattr(self, name)]
