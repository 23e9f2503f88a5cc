"""Catch, effort and lengths as reported, whatever the file's format."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class _Records:
    """Arrays with one entry a record."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def select(self, keep: NDArray) -> Self:
        return type(self)(*(getattr(self, field.name)[keep] for field in fields(self)))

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

    def coarsened(self, degrees: float, lon: float, lat: float) -> Self:
        """Finer records become squares of this size, on the lattice with a corner at lon, lat."""
        finer = (self.lon_size < degrees) & (self.lat_size < degrees)

        def snapped(centres: Floats, corner: float) -> Floats:
            middle = corner + degrees * (np.floor((centres - corner) / degrees + 1e-9) + 0.5)
            return np.where(finer, middle, centres)

        sizes = {
            key: np.where(finer, degrees, getattr(self, key)) for key in ("lon_size", "lat_size")
        }
        return replace(self, lon=snapped(self.lon, lon), lat=snapped(self.lat, lat), **sizes)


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
