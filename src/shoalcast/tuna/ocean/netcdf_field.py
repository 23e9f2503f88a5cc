"""One variable of an ocean model's NetCDF files, with its axes found and its units converted."""

import re
from collections.abc import Sequence
from pathlib import Path

import cftime
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.errors import InputError, suggest
from shoalcast.io.netcdf import open_netcdf
from shoalcast.tuna.ocean.units import converter

_AXES = {
    "lon": (r"degrees?_?e(ast)?", "X", r"(nav_)?lon\w*|x"),
    "lat": (r"degrees?_?n(orth)?", "Y", r"(nav_)?lat\w*|y"),
    "layer": ("", "", r"layers?"),
    "time": (r".* since .*", "T", r"time\w*|month|quarter"),
    "depth": (r"c?m|(centi)?met(er|re)s?", "Z", r"depth\w*|lev\w*|z"),
}
_MOST_VALUES = 2 * 10**9


class NetcdfField:
    """`field[record]` is [level, lat, lon], with NaN where there is no value."""

    def __init__(
        self, paths: Sequence[str], variable: str, quantity: str, units: str | None
    ) -> None:
        self.source = paths[0]
        self.place = f"variable {variable}"
        self._files = [open_netcdf(Path(path), decode_times=False) for path in paths]
        self._arrays = [
            self._arranged(*pair, variable) for pair in zip(paths, self._files, strict=True)
        ]
        first = self._arrays[0]
        self._convert = [
            converter(quantity, units or array.attrs.get("units"), path, self.place)
            for path, array in zip(paths, self._arrays, strict=True)
        ]
        self._records = [(i, k) for i, array in enumerate(self._arrays) for k in range(len(array))]
        self.lon_edges = self._edges(first.dims[3], 360)
        self.lat_edges = self._edges(first.dims[2])
        self.depth_edges = self._depth_edges(first.dims[1])
        self.levels = first.shape[1]
        for path, array in zip(paths[1:], self._arrays[1:], strict=True):
            if not all(array[dim].equals(first[dim]) for dim in first.dims[1:]):
                problem = f"its grid differs from that of {self.source}"
                raise InputError(path, self.place, problem, "Use files of one model run")

    def __len__(self) -> int:
        return len(self._records)

    def __getitem__(self, record: int) -> NDArray[np.float64]:
        file, index = self._records[record]
        try:
            values = self._arrays[file][index].compute(scheduler="synchronous").values.astype(float)
        except (OSError, RuntimeError) as error:
            problem = f"the data cannot be read ({error})"
            raise InputError(self.source, self.place, problem, "Copy the file again") from None
        return self._convert[file](np.where(np.abs(values) < 1e20, values, np.nan))

    def dates(self) -> NDArray[np.datetime64] | None:
        """Of each record, as the nearest date that the standard calendar has. None if undated."""
        found = []
        for array in self._arrays:
            clock = array[array.dims[0]]
            if " since " not in clock.attrs.get("units", ""):
                return None
            try:
                calendar = clock.attrs.get("calendar", "standard").lower()
                found += list(cftime.num2date(clock.values, clock.attrs["units"], calendar))
            except (ValueError, OverflowError, TypeError) as error:
                problem = f"its times cannot be read ({error})"
                remedy = "Give them units like 'days since 2000-01-01', and a CF calendar"
                raise InputError(self.source, self.place, problem, remedy) from None
        months = np.array([12 * (at.year - 1970) + at.month - 1 for at in found], "M8[M]")
        days = months.astype("M8[D]") + np.array([at.day - 1 for at in found])
        return np.minimum(days, (months + 1).astype("M8[D]") - 1)

    def _arranged(self, path: str, file: xr.Dataset, variable: str) -> xr.DataArray:
        """As [time, level, lat, lon]."""
        if variable not in file.data_vars:
            remedy = f"Name it in `variable`. {suggest(variable, map(str, file.data_vars))}"
            raise InputError(path, "", f"there is no variable '{variable}'", remedy)
        array = file[variable]
        roles = {axis_role(array[dim]): dim for dim in array.dims}
        if not {"lon", "lat"} <= {role for role, dim in roles.items() if dim in array.coords}:
            problem = "it has no axes of longitude and latitude"
            raise InputError(path, self.place, problem, "Regrid it to a rectilinear grid first")
        level = roles.get("layer") or roles.get("depth") or "no_level"
        time = roles.get("time") or roles.get(None) or "no_time"
        order = [time, level, roles["lat"], roles["lon"]]
        if not set(array.dims) <= set(order):
            problem = f"its axes {array.dims} are not time, depth, latitude and longitude"
            raise InputError(path, self.place, problem, "Select one value of the others first")
        if array.size // max(array.sizes.get(time, 1), 1) > _MOST_VALUES or not array.size:
            problem = f"one time of it is empty, or over the limit of {_MOST_VALUES:,} values"
            raise InputError(path, self.place, problem, "Cut out the region that you need")
        lacking = [dim for dim in order if dim not in array.dims]
        lazy = array.chunk({time: 1} if time in array.dims else {})
        return lazy.expand_dims(lacking).transpose(*order)

    def _edges(self, dim: object, period: float | None = None) -> NDArray[np.float64]:
        """[cell, 2]: the stated bounds, or else halfway between the centres."""
        file = self._files[0]
        if (bounds := file[dim].attrs.get("bounds")) in file:
            edges = file[bounds].values.astype(float)
            if period:
                edges[:, 1] = edges[:, 0] + (edges[:, 1] - edges[:, 0] + 180) % period - 180
            return np.sort(edges, axis=1)
        centres = file[dim].values.astype(float)
        centres = np.unwrap(centres, period=period) if period else centres
        gaps = np.diff(centres)
        if not len(gaps) or not ((gaps > 0).all() or (gaps < 0).all()):
            problem = f"the axis {dim} does not rise or fall through at least two values"
            raise InputError(self.source, self.place, problem, "Sort it, or give it CF bounds")
        ends = np.concatenate([[centres[0] - gaps[0] / 2], centres + np.append(gaps, gaps[-1]) / 2])
        return np.sort(np.column_stack([ends[:-1], ends[1:]]), axis=1)

    def _depth_edges(self, dim: object) -> NDArray[np.float64] | None:
        axis = self._arrays[0][dim]
        if axis_role(axis) != "depth" or len(axis) < 2:
            return None
        to_metres = converter("depth", axis.attrs.get("units"), self.source, f"axis {dim}")
        sign = -1 if axis.values.mean() < 0 else 1
        edges = np.sort(sign * to_metres(self._edges(dim)), axis=1).clip(min=0)
        edges[edges[:, 0].argmin(), 0] = 0
        return edges


def axis_role(axis: xr.DataArray) -> str | None:
    for role, (units, letter, name) in _AXES.items():
        if (
            (units and re.fullmatch(units, str(axis.attrs.get("units", "")), re.I))
            or (letter and axis.attrs.get("axis") == letter)
            or re.fullmatch(name, str(axis.name), re.I)
        ):
            return role
    return None
