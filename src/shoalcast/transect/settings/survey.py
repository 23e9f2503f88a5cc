"""Settings of a trawl survey: its file, which tows to use, and the transect."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from shoalcast.core.box import Box
from shoalcast.core.settings import InputPath, Label, Month, Name, Settings
from shoalcast.core.table_settings import TableOptions

NEFSC_SPECIES = {"cod": "73", "herring": "32", "dogfish": "15", "silver_hake": "72"}


class Position(Settings):
    """A point in decimal degrees."""

    latitude: float
    """The latitude, in degrees north."""
    longitude: float = Field(ge=-180, le=360)
    """The longitude, in degrees east."""

    @model_validator(mode="after")
    def _check_latitude(self) -> Self:
        if abs(self.latitude) > 90:
            raise ValueError(
                f"latitude {self.latitude:g} is not between -90 and 90. Check whether latitude "
                "and longitude are swapped"
            )
        return self


class Columns(Settings):
    """The name of each column in the file. Upper or lower case and spacing do not matter."""

    year: Label = "year"
    """The year of the survey."""
    season: Label | None = "season"
    """The season of the survey. Write null if the file has only one season and no such column."""
    latitude: Label = "latitude"
    """The tow's latitude."""
    longitude: Label = "longitude"
    """The tow's longitude."""
    stratum: Label = "stratum"
    """The stratum of the tow. It is read only if you select by `strata`."""
    tow: list[Label] = Field(default_factory=list)
    """The columns that together identify a tow. They are needed if the table has a row for each
    species."""
    species: Label | None = None
    """The species code, if the table has a row for each tow and species."""
    catch: Label | None = None
    """The catch, if the table has a row for each tow and species."""
    sex: Label | None = None
    """The sex, if the table has a row for each tow and species. Rows that repeat the same tow,
    species and sex are then counted once."""


_NEFSC_COLUMNS = {
    "latitude": "LAT",
    "longitude": "LON",
    "tow": ["CRUISE6", "STATION", "STRATUM"],
    "species": "SVSPP",
    "catch": "ABUNDANCE",
    "sex": "CATCHSEX",
}
_NEFSC_REGION = {"south": 24, "north": 48, "west": -82, "east": -60}


class TransectLine(Settings):
    """The line onto which tows are projected."""

    start: Position | None = None
    """The point at distance zero. Without `start` and `end`, the line is the principal axis of the
    tow positions."""
    end: Position | None = None
    """Where the line ends."""
    bin_km: float = Field(50.0, ge=0.01)
    """The length of a bin, which is also the model's grid spacing."""
    max_offset_km: float | None = Field(None, gt=0)
    """Tows that are further than this from the line are left out."""

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if (self.start is None) != (self.end is None):
            raise ValueError("only one end is given. Give both `start` and `end`, or neither")
        if self.start is not None and self.start == self.end:
            raise ValueError("the transect starts where it ends. Move one end")
        return self


class Survey(TableOptions):
    """A file of trawl tows, and how to turn it into a transect."""

    file: InputPath
    """The table of tows."""
    layout: Literal["table", "nefsc"] = "table"
    """`nefsc` sets `columns`, `region` and the most common `species` for a table exported from
    survdat."""
    columns: Columns = Columns()
    """Where to find each quantity."""
    species: dict[Name, Label] = Field(default_factory=dict)
    """The column of each species, or its code if the table has a species column. The default is the
    name of the species."""
    unit: str = "1"
    """The unit of one tow's catch: `1` for a count, or `kg`."""
    fill: float | None = Field(None, ge=0)
    """The catch to use for an empty cell, such as 0. By default an empty cell means that the catch
    was not recorded."""
    seasons: dict[Name, Month] = Field({"spring": 4, "fall": 10}, min_length=1)
    """The month of each season's survey. The survey is compared with the model at the end of that
    month."""
    skip_seasons: list[Label] = Field(default_factory=list)
    """Seasons in the file to leave out. Any other season that is not in `seasons` is an error."""
    years: tuple[int, int] | None = None
    """The first and last year to use. The default is all the years in the file."""
    strata: list[Label] | InputPath | None = None
    """The strata to use: a list, or a table with a `stratum` column."""
    polygon: InputPath | None = None
    """Use only the tows inside this polygon. It is a table with `lon` and `lat`, and optionally
    `ring` and `is_hole`."""
    region: Box | None = None
    """A rough box around the survey area. It is used to detect swapped and mistyped positions."""
    transect: TransectLine = TransectLine()
    """The line and its bins."""

    @field_validator("seasons", "species", mode="before")
    @classmethod
    def _accept_numbers(cls, given: Any) -> Any:
        """Such as the quarters 1 and 3, which YAML does not read as names."""
        if not isinstance(given, dict):
            return given
        return {str(key) if type(key) is int else key: value for key, value in given.items()}

    @model_validator(mode="before")
    @classmethod
    def _fill_nefsc(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("layout") != "nefsc":
            return given
        filled = {"region": _NEFSC_REGION, **given}
        for key, known in (("columns", _NEFSC_COLUMNS), ("species", NEFSC_SPECIES)):
            if isinstance(given.get(key, {}), dict):
                filled[key] = {**known, **given.get(key, {})}
        return filled

    @model_validator(mode="after")
    def _check(self) -> Self:
        long_form = [self.columns.species, self.columns.catch]
        if any(long_form) and not all([*long_form, self.columns.tow]):
            raise ValueError(
                "a table with a row for each species needs three more settings. Give "
                "`columns.species`, `columns.catch` and `columns.tow`"
            )
        if self.years and self.years[0] > self.years[1]:
            raise ValueError("the first of `years` is after the last. Swap them")
        if len(set(self.seasons.values())) < len(self.seasons):
            raise ValueError("two seasons have the same month. Give each a different month")
        if self.columns.season is None and len(self.seasons) > 1:
            raise ValueError("there are several seasons but no season column. Name just one season")
        return self

    def files(self) -> dict[str, str]:
        """The user's files, by the setting that names them."""
        named = {"file": self.file, "strata": self.strata, "polygon": self.polygon}
        return {key: path for key, path in named.items() if isinstance(path, str)}
