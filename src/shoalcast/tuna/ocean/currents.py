"""Turn currents that run along a curved grid's lines to east and north."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.tuna.ocean.fields import Maps
from shoalcast.tuna.ocean.netcdf_series import NetcdfSeries

Floats = NDArray[np.float64]
_STRAIGHT_DEGREES = 1.0


@dataclass(frozen=True, eq=False)
class Turned:
    own: Maps
    other: Maps
    own_share: Floats
    other_share: Floats

    def __getitem__(self, steps: slice) -> Floats:
        return self.own_share * self.own[steps] + self.other_share * self.other[steps]


def by_compass(u: NetcdfSeries, v: NetcdfSeries, grid: Grid) -> dict[str, Maps]:
    """`u` and `v`, if they must be turned."""
    mesh = u.field.mesh
    if mesh is None or len(mesh.lon) == 1:
        return {}
    from shoalcast.tuna.ocean.mesh_regrid import grid_direction  # SciPy is slow to import.

    regrid = u.field.regrid
    east, north = (regrid(one[regrid.rows][:, regrid.columns])[0] for one in grid_direction(mesh))
    angle = np.where(grid.sea, np.nan_to_num(np.arctan2(north, east)), 0)
    greatest = np.degrees(np.abs(angle).max())
    if greatest < _STRAIGHT_DEGREES or not _run_along_grid(u, v, greatest):
        return {}
    for series in (u, v):
        series.remarks.note(f"rotated to east and north, by up to {greatest:.0f}°")
    cos, sin = np.cos(angle), np.sin(angle)
    return {"u": Turned(u, v, cos, -sin), "v": Turned(v, u, cos, sin)}


def _run_along_grid(u: NetcdfSeries, v: NetcdfSeries, degrees: float) -> bool:
    if along := u.request.source.along or v.request.source.along:
        return along == "grid"
    standard = str(u.field.first.about.get("standard_name", ""))
    if "_x_velocity" in standard:
        return True
    if re.search("(?i)eastward", u.field.first.description):
        return False
    problem = (
        f"its grid is turned by up to {degrees:.0f}°, and the file does not say in which "
        "direction this current points"
    )
    remedy = (
        f"If it runs along the grid's rows, set {u.remarks.key('along', 'grid')}. If it is "
        f"eastward, set {u.remarks.key('along', 'compass')}"
    )
    raise u.remarks.error(problem, remedy)
