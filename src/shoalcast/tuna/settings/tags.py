"""Settings of tagging data."""

from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from shoalcast.core.box import Box
from shoalcast.core.settings import InputPath, Label, Name, Settings
from shoalcast.core.table_settings import TableOptions
from shoalcast.tuna.settings.regions import Region, region_files

TagColumn = Literal[
    "release_date",
    "release_lon",
    "release_lat",
    "length",
    "recapture_date",
    "recapture_lon",
    "recapture_lat",
]


class TagFile(TableOptions):
    """A file of tags. Only those that were recaptured are used."""

    file: InputPath
    """The file."""
    format: Literal["table", "seapodym"] = "table"
    """A table has a row for each tag. Its `length` is that at release, in cm."""
    columns: dict[TagColumn, Label] = Field(default_factory=dict)
    """Headers that differ from these names."""
    where: dict[str, Label] = Field(default_factory=dict)
    """Use only the rows that hold these values, by column."""


class GeneratedTags(Settings):
    """Synthetic releases. The model, with the true parameters, supplies the recaptures."""

    ground: Region | None = None
    """Where the fish are released. The default is the whole grid."""
    releases: int = Field(20, ge=1, le=1000)
    """Each is at a random step and cell, and of one random adult cohort."""
    tags_each: int = Field(50, ge=1, le=100_000)
    """How many fish of each release are recaptured."""
    steps_at_liberty: int = Field(6, ge=1)
    """The most. Each fish is recaptured after a random number of steps up to this."""


class Tags(Settings):
    """Releases and recaptures, which inform the parameters of habitat and movement."""

    data: list[TagFile] = Field(default_factory=list)
    """One file, or a list of them."""
    generate: GeneratedTags | None = None
    """Or synthetic tags."""
    species: Name | None = None
    """The default is the first."""
    window: Box | None = None
    """Recaptures outside it are left out. The default is the whole grid."""
    degrees: PositiveFloat | None = None
    """Recaptures are counted in boxes of the whole cells that fit in this, or else in cells."""
    lat_degrees: PositiveFloat | None = None
    """The boxes' height, if that differs from their width."""
    likelihood: Literal["poisson", "marginal_squares"] = "poisson"
    """Of each step's counts in the boxes, or SEAPODYM 4.1's sum of squares of each quarter's totals
    by longitude and by latitude. That has no variance, so its standard errors mean little."""
    stray_share: float = Field(0.01, ge=1e-6, lt=1)
    """Under `poisson`, the share of recaptures that may be anywhere, as with a wrong position."""
    smoothed: bool = False
    """Spread each recapture with SEAPODYM 4.1's Gaussian kernel."""
    kernel_coordinates: InputPath | None = None
    """A DYM file whose header places the cells for that kernel, in place of the grid."""
    seapodym_rules: bool = False
    """Date, keep and move the tags by SEAPODYM 4.1's rules. New studies need none."""

    @field_validator("data", mode="before")
    @classmethod
    def _accept_one(cls, given: Any) -> Any:
        listed = given if isinstance(given, list) else [given]
        return [{"file": one} if isinstance(one, str) else one for one in listed]

    @model_validator(mode="after")
    def _check_data(self) -> Self:
        if bool(self.data) == bool(self.generate):
            raise ValueError("tags need either `data` or `generate`. Give exactly one")
        formats = {one.format for one in self.data}
        if self.seapodym_rules and formats != {"seapodym"}:
            raise ValueError("`seapodym_rules` need SEAPODYM's files. Remove the setting")
        if self.kernel_coordinates and not self.smoothed:
            raise ValueError(
                "`kernel_coordinates` applies only if `smoothed` is true. Remove the setting"
            )
        if any(one.format == "seapodym" and (one.columns or one.where) for one in self.data):
            raise ValueError(
                "SEAPODYM's columns are read by their position. Remove `columns` and `where`"
            )
        return self

    def files(self) -> dict[str, str]:
        files = {f"data.{index}.file": one.file for index, one in enumerate(self.data)}
        if self.kernel_coordinates:
            files["kernel_coordinates"] = self.kernel_coordinates
        ground = self.generate.ground if self.generate else None
        return files | region_files({"generate.ground": ground})
