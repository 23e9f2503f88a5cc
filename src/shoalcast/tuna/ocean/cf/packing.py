"""From stored numbers to values: missing values, valid ranges and packing (CF §2.5.1, §8.1)."""

from contextlib import suppress

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.tuna.settings.source import Reading

_HUGE = 1e20
_FILLS = ("_FillValue", "missing_value", "bad_value")


class Packing:
    def __init__(self, variable: xr.Variable, reading: Reading | None = None) -> None:
        about = variable.attrs
        stored = variable.dtype
        self._type = stored
        if stored.kind == "i" and str(about.get("_Unsigned")).lower() == "true":
            self._type = np.dtype(f"u{stored.itemsize}")
        self._scale = [*_numbers(about, "scale_factor"), 1.0][0]
        self._offset = [*_numbers(about, "add_offset"), 0.0][0]
        fills = [fill for key in _FILLS for fill in _numbers(about, key)]
        if "_FillValue" not in about and stored.itemsize > 1:
            fills.append(float(netCDF4.default_fillvals.get(stored.str[1:], np.nan)))
        self._fills = {self._as_stored(fill, stored) for fill in fills if abs(fill) < _HUGE}
        self._missing = reading.missing if reading else []
        self._stored_range = (-np.inf, np.inf)
        self._range = (-np.inf, np.inf)
        if reading and reading.valid_range:
            self._range = reading.valid_range
        elif reading:
            self._take_range(about, stored)
        self.invalid = False
        """Whether any value was outside the valid range, and not marked as missing."""

    def __call__(self, stored: NDArray) -> NDArray[np.float64]:
        """With NaN where there is no value."""
        values = stored.astype(self._type, copy=False).astype(float)
        absent = ~(np.abs(values) < _HUGE)
        for fill in self._fills:
            absent |= values == fill
        outside = _outside(values, self._stored_range)
        if self._scale != 1 or self._offset:
            values *= self._scale
            values += self._offset
        for code in self._missing:
            absent |= np.isclose(values, code, 1e-6, 0)
        outside = outside | _outside(values, self._range)
        if np.any(outside):
            self.invalid |= bool((outside & ~absent).any())
            absent |= outside
        values[absent] = np.nan
        return values

    def _take_range(self, about: dict, stored: np.dtype) -> None:
        both = _numbers(about, "valid_range")
        low = [*both, *_numbers(about, "valid_min"), -np.inf][0]
        high = [*both[1:], *_numbers(about, "valid_max"), np.inf][0]
        stated = [about[key] for key in ("valid_range", "valid_min", "valid_max") if key in about]
        # CF gives the range in stored numbers. Files that pack whole numbers and give a range of
        # fractions mean the unpacked values.
        if stored.kind in "iu" and any(np.asarray(one).dtype.kind == "f" for one in stated):
            margin = abs(self._scale) / 2
            self._range = (low - margin, high + margin)
        else:
            self._stored_range = (self._as_stored(low, stored), self._as_stored(high, stored))

    def _as_stored(self, number: float, stored: np.dtype) -> float:
        if stored.kind == "f":
            return float(stored.type(number)) if abs(number) < _HUGE else number
        return number + 256**stored.itemsize if self._type != stored and number < 0 else number


def values_of(variable: xr.Variable) -> NDArray[np.float64]:
    """Of a coordinate. Its valid range is often out of date after a shift of longitudes."""
    return Packing(variable)(np.atleast_1d(variable.values))


def _outside(values: NDArray, limits: tuple[float, float]) -> NDArray[np.bool_] | bool:
    return limits != (-np.inf, np.inf) and (values < limits[0]) | (values > limits[1])


def _numbers(about: dict, key: str) -> list[float]:
    """Some files write numbers as text, and `missing_value` as "none"."""
    with suppress(ValueError):
        return np.atleast_1d(about.get(key, [])).astype(float).tolist()
    return []
