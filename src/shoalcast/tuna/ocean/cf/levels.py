"""A variable's vertical axis: depths, the model's three layers, or a single level (CF §4.3)."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.tuna.ocean.cf.axes import Axes, axis_role, cell_bounds
from shoalcast.tuna.ocean.cf.packing import values_of
from shoalcast.tuna.ocean.remarks import Remarks
from shoalcast.tuna.ocean.units import conversion
from shoalcast.tuna.settings.source import Reading

Floats = NDArray[np.float64]
SURFACE_M = 10.0
"""A level that begins above this depth stands for the water up to the surface."""


class Levels(NamedTuple):
    order: NDArray[np.intp]
    """The file's positions, from the top."""
    edges: Floats | None = None
    """[level, 2] in m from the top, for an axis of depth."""

    def same_as(self, other: "Levels") -> bool:
        if not np.array_equal(self.order, other.order):
            return False
        if self.edges is None or other.edges is None:
            return self.edges is other.edges
        return np.allclose(self.edges, other.edges, 1e-4)


def read_levels(
    file: xr.Dataset, name: str, axes: Axes, reading: Reading, remarks: Remarks
) -> Levels:
    count = file.sizes[axes.level_dim] if axes.level_dim else 1
    if not axes.level or file.variables[axes.level].dtype.kind not in "iuf":
        return Levels(np.arange(count))
    axis = file.variables[axes.level]
    values = values_of(axis)
    upward = str(axis.attrs.get("positive", "")).lower() == "up"
    if _counts_layers(file, name, axes.level, values, reading, remarks):
        return Levels(np.argsort(-values if upward and values.max() > 0 else np.abs(values)))
    units = reading.depth_units or str(axis.attrs.get("units", ""))
    to_metres = conversion("depth", units)
    if count == 1 and not to_metres:
        return Levels(np.arange(1))
    is_parametric = str(axis.attrs.get("standard_name", "")).startswith(("ocean_s", "ocean_double"))
    if ("formula_terms" in axis.attrs or is_parametric) and not to_metres:
        problem = f"its axis {axes.level} is a terrain-following or density coordinate, not a depth"
        raise remarks.error(problem, "Interpolate it to depths first")
    if not to_metres or (upward and values.min() > 0 and count > 1 and not reading.depth_units):
        stated = f"has the units '{units}'" if units else "states no units"
        problem = f"its axis {axes.level} {'points up' if to_metres else stated}"
        remedy = f"If it holds depths in metres, set {remarks.key('depth_units', 'm')}"
        raise remarks.error(problem, remedy + (", or else to `layers`" if count == 3 else ""))
    sign = -1 if values.mean() < 0 else 1
    depths = sign * to_metres(values)
    order = np.argsort(depths)
    edges = None
    if (stated_bounds := cell_bounds(file, axes.level, axis.dims)) is not None:
        own = conversion("depth", str(stated_bounds.attrs.get("units", ""))) or to_metres
        edges = np.sort(sign * own(values_of(stated_bounds)))[order]
        if not (
            (edges[:, 0] - 0.01 <= depths[order]) & (depths[order] <= edges[:, 1] + 0.01)
        ).all():
            problem = f"the bounds of {axes.level} do not contain its depths, and are not used"
            remarks.flag(problem, "Correct them, or remove them")
            edges = None
    edges = (_halfway(depths[order]) if edges is None else edges).clip(min=0)
    if edges[0, 0] <= SURFACE_M:
        edges[0, 0] = 0
    return Levels(order, edges)


def _counts_layers(
    file: xr.Dataset, name: str, level: str, values: Floats, reading: Reading, remarks: Remarks
) -> bool:
    if reading.depth_units:
        return reading.depth_units == "layers"
    if len(values) != 3:
        return False
    if axis_role(file[level]) == "layer":
        return True
    if sorted(np.abs(values)) not in ([0, 1, 2], [1, 2, 3]):
        return False
    about = [file.variables[key].attrs for key in (name, level)]
    names = " ".join(str(one.get(key)) for one in about for key in ("standard_name", "long_name"))
    remarks.note(f"{level} counts the three layers")
    if "layer" not in names.lower():
        problem = f"its axis {level} only counts to three, and is read as the three layers"
        remarks.flag(problem, f"If that is right, set {remarks.key('depth_units', 'layers')}")
    return True


def _halfway(depths: Floats) -> Floats:
    if len(depths) == 1:
        return np.column_stack([depths, depths])
    gaps = np.diff(depths)
    ends = np.concatenate([[depths[0] - gaps[0] / 2], depths + np.append(gaps, gaps[-1]) / 2])
    return np.column_stack([ends[:-1], ends[1:]])
