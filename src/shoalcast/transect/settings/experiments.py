"""Settings of the experiments on a transect: synthetic data, and the comparison of models."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from shoalcast.core.settings import Month, Name, ParameterSettings, Settings
from shoalcast.estimators.ensemble.settings import Spread

MOST_POINTS = 2000
# The report reads these in a comparison's results, and must load without JAX.
PAYS = "multispecies pays"
NOISE_FACTOR = "noise_factor_"
SURVEY_ERROR = "relative_survey_error"


class Twin(Settings):
    """Synthetic surveys that are simulated from the model. The defaults are those of the Georges
    Bank report."""

    years: int = Field(15, ge=1, le=1000)
    """The number of years to simulate. The first year is year 0."""
    length: float = Field(4.0, gt=0)
    """The length of the transect."""
    spacing: float = Field(0.1, gt=0)
    """The distance between the points of the transect. Every point is observed."""
    months: list[Month] = Field([4, 10], min_length=1)
    """The months that have a survey. It takes place at the end of the month."""
    noise: float = Field(0.01, gt=0)
    """The SD of the error of each observed density, or of its logarithm."""
    likelihood: Literal["normal", "lognormal"] = "normal"
    """The distribution of that error. A real survey's errors are nearer to `lognormal`."""
    process_noise: Spread = Spread()
    """Random changes to the true stocks after each month. The SD is per square root of a year."""
    may_die_out: list[Name] = Field(default_factory=list)
    """The species whose true density is meant to reach zero. For any other, that gives a
    warning."""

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
    """Forecasts of years that were not fitted, by the multispecies model and by a model of each
    species alone."""

    estimator: Name = "enkf"
    """Which of the study's `estimators` makes the forecasts. It must be a filter."""
    first_year: int
    """The first year that is scored. Choose all settings using only the years before it."""
    lead_years: int = Field(1, ge=1)
    """How many years before a survey its forecast is made."""
    learn_noise: bool = False
    """Choose the sizes of all the noise again for each forecast, from all the surveys up to its
    origin. By default, only the species' process noise is chosen, once, from the years before
    `first_year`."""
    single_species_parameters: dict[str, ParameterSettings] = Field(default_factory=dict)
    """Extra changes to the parameters of the single-species models. For example, you can estimate
    their mortality, so that it can replace predation."""
    single_species_filter: dict[str, Any] = Field(default_factory=dict)
    """Changes to the filter's settings for the single-species models. This makes the comparison
    unfair, and gives a warning. `process_noise` is not used here, because the same rule chooses it
    for every model."""


class VerdictRule(Settings):
    """The rule that decides whether the multispecies model pays, that is, whether it forecasts
    clearly better."""

    tolerance: float = Field(0.05, ge=0, lt=1)
    """The fraction by which it must reduce the root-mean-square error of the forecasts."""
    level: float = Field(0.95, gt=0, lt=1)
    """The confidence level of the interval around that reduction."""


class SurveyFrequency(Settings):
    """A twin experiment, repeated with more or fewer surveys."""

    estimator: Name = "enkf"
    """Which of the study's `estimators` to use."""
    surveys_per_year: list[Literal[1, 2, 3, 4, 6, 12]] = Field([1, 2, 4, 12], min_length=1)
    """The numbers of surveys per year to try. The surveys are evenly spaced, starting from the
    first of `twin.months`."""
    replicates: int = Field(5, ge=1)
    """The number of synthetic data sets for each survey frequency."""
