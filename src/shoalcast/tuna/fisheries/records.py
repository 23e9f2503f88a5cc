"""Catch, effort and lengths as reported, whatever the file's format."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

NO_POSITION = "without a position"
OTHER_UNIT = "in another unit"
ELSEWHERE = "outside the chosen area"
RAISED = "added by raising to the totals"
SPREAD = "spread without a position"


@dataclass(frozen=True, eq=False)
class _Records:
    """Arrays with one entry a record."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def select(self, keep: NDArray) -> Self:
        return type(self)(*(getattr(self, f.name)[keep] for f in fields(self)))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


@dataclass(frozen=True, eq=False)
class CatchRecords(_Records):
    """Positions are centres, and sizes are in degrees (0 for a point)."""

    date: NDArray[np.datetime64]
    lon: Floats
    lat: Floats
    lon_size: Floats
    lat_size: Floats
    effort: Floats
    catch: Floats
    """NaN where only the effort is known."""
    withheld: NDArray[np.bool_]
    months: NDArray[np.int64] = field(default_factory=lambda: np.array(0))
    """The length of the calendar period that holds the date, or 0 for a record of one day."""
    unusable: NDArray[np.str_] = field(default_factory=lambda: np.array(""))
    """The fate of a record that the reader could make nothing of."""
    flag: NDArray[np.str_] = field(default_factory=lambda: np.array(""))
    """It is empty unless the flags are to be kept apart."""

    def __post_init__(self) -> None:
        for name in ("months", "unusable", "flag"):
            object.__setattr__(self, name, np.broadcast_to(getattr(self, name), len(self)))

    @classmethod
    def none(cls) -> Self:
        empty = np.zeros(0)
        return cls(empty.astype("M8[D]"), empty, empty, empty, empty, empty, empty, empty > 0)


@dataclass(frozen=True, eq=False)
class LengthRecords(_Records):
    """A record is one bin of one sample. Lengths are in cm."""

    year: NDArray[np.int64]
    quarter: NDArray[np.int64]
    region: Floats
    """Rows of west, east, south and north."""
    shortest: Floats
    longest: Floats
    count: Floats
