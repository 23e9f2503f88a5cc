"""Settings of time series: where they are read from, or how they are generated."""

from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from shoalcast.core.settings import InputPath, Settings
from shoalcast.core.table_settings import TableOptions
from shoalcast.estimators.ensemble.settings import Spread


class SeriesTable(TableOptions):
    """A table with a row for each time and a column for each series or driver."""

    file: InputPath
    """The table."""
    time: str = "year"
    """The column of times, in the model's unit. Rows may come in any order."""
    where: dict[str, str | float] = Field(default_factory=dict)
    """Use only the rows that hold these values, by column."""
    replicates: str | None = None
    """A column, such as the site, that tells rows of one time apart. They are averaged."""

    @model_validator(mode="before")
    @classmethod
    def _accept_path(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given


class Rows(TableOptions):
    """Which rows of which table hold a quantity."""

    file: InputPath | None = None
    """Another table than that of `data`, with the same layout."""
    where: dict[str, str | float] = Field(default_factory=dict)
    """Use only the rows that also hold these values, by column."""
    replicates: str | None = None
    """A column, such as the month, that tells these rows of one time apart. They are averaged."""
    scale: PositiveFloat | None = None
    """Multiplies the numbers, to bring them to the model's unit. The default is to convert from the
    unit that the table states."""


class SdColumn(Rows):
    """Where the SD of each observation is, if not beside it."""

    column: str
    """Its column."""


class Column(Rows):
    """Where in the tables a quantity is."""

    column: list[str] = Field(default_factory=list)
    """Its column, or several to add up. The default is the block's own name."""
    lag: float = 0.0
    """A row's value belongs to its time plus this."""
    fill: float | None = None
    """What an empty cell stands for, before scaling. For a driver, also a time without a row."""

    @field_validator("column", mode="before")
    @classmethod
    def _accept_one(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given


class ObservedSeries(Column):
    """Observations of one stock. An empty cell is a missing observation."""

    stock: str | None = None
    """The stock that is observed. The default is the block's own name."""
    error: Literal["lognormal", "proportional", "normal"] = "lognormal"
    """`sd` is that of the logarithm, a share of the observed value, or in the series' own unit."""
    sd: PositiveFloat = 0.2
    """The size of the observation error."""
    sd_column: str | SdColumn | None = None
    """A column that gives each row its own `sd`. Empty cells take the one above."""
    offset: float = Field(0.0, ge=0)
    """Added before taking the logarithm, so that a log-normal series may hold zeros."""
    catchability: PositiveFloat | None = None
    """Makes the series an index of the stock, with this prior median for the estimated parameter
    `catchability_<series>`."""

    def before_step_end(self, step: float) -> float:
        """How long before the end of its step a value is observed, as a share of the step."""
        return 0.0

    @model_validator(mode="after")
    def _check_offset(self) -> Self:
        if self.offset and self.error != "lognormal":
            raise ValueError("only a log-normal error has an offset. Remove `offset`")
        return self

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
    """A generated driver: log-normal, and constant within each unit of time."""

    median: float = Field(ge=0)
    """Its median."""
    sd: float = Field(0.0, ge=0)
    """The SD of its logarithm."""
    persistence: float = Field(0.0, ge=0, lt=1)
    """The correlation of its logarithm from one unit of time to the next."""


class Generation(Settings):
    """How to generate synthetic observations from the parameters' true values."""

    model: str | None = None
    """The built-in model that generates them. The default is the one that is fitted."""
    every: PositiveFloat = 1.0
    """The time between observations."""
    missing: float = Field(0.0, ge=0, lt=1)
    """The share of the observations that is lost at random."""
    exact: bool = False
    """Add no observation error, although the fits assume one."""
    initial_spread: Spread = Spread()
    """Scatter of the true initial state."""
    process_noise: Spread = Spread()
    """Noise in the true dynamics, per square root of the unit of time."""
    drivers: dict[str, RandomDriver] = Field(default_factory=dict)
    """Drivers by name. The fits are not told a harvest rate, but the catch that it yields."""
