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
    """The outer edges of the grid. Nothing crosses them, unless it goes round the globe."""

    degrees: PositiveFloat
    """The size of a cell."""
    lat_degrees: PositiveFloat | None = None
    """Its height, if that differs from its width."""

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
    """The model's grid. NetCDF fields are regridded to it, and DYM files must be made for it."""
    first: str
    """The first step, as 2000-01. With steps under 30 days, the date of its middle: 2000-01-04."""
    last: str
    """The last step."""
    step_days: int = Field(30, ge=1, le=30)
    """The length of a step. 30 is a calendar month."""
    generated: bool = False
    """Make up a tropical Pacific in place of all the files below. It is marked as synthetic."""
    temperature: Source | None = None
    """In °C, by layer or by depth."""
    u: Source | None = None
    """The eastward current in m/s, by layer or by depth."""
    v: Source | None = None
    """The northward current."""
    oxygen: Source | None = None
    """In ml/l, by layer or by depth."""
    production: Source | None = None
    """Net primary production of the water column, in mmol C per m² per day. A field by depth is
    added up."""
    sst: Source | None = None
    """The surface temperature. Without it, larvae feel the first layer's."""
    euphotic_depth: Source | None = None
    """In m. It is needed to build layers from fields by depth, and a mask from `bathymetry`."""
    chlorophyll: Source | None = None
    """At the surface, in mg/m³. A missing `production` or `euphotic_depth` is derived from it."""
    light: Source | None = None
    """The photosynthetic light at the surface in mol per m² per day, for production from
    `chlorophyll`. Without it, light follows from the sun's height."""
    layer_bottoms: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = (1.5, 4.5, 10)
    """In euphotic depths. No layer reaches below 1000 m."""
    mask: InputPath | None = None
    """A text map of the number of layers in each cell, 0 on land."""
    topography: InputPath | None = None
    """A text map of the topographic index, from 0 to 1."""
    bathymetry: Source | None = None
    """The relief or the depth of the sea floor, from which a missing `mask` or `topography` is
    built."""
    basin: InputPath | None = None
    """A polygon, as GeoJSON or a table of `lon` and `lat`. Cells centred outside it are land."""
    shallow_m: PositiveFloat = 100
    """The topographic index is the share of a cell that is deeper than this."""
    trust_grid: bool = False
    """Use DYM files whose headers put the cells elsewhere than `grid` does, as SEAPODYM would."""
    seapodym_dates: bool = False
    """As SEAPODYM 4.1, take a DYM file's maps in a row, from the first that is not before `first`.
    With monthly steps, the day of `first` then sets the length of day."""

    @field_validator("first", "last")
    @classmethod
    def _check_date(cls, text: str) -> str:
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
