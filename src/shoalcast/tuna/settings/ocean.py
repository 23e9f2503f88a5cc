"""Settings of the ocean: its grid, its dates and where each field comes from."""

import re
from datetime import date
from typing import Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from shoalcast.core.box import Box
from shoalcast.core.settings import InputPath, Settings
from shoalcast.tuna.settings.source import Source
from shoalcast.tuna.timeline import Timeline

MOST_CELLS = 4_000_000
MOST_STEPS = 100_000
REQUIRED = ("temperature", "u", "v", "oxygen", "production")
FIELDS = (*REQUIRED, "sst", "euphotic_depth", "chlorophyll", "light")


class GridBox(Box):
    """The outer edges of the grid. No fish cross them, unless the grid goes around the globe."""

    degrees: PositiveFloat
    """The size of a cell, in degrees."""
    lat_degrees: PositiveFloat | None = None
    """The height of a cell in degrees, if it differs from the width."""

    @property
    def height(self) -> float:
        return self.lat_degrees or self.degrees

    @property
    def shape(self) -> tuple[int, int]:
        return round((self.north - self.south) / self.height), round(self.width / self.degrees)

    @model_validator(mode="after")
    def _check_cells(self) -> Self:
        rows, columns = self.shape
        if rows * columns > MOST_CELLS:
            raise ValueError(
                f"{columns} × {rows} cells are over the limit of {MOST_CELLS:,}. Use larger cells"
            )
        misfits = (
            rows - (self.north - self.south) / self.height,
            columns - self.width / self.degrees,
        )
        if min(rows, columns) < 2 or max(map(abs, misfits)) > 1e-3:
            raise ValueError(
                "the box must be a whole number of cells in each direction, and at least two. "
                "Move an edge, or change the size of the cells"
            )
        return self


class OceanSettings(Settings):
    """The physical and biogeochemical forcing."""

    grid: GridBox
    """The grid of the model. NetCDF fields are regridded to it. DYM files must already be on this
    grid."""
    first: str
    """The first time step, such as 2000-01. For steps shorter than 30 days, give the date of its
    middle, such as 2000-01-04."""
    last: str
    """The last time step."""
    forcing_from: str | None = None
    """The first time step that the ocean's files cover, if the catches begin earlier. The steps
    from `first` up to it have the monthly means of `climatology.years`."""
    step_days: int = Field(30, ge=1, le=30)
    """The length of a time step in days. 30 means a calendar month."""
    generated: bool = False
    """Use a synthetic tropical Pacific instead of all the files below. The results are marked as
    synthetic."""
    temperature: Source | None = None
    """The temperature in °C, by layer or by depth."""
    u: Source | None = None
    """The eastward current in m/s, by layer or by depth."""
    v: Source | None = None
    """The northward current in m/s, by layer or by depth."""
    oxygen: Source | None = None
    """The dissolved oxygen in ml/l, by layer or by depth."""
    production: Source | None = None
    """The net primary production of the water column, in mmol C per m² per day. A field with depth
    levels is integrated over depth."""
    sst: Source | None = None
    """The sea surface temperature. Without it, the temperature of the first layer is used for
    larvae."""
    euphotic_depth: Source | None = None
    """The euphotic depth in m. It is needed to calculate layers from fields with depth levels, and
    to build a mask from `bathymetry`."""
    chlorophyll: Source | None = None
    """The surface chlorophyll in mg/m³. If `production` or `euphotic_depth` is not given, it is
    derived from this field."""
    light: Source | None = None
    """The photosynthetically active radiation at the surface, in mol per m² per day. It is used to
    derive production from `chlorophyll`. Without it, light is calculated from the height of the
    sun."""
    layer_bottoms: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = (1.5, 4.5, 10)
    """The depth of the bottom of each layer, as a multiple of the euphotic depth. No layer goes
    below 1000 m."""
    mask: InputPath | None = None
    """A text file with a map of the number of layers in each cell. Land is 0."""
    topography: InputPath | None = None
    """A text file with a map of the topographic index, from 0 to 1."""
    bathymetry: Source | None = None
    """The elevation or the depth of the sea floor. If `mask` or `topography` is not given, it is
    built from this field."""
    basin: InputPath | None = None
    """A polygon, as GeoJSON, a shapefile or a table of `lon` and `lat`. Cells whose centres are
    outside it are treated as land."""
    shallow_m: PositiveFloat = 100
    """The topographic index is the fraction of a cell that is deeper than this number of metres."""
    trust_grid: bool = False
    """Accept DYM files whose headers give other cell positions than `grid` does, as SEAPODYM
    would."""
    seapodym_dates: bool = False
    """Read the maps of a DYM file one after another, as SEAPODYM 4.1 does, starting from the first
    map that is not earlier than `first`. With monthly steps, the day in `first` then sets the day
    length."""

    @field_validator("first", "last", "forcing_from")
    @classmethod
    def _check_date(cls, text: str | None) -> str | None:
        if text is not None:
            _as_date(text)
        return text

    @model_validator(mode="after")
    def _check_sources(self) -> Self:
        if not 1 <= self.timeline.steps <= MOST_STEPS:
            raise ValueError(
                f"from {self.first} to {self.last} there are {self.timeline.steps} steps. Give "
                f"dates that make the number of steps between 1 and {MOST_STEPS:,}"
            )
        if self.seapodym_dates and self.timeline.monthly and self.timeline.first.day > 28:
            raise ValueError("not every month has the day of `first`. Give a day up to 28")
        if list(self.layer_bottoms) != sorted(set(self.layer_bottoms)):
            raise ValueError("layer_bottoms are not in increasing order. List them from the top")
        if self.generated:
            if self.sources() or self.files():
                raise ValueError(
                    "a generated ocean reads no files. Remove the fields, or remove `generated`"
                )
            return self
        for name in REQUIRED:
            if getattr(self, name) is None and not (name == "production" and self.chlorophyll):
                raise ValueError(f"`{name}` is missing. Give its file")
        if not self.mask and not (self.bathymetry and (self.euphotic_depth or self.chlorophyll)):
            raise ValueError(
                "there is no coast. Give `mask`, or give `bathymetry` together with "
                "`euphotic_depth` or `chlorophyll`"
            )
        return self

    @model_validator(mode="after")
    def _check_history(self) -> Self:
        if self.forcing_from and self.history_steps < 1:
            raise ValueError(
                f"`forcing_from` must come after the first step, {self.first}, and not after the "
                f"last, {self.last}. Correct it, or remove it"
            )
        return self

    @model_validator(mode="after")
    def _check_readings(self) -> Self:
        for name, source in self.sources().items():
            if source.positive:
                raise ValueError(
                    f"`positive` applies only to `bathymetry`. Remove it from `{name}`"
                )
            if source.along and name not in ("u", "v"):
                raise ValueError(f"`along` applies only to `u` and `v`. Remove it from `{name}`")
        return self

    @model_validator(mode="after")
    def _check_chlorophyll(self) -> Self:
        if self.chlorophyll and self.production and self.euphotic_depth:
            raise ValueError(
                "nothing is left to derive from `chlorophyll`. Remove it, or remove `production` "
                "or `euphotic_depth`"
            )
        if self.light and self.production:
            raise ValueError(
                "`light` is used only to derive production. Remove it, or remove `production`"
            )
        return self

    @property
    def timeline(self) -> Timeline:
        dates = _as_date(self.first), _as_date(self.last)
        return Timeline.between(*dates, self.step_days, self.seapodym_dates)

    @property
    def history_steps(self) -> int:
        """The number of steps before the forcing begins."""
        return (
            int(self.timeline.step_of(str(_as_date(self.forcing_from)))) if self.forcing_from else 0
        )

    def sources(self) -> dict[str, Source]:
        return {name: source for name in FIELDS if (source := getattr(self, name))}

    def files(self) -> dict[str, str]:
        """The user's files, by the setting that names them."""
        sources = self.sources() | ({"bathymetry": self.bathymetry} if self.bathymetry else {})
        files = {f"{key}.file.{i}": f for key, s in sources.items() for i, f in enumerate(s.file)}
        maps = {"mask": self.mask, "topography": self.topography, "basin": self.basin}
        return files | {key: path for key, path in maps.items() if path}


def _as_date(text: str) -> date:
    parts = re.fullmatch(r"(\d{4})-(\d\d?)(?:-(\d\d?))?", text)
    try:
        if parts:
            return date(int(parts[1]), int(parts[2]), int(parts[3] or 15))
    except ValueError:
        pass
    raise ValueError(f"'{text[:40]}' is not a date. Write it like 2000-01 or 2000-01-15")
