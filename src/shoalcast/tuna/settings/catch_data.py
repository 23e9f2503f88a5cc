"""Settings of a fishery's data: catch and effort, and the lengths in the catch."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from shoalcast.core.box import Box
from shoalcast.core.settings import InputPath, Label, Settings
from shoalcast.core.table_settings import TableOptions
from shoalcast.tuna.settings.regions import Region

LENGTH_BIN_CM = 0.1
"""Of generated samples: narrow, so that each cohort's fish stay in that cohort."""

Rows = dict[str, Label | Annotated[list[Label], Field(min_length=1)]]


def _refuse_unused(source: "CatchFile | LengthFile", *of_tables: str) -> None:
    """Refuse the settings that the file's format has no use for."""
    if not source.format.startswith("seapodym"):
        if source.fishery is not None:
            raise ValueError(
                "`fishery` is for SEAPODYM's files. Give their `format`, or choose the rows of a "
                "table with `where`"
            )
        return
    for key in (*TableOptions.model_fields, "columns", "where", *of_tables):
        if getattr(source, key) not in (None, {}):
            raise ValueError(f"`{key}` is for tables, not for SEAPODYM's files. Remove it")


class CatchFile(TableOptions):
    """A file of catch and effort. Its `format` sets the defaults of the other settings."""

    file: InputPath
    """The path of the file."""
    format: Literal["table", "wcpfc", "iattc", "iccat", "iotc", "seapodym", "seapodym_2"] = "table"
    """The layout of the file. In WCPFC's files, positions are south-west corners, and a row of
    zeros means that the data are withheld."""
    effort: list[Label] = Field(default_factory=lambda: ["effort"])
    """The column of effort, or a list of columns to add together. In the files of ICCAT and IOTC,
    it may be a unit of effort, such as `HOOKS`. A fishery that is driven by catch does not need
    it."""
    effort_file: InputPath | None = None
    """IOTC's file of effort, if `file` has only the catch."""
    catch: list[Label] = Field(default_factory=lambda: ["catch"])
    """The column of catch, or a list of columns to add together. An empty cell is an unknown
    catch. SEAPODYM's files have the columns `C_1`, `C_2` and so on, one for each species."""
    columns: dict[Literal["year", "quarter", "month", "day", "date", "lon", "lat"], Label] = Field(
        default_factory=dict
    )
    """Your own names for any of these columns. A table has a date, or a year with an optional month
    or quarter."""
    period: Literal["day", "month", "quarter", "year"] | None = None
    """The period that each record covers. By default it is detected from the columns."""
    degrees: float | None = Field(None, ge=0, le=180)
    """The size of each record's square, in degrees. The default comes from the format. Otherwise
    each record is a point."""
    position: Literal["centre", "south_west"] | None = None
    """Which point of the square the position gives. The default comes from the format. Otherwise it
    is the centre."""
    where: Rows = Field(default_factory=dict)
    """Use only the rows that have these values. Give a value, or a list of values, for each column
    name."""
    within: Region | None = None
    """Use only the records whose centres are in this area, for example where two commissions' files
    overlap."""
    flag: Label | None = None
    """The column that names each record's flag. The records of different flags are then fitted
    apart, so that `catchability_effects.flag_sd` can give each flag its own catchability."""
    fishery: str | None = None
    """The name of the fishery in a SEAPODYM file, such as S1. The default is its name in the
    config."""
    effort_scale: PositiveFloat = 1
    """A factor that multiplies the effort."""
    catch_scale: PositiveFloat | None = None
    """A factor that multiplies the catch in a table. By default the catch is converted from the
    unit that the table states."""

    @field_validator("effort", "catch", mode="before")
    @classmethod
    def _accept_one(cls, given: Any) -> Any:
        return given if isinstance(given, list) else [given]

    @model_validator(mode="after")
    def _check_format(self) -> Self:
        _refuse_unused(
            self, "period", "catch_scale", "degrees", "position", "effort_file", "within", "flag"
        )
        if self.format.startswith("seapodym") and self.effort not in (["effort"], ["E"]):
            raise ValueError("SEAPODYM's files have only one column of effort. Remove `effort`")
        return self

    @property
    def headers(self) -> dict[str, str]:
        """The user's own names of columns."""
        return {str(key): header for key, header in self.columns.items()}


class CatchTotals(TableOptions):
    """The official catch of one gear in one region, by year. The records are raised to it."""

    file: InputPath
    """A table of catches. The rows of one year are added together."""
    catch: Label = "catch"
    """The column of catch."""
    year: Label = "year"
    """The column of years."""
    where: Rows = Field(default_factory=dict)
    """Use only the rows that have these values, such as those of one gear and region. Give a value,
    or a list of values, for each column name."""
    catch_scale: PositiveFloat | None = None
    """A factor that converts the totals to the fishery's `catch_unit`. By default they are
    converted from the unit that the table states."""
    region: Region | None = None
    """The area that the totals cover. The default is everywhere, also beyond the grid. A record
    belongs to the first of the fishery's `totals` whose region holds its centre."""
    most_factor: float = Field(2, ge=1)
    """The largest factor by which a year's records are raised. What is then still missing has no
    known position."""
    spread_over: Region | None = None
    """The area over which the catch without a position is spread, evenly over its sea on the grid
    and over the months. Without it, such catch is an error."""


class LengthFile(TableOptions):
    """Length-frequency samples of the catch, by quarter and region."""

    file: InputPath
    """The path of the file."""
    format: Literal["table", "seapodym"] = "table"
    """The layout of the file. A table has a row for each year, quarter and length. The length is
    the lower end of its bin."""
    columns: dict[
        Literal[
            "year", "quarter", "month", "date", "length", "count", "west", "east", "south", "north"
        ],
        Label,
    ] = Field(default_factory=dict)
    """Your own names for any of these columns."""
    region: Region | None = None
    """The area that the samples come from, if the table has no columns for its edges."""
    bin_cm: PositiveFloat | None = None
    """The width of the length bins of a table. The default is the smallest difference between its
    lengths."""
    where: dict[str, Label] = Field(default_factory=dict)
    """Use only the rows that have these values. Give a value for each column name."""
    fishery: str | None = None
    """The name of the fishery in a SEAPODYM file. The default is its name in the config."""

    @model_validator(mode="after")
    def _check_format(self) -> Self:
        _refuse_unused(self, "bin_cm", "region")
        return self


class GeneratedFleet(Settings):
    """Synthetic monthly effort around a fishing ground. The catch is simulated by the model."""

    ground: Box
    """The fishing ground. Effort decreases away from its centre, which moves with the seasons and
    the years."""
    degrees: PositiveFloat = 5
    """The size of each record's square, in degrees."""
    effort: PositiveFloat = 100
    """The effort in one square and month, at the centre of the ground."""
    sampled_fish: int = Field(0, ge=0, le=10**6)
    """The number of fish that are measured in each quarter."""

    @model_validator(mode="after")
    def _check_squares(self) -> Self:
        if min(self.ground.width, self.ground.north - self.ground.south) < self.degrees:
            raise ValueError("the ground is smaller than one square. Lower `degrees`")
        return self
