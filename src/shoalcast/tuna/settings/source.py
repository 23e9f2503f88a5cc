"""Where one field of the ocean comes from, and how its files are read."""

import glob
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from shoalcast.core.settings import InputPath, Settings


class Reading(Settings):
    """How NetCDF or Zarr files are read. Most files need none of these settings."""

    units: str | None = None
    """The units of the values. They replace the units that the file states."""
    cycle: Literal["series", "monthly", "quarterly", "mean"] = "series"
    """Whether the maps are a dated series or a climatology, or whether their mean is used in every
    step."""
    select: dict[str, int | float | str] = Field(default_factory=dict)
    """The value to select on each extra axis, such as `{member: 3}`. The positions on an axis
    without values are numbered from 0."""
    missing: list[float] = Field(default_factory=list)
    """Codes for missing values, in addition to those that the file states."""
    valid_range: tuple[float, float] | None = None
    """The range of valid values, in the file's units. It replaces the file's own range. Values
    outside it are missing."""
    bad_marks: list[str] | None = None
    """The quality flags, from the file's `flag_meanings`, that make a value missing. The default is
    the flags that call it bad, failed, invalid or rejected."""
    time_units: str | None = None
    """The units of the time axis, such as `days since 2000-01-01`. They replace those in the
    file."""
    calendar: str | None = None
    """The calendar of the time axis. It replaces the one in the file."""
    stamped: Literal["start", "middle", "end"] | None = None
    """Where each date lies in the period that its map represents. This replaces the time bounds."""
    depth_units: str | None = None
    """The units of the vertical axis. They replace those in the file. `layers` means that the axis
    numbers the three layers."""
    positive: Literal["up", "down"] | None = None
    """For a bathymetry: `up` if it gives heights, or `down` if it gives depths."""
    along: Literal["grid", "compass"] | None = None
    """For currents on a curvilinear grid: whether they follow the grid lines, or point east and
    north."""
    least_time: float = Field(0.5, gt=0, le=1)
    """The minimum fraction of each time step that the files must cover."""
    least_depth: float = Field(0.8, gt=0, le=1)
    """The minimum fraction of each layer's thickness that the files must cover."""
    most_holes: float = Field(0.1, ge=0, le=1)
    """The maximum fraction of the sea cells that may be filled from their neighbours in one
    step."""
    fill_degrees: PositiveFloat = 5
    """The maximum distance in degrees from a filled cell to a cell with a value. A neighbouring
    cell is always near enough."""


class Source(Reading):
    """One ocean field. If you give only a path, it sets `file`. If you give only a number, it sets
    `constant`."""

    file: list[InputPath] = Field(default_factory=list)
    """One DYM file, or one for each layer. It may also be NetCDF files or Zarr folders that
    together cover the dates. A path may contain the wildcards `*`, `?` and `**`."""
    variable: str | None = None
    """The name of the variable in the file. The default is the name of the field, or else the only
    variable with the field's CF standard name."""
    constant: float | None = None
    """One value for all places and times. Give this or `file`."""

    @model_validator(mode="before")
    @classmethod
    def _accept_short_forms(cls, given: Any) -> Any:
        if isinstance(given, int | float):
            return {"constant": given}
        given = {"file": given} if isinstance(given, str | list) else given
        if isinstance(given, Mapping) and isinstance(given.get("file"), str):
            return {**given, "file": [given["file"]]}
        return given

    @field_validator("file")
    @classmethod
    def _expand_patterns(cls, patterns: list[str]) -> list[str]:
        """Here, so that a plan names each file, and a new one makes its job run again."""
        return [path for pattern in patterns for path in matching_paths(pattern)]

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if bool(self.file) == (self.constant is not None):
            raise ValueError("a field needs either `file` or `constant`. Give exactly one")
        return self


def matching_paths(pattern: str) -> list[str]:
    """A pattern that matches nothing stays as it is, to be reported as a missing file."""
    if not set(pattern) & set("*?[") or Path(pattern).exists():
        return [pattern]
    return sorted(glob.glob(pattern, recursive=True)) or [pattern]  # noqa: PTH207
