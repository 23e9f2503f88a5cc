"""Where one field of the ocean comes from, and how its files are read."""

import glob
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from shoalcast.core.settings import InputPath, Settings


class Reading(Settings):
    """How NetCDF or Zarr files are read. Most files need none of this."""

    units: str | None = None
    """Replaces the units that the file states."""
    cycle: Literal["series", "monthly", "quarterly", "mean"] = "series"
    """Dated maps, a climatology, or the mean of all maps for every step."""
    select: dict[str, int | float | str] = Field(default_factory=dict)
    """One value of each further axis, such as `{member: 3}`. An axis without values counts
    from 0."""
    missing: list[float] = Field(default_factory=list)
    """Values that mean no value, beside those that the file states."""
    valid_range: tuple[float, float] | None = None
    """Replaces the file's own, in its units. Values outside it are missing."""
    bad_marks: list[str] | None = None
    """The `flag_meanings` of the file's quality marks that make a value missing. The default is
    those that call it bad, failed, invalid or rejected."""
    time_units: str | None = None
    """Replaces the units of the time axis, such as `days since 2000-01-01`."""
    calendar: str | None = None
    """Replaces the calendar of the time axis."""
    stamped: Literal["start", "middle", "end"] | None = None
    """Where each time lies in the period that its map stands for. It replaces the time bounds."""
    depth_units: str | None = None
    """Replaces the units of the vertical axis. `layers` says that it counts the three layers."""
    positive: Literal["up", "down"] | None = None
    """For a bathymetry: `up` if it holds heights, `down` if depths."""
    along: Literal["grid", "compass"] | None = None
    """For currents on a curved grid: whether they run along its lines, or east and north."""
    least_time: float = Field(0.5, gt=0, le=1)
    """The share of each step that the files must cover."""
    least_depth: float = Field(0.8, gt=0, le=1)
    """The share of each layer's thickness that the files must cover."""
    most_holes: float = Field(0.1, ge=0, le=1)
    """The share of the sea cells that may be filled from their neighbours in one step."""
    fill_degrees: PositiveFloat = 5
    """How far a filled cell may lie from a value. The next cell is always near enough."""


class Source(Reading):
    """One field. A bare path sets `file`, and a bare number `constant`."""

    file: list[InputPath] = Field(default_factory=list)
    """A DYM file, or one for each layer. Or NetCDF files or Zarr folders, which together cover the
    dates. A path may hold `*`, `?` and `**`."""
    variable: str | None = None
    """Its name in the file. The default is the setting's own name, or else the one variable with
    the field's CF standard name."""
    constant: float | None = None
    """One value for everywhere and always, in place of a file."""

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
