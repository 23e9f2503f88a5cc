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
    """The path of the file."""
    format: Literal["table", "seapodym"] = "table"
    """The layout of the file. A table has a row for each tag. Its `length` is the length at
    release, in cm."""
    columns: dict[TagColumn, Label] = Field(default_factory=dict)
    """Your own names for any of these columns."""
    where: dict[str, Label] = Field(default_factory=dict)
    """Use only the rows that have these values. Give a value for each column name."""


class GeneratedTags(Settings):
    """Synthetic releases of tags. The recaptures are simulated by the model, with the true
    parameters."""

    ground: Region | None = None
    """Where the fish are released. The default is the whole grid."""
    releases: int = Field(20, ge=1, le=1000)
    """The number of releases. Each has a random step, a random cell and one random adult cohort."""
    tags_each: int = Field(50, ge=1, le=100_000)
    """The number of fish from each release that are recaptured."""
    steps_at_liberty: int = Field(6, ge=1)
    """The maximum time at liberty. Each fish is recaptured after a random number of steps up to
    this."""


class Tags(Settings):
    """Releases and recaptures of tags. They give information on the parameters of habitat and
    movement."""

    data: list[TagFile] = Field(default_factory=list)
    """The tag data: one file, or a list of files."""
    generate: GeneratedTags | None = None
    """Simulate synthetic tags. Give this or `data`."""
    species: Name | None = None
    """The tagged species. The default is the first species."""
    window: Box | None = None
    """Recaptures outside this area are left out. The default is the whole grid."""
    degrees: PositiveFloat | None = None
    """Recaptures are counted in boxes of this size in degrees, rounded down to whole cells. The
    default is one cell."""
    lat_degrees: PositiveFloat | None = None
    """The height of the boxes in degrees, if it differs from their width."""
    likelihood: Literal["poisson", "marginal_squares"] = "poisson"
    """The likelihood of the counts in the boxes in each step, or the sum of squares that SEAPODYM
    4.1 uses. That sum compares each quarter's totals by longitude and by latitude. It has no
    variance, so its standard errors are not reliable."""
    stray_share: float = Field(0.01, ge=1e-6, lt=1)
    """With `poisson`, the fraction of recaptures that may be anywhere, for example because their
    position is wrong."""
    smoothed: bool = False
    """Spread each recapture with the Gaussian kernel of SEAPODYM 4.1."""
    kernel_coordinates: InputPath | None = None
    """A DYM file whose header gives the cell positions for that kernel, instead of the grid."""
    seapodym_rules: bool = False
    """Date, select and move the tags by the rules of SEAPODYM 4.1. A new study does not need
    this."""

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
