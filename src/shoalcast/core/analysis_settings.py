"""Settings of what is done with a fit: checks on it, and forecasts from it. Any model has them."""

from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from shoalcast.core.advice_settings import EVERY_STOCK, ByStock, HarvestRule, HockeyStick
from shoalcast.core.settings import Name, Settings


class OnFit(Settings):
    """Something that starts from one of the study's fits."""

    estimator: Name | None = None
    """Which of the study's `estimators` to use. The default is the first suitable one."""


class Retrospective(OnFit):
    """A retrospective analysis with hindcasts. The model is fitted again without the latest data,
    to see whether past estimates change and whether the removed data are predicted."""

    peels: int = Field(5, ge=1, le=100)
    """The number of fits with shortened data."""
    every: PositiveFloat = 1
    """How much more data each peel removes, in the model's unit of time."""


class ForecastScenario(Settings):
    """What happens after the data end. Anything that you do not set continues as in the latest
    period."""

    catch: dict[Name, NonNegativeFloat] = Field(default_factory=dict)
    """The catch of each stock, by name, per unit of time."""
    harvest_rate: dict[Name, NonNegativeFloat] = Field(default_factory=dict)
    """The fraction of each stock, by name, that is caught per unit of time."""
    f_msy_share: ByStock[NonNegativeFloat] = Field(default_factory=dict)
    """A harvest rate as a fraction of the estimated F_MSY. Give one number, or numbers by stock."""
    hockey_stick: ByStock[HockeyStick] = Field(default_factory=dict)
    """A harvest rate that falls when the stock is low. Give one block, or blocks by stock."""
    harvest: ByStock[HarvestRule] = Field(default_factory=dict)
    """Any harvest rule, including your own. Give one block, or blocks by stock."""
    drivers: dict[str, float] = Field(default_factory=dict)
    """The values of the model's other drivers."""
    scale: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """Factors that multiply drivers, or parameters that were not estimated."""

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
    """A projection of the fitted model beyond the end of the data."""

    horizon: PositiveFloat = 10
    """The length of the forecast, in the model's unit of time."""
    scenarios: dict[Name, ForecastScenario] = Field(
        default_factory=lambda: {"status_quo": ForecastScenario()}, min_length=1
    )
    """The scenarios, by name. The default is one scenario, `status_quo`."""
    limits: dict[str, float] = Field(default_factory=dict)
    """A limit for the total of each state variable, by name. The forecast gives the probability of
    being below it."""


class TwinExperiment(Settings):
    """A simulation test. Data are simulated with the estimates, and then fitted from wrong starting
    values."""

    offset: float = Field(0.2, gt=0, lt=1)
    """The error in each starting value, as a fraction of the true value."""
    replicates: int = Field(0, ge=0, le=10_000)
    """The number of fits to data with noise. One fit to data without noise always comes first."""


class Toolbox(OnFit):
    """Extra analyses of a maximum-likelihood fit."""

    gradient_check: bool = False
    """Compare the exact gradient with finite differences."""
    sensitivity: bool = False
    """Calculate the sensitivity measures ξ₁ to ξ₄ of the SEAPODYM manual, and rank the parameters
    by how well the data can separate them."""
    twin: TwinExperiment | None = None
    """Run a twin experiment."""
    profiles: list[str] = Field(default_factory=list)
    """The parameters for which to calculate a likelihood profile."""
    projections: list[tuple[str, str]] = Field(default_factory=list)
    """Pairs of parameters over which to map the objective function. The other parameters stay at
    their estimates."""
    points: int = Field(9, ge=3, le=201)
    """The number of points along each profile, and along each side of a projection."""
    starts: int = Field(0, ge=0, le=10_000)
    """The number of fits from random starting values, to look for other minima."""

    def tools(self) -> list[str]:
        names = ("gradient_check", "sensitivity", "twin", "profiles", "projections", "starts")
        return [name for name in names if getattr(self, name)]
