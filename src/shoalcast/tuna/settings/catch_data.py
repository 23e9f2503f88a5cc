"""Settings of a fishery's data: catch and effort, and the lengths in the catch."""

from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from shoalcast.core.box import Box
from shoalcast.core.settings import InputPath, Label, Settings
from shoalcast.core.table_settings import TableOptions
from shoalcast.tuna.settings.regions import Region

LENGTH_BIN_CM = 0.1
"""Of generated samples: narrow, so that each cohort's fish stay in that cohort."""


def _refuse_for_seapodym(source: "CatchFile | LengthFile", *keys: str) -> None:
    for key in (*TableOptions.model_fields, *keys):
        if source.format.startswith("seapodym") and getattr(source, key) is not None:
            raise ValueError(f"`{key}` is for tables, not for SEAPODYM's files. Remove it")


class CatchFile(TableOptions):
    """A file of catch and effort. Its `format` fills in the settings that it fixes."""

    file: InputPath
    """The file."""
    format: Literal["table", "wcpfc", "iattc", "iccat", "seapodym", "seapodym_2"] = "table"
    """In WCPFC's files positions are south-west corners, and a row of zeros is withheld."""
    effort: list[Label] = Field(default_factory=lambda: ["effort"])
    """The column of effort, or several to add up. A fishery that is driven by catch needs none."""
    catch: list[Label] = Field(default_factory=lambda: ["catch"])
    """The column of catch, or several to add up. An empty cell is an unknown catch."""
    columns: dict[Literal["year", "quarter", "month", "day", "date", "lon", "lat"], Label] = Field(
        default_factory=dict
    )
    """Headers that differ from these. A table has a date, or a year and any month or quarter."""
    period: Literal["day", "month", "quarter", "year"] | None = None
    """The time that each record covers. The default is what its columns show."""
    degrees: float | None = Field(None, ge=0, le=180)
    """The size of each record's square. The default is what the format says, or else a point."""
    position: Literal["centre", "south_west"] | None = None
    """Which point of the square is given. The default is what the format says, or the centre."""
    where: dict[str, Label] = Field(default_factory=dict)
    """Use only the rows that hold these values, by column."""
    fishery: str | None = None
    """Its name in a SEAPODYM file, like S1. The default is the fishery's own name."""
    effort_scale: PositiveFloat = 1
    """Multiplies the effort."""
    catch_scale: PositiveFloat | None = None
    """Multiplies a table's catch. The default is to convert from the unit that it states."""

    @field_validator("effort", "catch", mode="before")
    @classmethod
    def _accept_one(cls, given: Any) -> Any:
        return given if isinstance(given, list) else [given]

    @model_validator(mode="after")
    def _check_format(self) -> Self:
        _refuse_for_seapodym(self, "period", "catch_scale")
        return self


class LengthFile(TableOptions):
    """Samples of the lengths in the catch, by quarter and region."""

    file: InputPath
    """The file."""
    format: Literal["table", "seapodym"] = "table"
    """A table has a row for each year, quarter and length, which is the lower end of its bin."""
    columns: dict[
        Literal[
            "year", "quarter", "month", "date", "length", "count", "west", "east", "south", "north"
        ],
        Label,
    ] = Field(default_factory=dict)
    """Headers that differ from these names."""
    region: Region | None = None
    """Where a table's samples come from, if it has no columns for that."""
    bin_cm: PositiveFloat | None = None
    """The width of a table's bins. The default is the least gap between its lengths."""
    where: dict[str, Label] = Field(default_factory=dict)
    """Use only the rows that hold these values, by column."""
    fishery: str | None = None
    """Its name in a SEAPODYM file. The default is the fishery's own name."""

    @model_validator(mode="after")
    def _check_format(self) -> Self:
        _refuse_for_seapodym(self)
        return self


class GeneratedFleet(Settings):
    """Synthetic monthly effort around a fishing ground. The model supplies the catch."""

    ground: Box
    """Effort falls off from the middle, which wanders with the seasons and the years."""
    degrees: PositiveFloat = 5
    """The size of each record's square."""
    effort: PositiveFloat = 100
    """At the middle of the ground, in a square and month."""
    sampled_fish: int = Field(0, ge=0, le=10**6)
    """How many fish are measured each quarter."""

    @model_validator(mode="after")
    def _check_squares(self) -> Self:
        if min(self.ground.width, self.ground.north - self.ground.south) < self.degrees:
            raise ValueError("the ground is smaller than one square. Lower `degrees`")
        return self
