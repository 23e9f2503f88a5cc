"""The outline of each cell of a variable's maps (CF §5, §7.1)."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.tuna.ocean.cf.axes import Axes, cell_bounds, compass_point
from shoalcast.tuna.ocean.cf.packing import values_of
from shoalcast.tuna.ocean.remarks import Remarks

Floats = NDArray[np.float64]
_BREAK = 2.5
"""A gap this many times as wide as those beside it is a part that was cut out."""


class Rectangles(NamedTuple):
    """The edges of columns and of rows, as [cell, 2] in degrees."""

    lon: Floats
    lat: Floats


class Mesh(NamedTuple):
    """Centres as [row, column], and corners as [row, column, corner]. An unstructured mesh has
    one row. A corner's longitude lies within half a turn of its centre's."""

    lon: Floats
    lat: Floats
    corner_lon: Floats
    corner_lat: Floats


def read_centres(file: xr.Dataset, axes: Axes, remarks: Remarks) -> tuple[Floats, Floats]:
    lon, lat = (
        values_of(_on_plane(file.variables[key], axes)) * _to_degrees(file, key, remarks)
        for key in (axes.lon, axes.lat)
    )
    if (np.abs(lat) > 90.01).any():
        problem = f"{axes.lat} reaches {np.nanmax(np.abs(lat)):g}, which is not a latitude"
        raise remarks.error(problem, "Write the file's latitudes in degrees")
    return lon, lat


def read_cells(file: xr.Dataset, axes: Axes, remarks: Remarks) -> Rectangles | Mesh:
    """From the stated bounds, or else halfway between the centres."""
    lon, lat = read_centres(file, axes, remarks)
    lon_bounds, lat_bounds = (_bounds(file, key, axes, remarks) for key in (axes.lon, axes.lat))
    if lon.ndim == lat.ndim == 1 and len(axes.plane) == 2:
        return Rectangles(
            _edges(axes.lon, lon, lon_bounds, 360, remarks),
            _edges(axes.lat, lat, lat_bounds, None, remarks),
        )
    if lon.shape != lat.shape or lon.ndim > 2:
        problem = f"{axes.lon} and {axes.lat} do not have the same one or two axes"
        raise remarks.error(problem, "Give both for every cell")
    lon, lat = np.atleast_2d(lon, lat)
    if lon_bounds is not None and lat_bounds is not None and lon_bounds.shape[-1] > 2:
        corner_lon = _near(lon_bounds.reshape(*lon.shape, -1), lon[..., None])
        return Mesh(lon, lat, corner_lon, lat_bounds.reshape(*lat.shape, -1))
    if min(lon.shape) < 2:
        problem = "it holds single points, and not cells"
        raise remarks.error(problem, "Give their corners as CF bounds, or grid them first")
    return Mesh(lon, lat, _corners(lon, wraps=True), _corners(lat, wraps=False))


def _on_plane(variable: xr.Variable, axes: Axes) -> xr.Variable:
    others = {dim: axes.fixed.get(dim, 0) for dim in variable.dims if dim not in axes.plane}
    return variable.isel(others).transpose(*axes.plane, missing_dims="ignore")


def _bounds(file: xr.Dataset, name: str, axes: Axes, remarks: Remarks) -> Floats | None:
    bounds = cell_bounds(file, name, _on_plane(file.variables[name], axes).dims)
    return None if bounds is None else values_of(bounds) * _to_degrees(file, name, remarks)


def _to_degrees(file: xr.Dataset, name: str, remarks: Remarks) -> float:
    """The factor to degrees east or north."""
    units = str(file.variables[name].attrs.get("units", "")).strip()
    if units.lower().startswith("rad"):
        remarks.note("positions from radians")
        return 180 / np.pi
    if compass_point(units) not in ("w", "s"):
        return 1.0
    values = values_of(file.variables[name])
    if not (values > 0).any():
        return 1.0  # The signs say the same as the units.
    if (values < 0).any():
        problem = f"{name} is in {units}, so its signs were reversed"
        remarks.flag(problem, "If its values are positive to the east or north, correct its units")
    remarks.note(f"{name} from {units}")
    return -1.0


def _near(lon: Floats, centres: Floats) -> Floats:
    return lon - 360 * np.round((lon - centres) / 360)


def _edges(
    name: str, centres: Floats, bounds: Floats | None, period: float | None, remarks: Remarks
) -> Floats:
    if bounds is not None:
        edges = np.sort(_near(bounds, centres[:, None]) if period else bounds)[:, [0, -1]]
        if ((edges[:, 0] - 1e-3 <= centres) & (centres <= edges[:, 1] + 1e-3)).all():
            return edges
        problem = f"the bounds of {name} do not contain its cell centres, and are not used"
        remarks.flag(problem, "Correct them, or remove them")
    if not np.isfinite(centres).all() or len(np.unique(centres)) < 2:
        problem = f"its axis {name} has a missing value, or only one value"
        raise remarks.error(problem, "Cut out a larger region, or give the axis CF bounds")
    distinct, position = np.unique(centres % period if period else centres, return_inverse=True)
    after = np.diff(distinct, append=distinct[0] + period if period else np.inf)
    before = np.roll(after, 1)
    beside = np.stack([before, np.roll(after, -1)])
    is_break = after > _BREAK * np.where(np.isfinite(beside), beside, 0).max(axis=0)
    is_break &= (len(distinct) > 2) | (after == after.max())
    is_break |= (after > 180) | np.isinf(after)
    reach_on = np.where(is_break, before, after) / 2
    reach_back = np.where(np.roll(is_break, 1), after, before) / 2
    usual = np.median(after[~is_break]) / 2
    alone = is_break & np.roll(is_break, 1)
    reaches = np.where(alone, usual, [reach_back, reach_on])
    return np.column_stack([distinct - reaches[0], distinct + reaches[1]])[position]


def _corners(centres: Floats, wraps: bool) -> Floats:
    """Each is the mean of the four centres around it."""
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    rows, columns = centres.shape

    def neighbour(down: int, right: int) -> Floats:
        values = padded[1 + down : 1 + down + rows, 1 + right : 1 + right + columns]
        return _near(values, centres) if wraps else values

    sides = ((-1, -1), (-1, 1), (1, 1), (1, -1))
    sums = [centres + neighbour(j, 0) + neighbour(0, i) + neighbour(j, i) for j, i in sides]
    return np.stack(sums, axis=-1) / 4
