"""Settings of the experiments on a transect: synthetic data, and the comparison of models."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from shoalcast.core.settings import Month, Name, ParameterSettings, Settings
from shoalcast.estimators.ensemble.settings import Spread

MOST_POINTS = 2000


class Twin(Settings):
    """Synthetic surveys of the model itself. The defaults are the Georges Bank report's."""

    years: int = Field(15, ge=1, le=1000)
    """How long the stocks are followed. The first year is year 0."""
    length: float = Field(4.0, gt=0)
    """Of the transect."""
    spacing: float = Field(0.1, gt=0)
    """Between its points, each of which is observed."""
    months: list[Month] = Field([4, 10], min_length=1)
    """The months at whose end there is a survey."""
    noise: float = Field(0.01, gt=0)
    """The SD of the Gaussian error of each observed density."""
    process_noise: Spread = Spread()
    """Random changes to the true stocks after each month, with an SD per square root of a year."""

    @property
    def points(self) -> int:
        return round(self.length / self.spacing) + 1

    @model_validator(mode="after")
    def _check_grid(self) -> Self:
        if abs((self.points - 1) * self.spacing - self.length) > 1e-9 * self.length:
            raise ValueError("`length` is not a multiple of `spacing`. Change one of them")
        if self.points > MOST_POINTS:
            raise ValueError(
                f"the transect has {self.points} points, and the limit is {MOST_POINTS}. "
                "Widen `spacing`"
            )
        return self


class ModelComparison(Settings):
    """Forecasts of unseen years, by the model and by each of its species alone."""

    estimator: Name = "enkf"
    """Which of the `estimators` makes them. It must be a filter."""
    first_year: int
    """The first year that is scored. Choose all settings from the years before it."""
    lead_years: int = Field(1, ge=1)
    """How long before a survey its forecast is made."""
    single_species_parameters: dict[str, ParameterSettings] = Field(default_factory=dict)
    """Further changes to the single-species models, such as a mortality that is estimated so that
    it can stand in for predation."""
    single_species_filter: dict[str, Any] = Field(default_factory=dict)
    """Changes to the filter's settings for them. That makes the test unfair, and draws a warning.
    `process_noise` here is not used, since one rule chooses it for every model."""


class VerdictRule(Settings):
    """When the multispecies model pays."""

    tolerance: float = Field(0.05, ge=0, lt=1)
    """The share by which it must lower the root-mean-square error of the forecasts."""
    level: float = Field(0.95, gt=0, lt=1)
    """The coverage of the interval around that share."""


class SurveyFrequency(Settings):
    """A twin experiment, repeated with more or fewer surveys."""

    estimator: Name = "enkf"
    """Which of the `estimators` to use."""
    surveys_per_year: list[Literal[1, 2, 3, 4, 6, 12]] = Field([1, 2, 4, 12], min_length=1)
    """They are evenly spaced, starting from the first of `twin.months`."""
    replicates: int = Field(5, ge=1)
    """Sets of synthetic data at each frequency."""
