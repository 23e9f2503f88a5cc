"""The depth of the sea and the topographic index, from a bathymetry."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.tuna.ocean.file_series import VALUES_AT_ONCE
from shoalcast.tuna.ocean.holes import without_holes
from shoalcast.tuna.ocean.netcdf_field import NetcdfField
from shoalcast.tuna.ocean.remarks import Remarks
from shoalcast.tuna.ocean.request import Request
from shoalcast.tuna.settings.source import Source

Floats = NDArray[np.float64]
_HEIGHTS = r"(?i)height|altitude|elevation|relief"


class SeaFloor(NamedTuple):
    depth: Floats
    """The mean of each cell's sea, and 0 where most of it is land."""
    topography: Floats
    remarks: Remarks


def read_sea_floor(source: Source, shallow_m: float, grid: Grid) -> SeaFloor:
    """It must cover the cells that `grid` has at sea."""
    field = NetcdfField(Request.of_ocean("bathymetry", source), grid)
    remarks = field.remarks
    if (grid.sea & (field.extent < 0.5 - 1e-6)).any():
        raise remarks.error(
            "it does not cover the grid", "Make the grid smaller, or use another file"
        )
    if len(field.levels.order) > 1 or any(len(part) > 1 for part in field.parts):
        raise remarks.error("it holds several maps", f"Choose one in {remarks.key('select')}")
    extremes = [(np.fmin.reduce(one, None), np.fmax.reduce(one, None)) for _, one in _bands(field)]
    least, greatest = np.fmin.reduce(extremes)[0], np.fmax.reduce(extremes)[1]
    sign = -1 if _is_relief(field, source, least, greatest) else 1
    remarks.note("heights, negative at sea" if sign < 0 else "depths, positive at sea")
    sums = np.zeros((4, *grid.shape))
    for band, values in _bands(field):
        depth = np.nan_to_num(sign * values)
        parts = (depth.clip(min=0), depth > 0, depth > shallow_m, ~np.isnan(values))
        sums += [field.regrid.integral(part.astype(float), band) for part in parts]
    total, sea, deep, known = sums
    mean = total / np.where(sea > 1e-9, sea, np.inf)
    has_gaps = (grid.sea & (known < field.extent - 1e-6)).any()
    if has_gaps and min(sign * least, sign * greatest) < 0:
        # The file has values on land, so that a missing one is a hole.
        mean, sea, deep = _over_holes(
            np.stack([mean * known, sea, deep]), known, grid, source, remarks
        )
    elif has_gaps:
        remarks.note("missing values are land")
    if not (sea >= 0.5).any():
        other = remarks.key("positive", "down" if sign < 0 else "up")
        raise remarks.error("no cell of the grid is at sea in it", f"Move the grid, or set {other}")
    return SeaFloor(np.where(sea >= 0.5 - 1e-9, mean, 0.0), deep.clip(0, 1), remarks)


def _bands(field: NetcdfField) -> Iterator[tuple[slice, Floats]]:
    """A few rows at a time, as a fine relief does not fit in memory."""
    rows, columns = field.regrid.shape
    count = max(VALUES_AT_ONCE // columns, 1)
    for first in range(0, rows, count):
        band = slice(first, first + count)
        yield band, np.hstack([part.read(0, slice(0, 1), band)[0] for part in field.parts])


def _is_relief(field: NetcdfField, source: Source, least: float, greatest: float) -> bool:
    first = field.first
    stated = source.positive or str(first.about.get("positive", "")).lower()
    if stated in ("up", "down"):
        return stated == "up"
    standard = str(first.about.get("standard_name", ""))
    if re.search(_HEIGHTS, standard):
        return True
    if not least < 0 < greatest:
        return least < 0
    names = f"{first.name} {first.description}"
    says_height, says_depth = (bool(re.search(one, names)) for one in (_HEIGHTS, "(?i)depth"))
    if standard.startswith("sea_floor_depth") or says_height != says_depth:
        return says_height and not standard.startswith("sea_floor_depth")
    remarks = field.remarks
    is_missing_code = re.fullmatch(r"-(9+|3276[78])", f"{least:.0f}")
    if least < -1000 and -least > greatest and not is_missing_code:
        problem = "it does not say which sign is the sea, so negative values are taken as sea"
        remarks.flag(problem, f"If that is right, set {remarks.key('positive', 'up')}")
        return True
    problem = f"it runs from {least:g} to {greatest:g} m, and does not say which sign is the sea"
    remedy = (
        f"If the sea is negative, set {remarks.key('positive', 'up')}. Otherwise set "
        f"{remarks.key('positive', 'down')}"
    )
    raise remarks.error(problem, remedy)


def _over_holes(
    sums: Floats, known: Floats, grid: Grid, source: Source, remarks: Remarks
) -> Floats:
    means = sums / np.where(known > 1e-6, known, np.nan)
    if count := (grid.sea & np.isnan(means[0])).sum():
        problem = f"{count} cells without a value were filled from the cells around them"
        remarks.flag(problem, "Check the file there")
    remarks.note("missing values are left out")
    whole = replace(grid, layers=np.ones_like(grid.layers))
    return np.nan_to_num(
        [without_holes(one, grid.sea, whole, source, remarks, "") for one in means]
    )
