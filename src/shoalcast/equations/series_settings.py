"""Settings of time series: where they are read from, or how they are generated."""

from collections.abc import Mapping
from functools import cached_property
from pkgutil import resolve_name
from typing import Annotated, Any, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from shoalcast.core.extensions import named_in
from shoalcast.core.settings import InputPath, Settings
from shoalcast.core.table_settings import TableOptions
from shoalcast.estimators.ensemble.settings import Spread
from shoalcast.registry import LIKELIHOOD_LOADER, LIKELIHOODS

PROPORTIONAL = "proportional"
"""A normal likelihood whose SD is the share `sd` of each observation."""


def fishing_state(stock: str) -> str:
    """Name the state that is the fishing rate F of a stock whose catch is observed."""
    return f"{stock}_fishing"


class SeriesTable(TableOptions):
    """A table with one row for each time, and one column for each series or driver."""

    file: InputPath
    """The path of the table."""
    time: str = "year"
    """The column of times, in the model's unit. The rows may be in any order."""
    where: dict[str, str | float] = Field(default_factory=dict)
    """Use only the rows that have these values. Give a value for each column name."""
    replicates: str | None = None
    """A column, such as the site, that distinguishes rows with the same time. Those rows are
    averaged."""

    @model_validator(mode="before")
    @classmethod
    def _accept_path(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given


class Rows(TableOptions):
    """Which rows of which table hold a quantity."""

    file: InputPath | None = None
    """A different table from the one in `data`. It must have the same layout."""
    where: dict[str, str | float] = Field(default_factory=dict)
    """Use only the rows that also have these values. Give a value for each column name."""
    replicates: str | None = None
    """A column, such as the month, that distinguishes rows with the same time. Those rows are
    averaged."""
    scale: PositiveFloat | None = None
    """A factor that converts the numbers to the model's unit. By default they are converted from
    the unit that the table states."""


class SdColumn(Rows):
    """Where to find the SD of each observation, if it is not in the same row as the observation."""

    column: str
    """The column of SDs."""


class Column(Rows):
    """Where to find a quantity in the tables."""

    column: list[str] = Field(default_factory=list)
    """The name of the column, or a list of columns to add together. The default is the name of this
    block."""
    lag: float = 0.0
    """A time that is added to the time of each row."""
    fill: float | None = None
    """The value to use for an empty cell, before `scale` is applied. For a driver, it is also used
    for a time that has no row. An [interim year](equation-models.md#the-interim-year) is an
    exception."""

    @field_validator("column", mode="before")
    @classmethod
    def _accept_one(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given


class DriverColumn(Column):
    """Where to find a driver, such as a catch."""

    period: PositiveFloat | str | None = None
    """For a catch: the length of the period in which each row was landed, or a column of such
    lengths. By default, [the times of the rows](equation-models.md#catches) give the periods."""
    interim: NonNegativeFloat | None = None
    """For a catch or a harvest rate: what to assume for the whole of an
    [interim year](equation-models.md#the-interim-year), in the model's unit. The default is that of
    the last whole year."""
    observed: bool = False
    """For a catch: treat it as an [observation](uncertain-catches.md) with a log-normal error. F is
    then a random walk, and a missing catch is estimated."""
    sd: PositiveFloat | None = None
    """For an observed catch: the SD of its logarithm, which is 0.2 by default. For an estimator
    that estimates SDs, this is only the first guess."""
    sd_factor: str | None = None
    """For an observed catch: a column of factors on the SD of each row. An empty cell is 1."""
    robust: bool = False
    """For an observed catch: allow for outliers, with
    [robust errors](uncertain-catches.md#robust-errors)."""
    seasons: bool | None = None
    """For an observed catch: give F a seasonal cycle. By default it has one if some catches are
    for parts of years."""
    cv: NonNegativeFloat = 0.0
    """For a yearly catch that is not `observed`: the SD of the logarithm of an independent error
    in each year's catch, as in JABBA."""

    @model_validator(mode="after")
    def _check_errors(self) -> Self:
        given = self.model_dump(
            exclude_defaults=True, include={"sd", "sd_factor", "robust", "seasons"}
        )
        if given and not self.observed:
            raise ValueError(f"`{min(given)}` is for an observed catch. Add `observed: true`")
        if self.observed and self.cv:
            raise ValueError("the error of an observed catch is its `sd`. Remove `cv`")
        if self.observed and self.fill is not None:
            raise ValueError(
                "an observed catch needs no `fill`, since a missing one is estimated. Remove it, "
                "and write 0 in the table where nothing was caught"
            )
        return self


class ObservedSeries(Column):
    """Observations of one stock. An empty cell is a missing observation."""

    stock: str | None = None
    """The stock that is observed. The default is the name of this block."""
    likelihood: Annotated[str, named_in({**LIKELIHOODS, PROPORTIONAL: ""})] = "lognormal"
    """The distribution of the observation error: one of the
    [likelihoods](own-likelihood.md#the-built-in-likelihoods), or `file.py:Name` for your own. With
    `lognormal`, `sd` is the SD of the logarithm. With `proportional`, it is a fraction of the
    observed value. With `normal`, it is in the unit of the series. `error` is another name for this
    key."""
    sd: PositiveFloat = 0.2
    """The SD of the observation error."""
    sd_column: str | SdColumn | None = None
    """A column that gives each row its own `sd`. Empty cells use the setting `sd`."""
    sd_factor: str | None = None
    """A column of factors on the SD of each row, such as 2 for a doubtful one. An empty cell
    is 1."""
    robust: bool = False
    """Allow for outliers, with [robust errors](uncertain-catches.md#robust-errors)."""
    offset: float = Field(0.0, ge=0)
    """A number that is added before the logarithm is taken, so that a log-normal series may contain
    zeros."""
    catchability: PositiveFloat | None = None
    """Treat the series as a relative index of the stock. The parameter `catchability_<series>` is
    then estimated, and this number is the median of its prior."""

    def before_step_end(self, step: float) -> float:
        """How long before the end of its step a value is observed, as a share of the step."""
        return 0.0

    @model_validator(mode="before")
    @classmethod
    def _accept_error(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or "error" not in given:
            return given
        if "likelihood" in given:
            raise ValueError("`error` is another name for `likelihood`. Use only `likelihood`")
        return {"likelihood" if key == "error" else key: value for key, value in given.items()}

    @model_validator(mode="after")
    def _check_offset(self) -> Self:
        """Refuse it early where that needs no JAX. `series_likelihood` checks the other cases."""
        if self.offset and self.likelihood in ("normal", PROPORTIONAL):
            raise ValueError("only a log-normal error has an offset. Remove `offset`")
        return self

    @cached_property
    def error(self) -> str:
        """The scale of the errors: that of a lognormal, a proportional or a normal likelihood.

        Any other likelihood is loaded to find out, so planning a run must not ask for this.
        """
        if self.likelihood in ("lognormal", PROPORTIONAL, "normal"):
            return self.likelihood
        form = resolve_name(LIKELIHOOD_LOADER)(self.likelihood)
        return "lognormal" if form.log_scale else "normal"

    @property
    def is_index(self) -> bool:
        return self.catchability is not None

    @property
    def sd_place(self) -> SdColumn | None:
        """With the series' own file, sheet and rows, unless it names others."""
        own = SdColumn(column=self.sd_column) if isinstance(self.sd_column, str) else self.sd_column
        if own is None or own.file:
            return own
        shared = {
            "file": self.file,
            "sheet": own.sheet or self.sheet,
            "where": self.where | own.where,
        }
        return own.model_copy(update=shared | {"decimal": own.decimal or self.decimal})


class RandomDriver(Settings):
    """A simulated driver. It is log-normal, and is constant within each unit of time."""

    median: float = Field(ge=0)
    """The median of the driver."""
    sd: float = Field(0.0, ge=0)
    """The SD of its logarithm."""
    persistence: float = Field(0.0, ge=0, lt=1)
    """The autocorrelation of its logarithm from one unit of time to the next."""


class Generation(Settings):
    """How to simulate synthetic observations from the true values of the parameters."""

    model: str | None = None
    """The built-in model that simulates them. The default is the model that is fitted."""
    every: PositiveFloat = 1.0
    """The time between observations."""
    missing: float = Field(0.0, ge=0, lt=1)
    """The fraction of the observations that is removed at random."""
    exact: bool = False
    """Add no observation error, although the fits assume one."""
    initial_spread: Spread = Spread()
    """The random variation of the true initial state."""
    process_noise: Spread = Spread()
    """The process noise of the true dynamics, per square root of the unit of time."""
    drivers: dict[str, RandomDriver] = Field(default_factory=dict)
    """The drivers, by name. If you give a harvest rate, the fits receive only the resulting
    catch."""
