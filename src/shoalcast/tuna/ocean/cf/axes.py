"""Which of a variable's dimensions and coordinates are longitude, latitude, depth and time."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import cf_xarray  # noqa: F401  It adds `.cf` to datasets.
import numpy as np
import xarray as xr

from shoalcast.core.errors import suggest
from shoalcast.tuna.ocean.remarks import Remarks

# For files that CF's own marks do not explain: units, `axis` and names.
_CUSTOMARY = {
    "lon": ("", "X", r"(nav_|geo)?lon\w*|x"),
    "lat": ("", "Y", r"(nav_|geo)?lat\w*|y"),
    "layer": ("", "", r"layers?"),
    "time": (r".* since .*", "T", r"time\w*|month|quarter|season|dayofyear"),
    "depth": (r"c?m|(centi)?met(er|re)s?|d(eci)?bars?", "Z", r"depth\w*|z?lev\w*|z"),
}
_PLAIN_DEGREES = re.compile(r"(deg(ree)?|Deg(ree)?)s?|DEG(REE)?S?")
_COMPASS_DEGREES = re.compile(r"(?i)deg(?:ree)?s?[\W_]*(e|east|w|west|n|north|s|south)\W*")
_COMPASS_ROLES = {"e": "lon", "w": "lon", "n": "lat", "s": "lat"}
_NOT_GEOGRAPHIC = re.compile("projection_|grid_l")


@dataclass(frozen=True)
class Axes:
    """`lon`, `lat`, `time` and `level` name variables, and the others dimensions."""

    lon: str
    lat: str
    plane: tuple[Hashable, ...]
    time: str | None
    time_dim: Hashable | None
    level: str | None
    level_dim: Hashable | None
    fixed: dict[Hashable, int]
    """The one position that is read on each other dimension."""


def find_axes(file: xr.Dataset, name: str, select: dict[str, Any], remarks: Remarks) -> Axes:
    array = file.variables[name]
    listed = [*map(str, array.dims), *str(array.attrs.get("coordinates", "")).split()]
    nearby = {
        str(key): one
        for key, one in file.variables.items()
        if key != name and set(one.dims) <= set(array.dims)
    }
    marked = _marked_by_cf(nearby)
    lon = _position("lon", marked.get("longitude", []), nearby, listed, remarks)
    lat = _position("lat", marked.get("latitude", []), nearby, listed, remarks)
    fixed = {dim: _selected(file, array, dim, value, remarks) for dim, value in select.items()}
    roles = {dim: axis_role(file[dim]) for dim in array.dims if dim not in fixed}
    spanned = dict.fromkeys([*nearby[lat].dims, *nearby[lon].dims])
    # Joining files can give the positions an axis of time.
    plane = tuple(dim for dim in spanned if dim in roles and roles[dim] != "time")
    if nearby[lat].ndim > 1:  # Currents along a grid go by which of its axes is x.
        plane = tuple(sorted(plane, key=lambda dim: roles[dim] == "lon" or dim == "i"))
    others = [dim for dim in roles if dim not in plane]
    clocks = [key for key, one in nearby.items() if _is_clock(one) and one.ndim < 2]
    time = _first(sorted(clocks, key=lambda key: key not in listed), nearby, others)
    time_dim = nearby[time].dims[0] if time else _with_role(others, roles, "time")
    others = [dim for dim in others if dim != time_dim]
    level = _first([key for key in listed if key in marked.get("vertical", [])], nearby, others)
    level_dim = nearby[level].dims[0] if level else _with_role(others, roles, "layer", "depth")
    others = [dim for dim in others if dim != level_dim]
    long = [dim for dim in others if array.sizes[dim] > 1]
    if time_dim is None and len(long) == 1:
        time_dim = long.pop()
    for dim in long:
        problem = f"its axis {dim} is not time, depth, latitude or longitude"
        first = file[dim].values[:1].astype(str)[0]
        remedy = f"To read its first value, set {remarks.key('select', f'{{{dim}: {first}}}')}"
        raise remarks.error(problem, remedy)
    if time_dim is None:
        time = next((key for key in clocks if key in listed and not nearby[key].ndim), None)
    return Axes(
        lon,
        lat,
        plane,
        time or (str(time_dim) if time_dim in nearby else None),
        time_dim,
        level or (str(level_dim) if level_dim in nearby else None),
        level_dim,
        {**{dim: 0 for dim in others if dim != time_dim}, **fixed},  # type: ignore[dict-item]
    )


def axis_role(axis: xr.DataArray) -> str | None:
    return _role(str(axis.name), axis.attrs)


def cell_bounds(file: xr.Dataset, name: str, own_dims: tuple[Hashable, ...]) -> xr.Variable | None:
    """[*own_dims, vertex], from CF's `bounds` or `climatology`, or Ferret's `edges`."""
    about = file.variables[name].attrs
    named = [about.get(key) for key in ("climatology", "bounds", "edges")]
    found = next((file.variables[key] for key in named if key in file.variables), None)
    if found is None:
        return None
    if found.ndim == 1 and len(own_dims) == 1 and len(found) == file.sizes[own_dims[0]] + 1:
        ends = found.values
        return xr.Variable((*own_dims, "vertex"), np.column_stack([ends[:-1], ends[1:]]))
    extra = [dim for dim in found.dims if dim not in own_dims]
    if not extra or not set(own_dims) <= set(found.dims):
        return None
    vertex = next((dim for dim in extra[::-1] if axis_role(file[dim]) != "time"), extra[-1])
    return found.isel({dim: 0 for dim in extra if dim != vertex}).transpose(*own_dims, vertex)


def compass_point(units: str) -> str:
    """Give the e, w, n or s of a unit such as `degrees_east`. Plain `degrees` have none."""
    if _PLAIN_DEGREES.fullmatch(units.strip()):
        return ""  # The s of the plural is not the S of degreeS.
    stated = _COMPASS_DEGREES.fullmatch(units.strip())
    return stated[1][0].lower() if stated else ""


def _role(name: str, about: dict) -> str | None:
    if point := compass_point(str(about.get("units", ""))):
        return _COMPASS_ROLES[point]
    for role, (units, letter, names) in _CUSTOMARY.items():
        if (
            (units and re.fullmatch(units, str(about.get("units", "")), re.I))
            or (letter and about.get("axis") == letter)
            or re.fullmatch(names, name, re.I)
        ):
            return role
    return None


def _marked_by_cf(variables: dict[str, xr.Variable]) -> dict[str, list]:
    """cf_xarray looks only at coordinates, and only at their attributes."""
    marks = ("units", "standard_name", "positive", "_CoordinateAxisType")
    blanks = {
        key: ((), 0, {mark: str(one.attrs[mark]) for mark in marks if mark in one.attrs})
        for key, one in variables.items()
    }
    return xr.Dataset(coords=blanks).cf.coordinates


def _position(
    role: str, marked: list[str], nearby: dict[str, xr.Variable], listed: list, remarks: Remarks
) -> str:
    """True positions by cell win over an axis, which on a curved grid is only nominal."""
    found = [key for key, one in nearby.items() if key in marked or _is_degrees(key, one, role)]
    ranks = {key: (nearby[key].ndim, key in listed, key in marked) for key in found}
    best = [key for key in found if ranks[key] == max(ranks.values()) and nearby[key].ndim]
    word, units = ("longitude", "degrees_east") if role == "lon" else ("latitude", "degrees_north")
    if not best:
        problem = f"it has no axis or map of {word}"
        raise remarks.error(problem, f"Add one to the file, with the units `{units}`")
    if any(not nearby[key].equals(nearby[best[0]]) for key in best[1:]):
        problem = f"{' and '.join(best)} could each be its {word}"
        raise remarks.error(
            problem, "Name only the correct one in the variable's `coordinates` attribute"
        )
    return best[0]


def _is_degrees(name: str, axis: xr.Variable, role: str) -> bool:
    if _role(name, axis.attrs) != role or axis.dtype.kind not in "iuf":
        return False
    if _NOT_GEOGRAPHIC.match(str(axis.attrs.get("standard_name", ""))):
        return False
    if units := str(axis.attrs.get("units", "")):
        return units.lower().startswith(("deg", "rad"))
    if axis.ndim != 1 or re.match("lon|lat", name, re.I):
        return True
    return not any(np.array_equal(axis.values, np.arange(len(axis)) + first) for first in (0, 1))


def _is_clock(variable: xr.Variable) -> bool:
    about = variable.attrs
    is_reference = about.get("standard_name") == "forecast_reference_time"
    return " since " in str(about.get("units", "")).lower() and not is_reference


def _first(names: list[str], nearby: dict[str, xr.Variable], dims: list) -> str | None:
    """Of those that run along one of the dimensions, by preference its own axis."""
    along = [key for key in names if nearby[key].ndim == 1 and nearby[key].dims[0] in dims]
    return min(along, key=lambda key: key not in dims, default=None)


def _with_role(dims: list, roles: dict, *wanted: str) -> Hashable | None:
    return next((dim for role in wanted for dim in dims if roles[dim] == role), None)


def _selected(file: xr.Dataset, array: xr.Variable, dim: str, value: Any, remarks: Remarks) -> int:
    if dim not in array.dims:
        remedy = f"Correct {remarks.key('select')}. {suggest(dim, map(str, array.dims))}"
        raise remarks.error(f"it has no axis {dim}", remedy)
    values = file[dim].values
    numeric = values.dtype.kind in "iuf" and not isinstance(value, str)
    matches = np.isclose(values, value, 1e-6, 0) if numeric else values.astype(str) == str(value)
    if not matches.any():
        remedy = f"Correct {remarks.key('select')}. {suggest(str(value), values[:30].astype(str))}"
        raise remarks.error(f"its axis {dim} has no value {value}", remedy)
    remarks.note(f"only {dim} {value}")
    return int(matches.argmax())
