"""A NetCDF field on the model's grid, layers and steps."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.ocean.dym_series import check_coverage
from shoalcast.tuna.ocean.fields import LAYERED
from shoalcast.tuna.ocean.netcdf_field import NetcdfField
from shoalcast.tuna.ocean.regrid import Regridder, layer_means
from shoalcast.tuna.settings.ocean import Source
from shoalcast.tuna.timeline import Timeline

LayerEdges = Callable[[int], NDArray[np.float64]]
"""The depths between the layers in a step."""


class NetcdfSeries:
    """Records that fall in one step are averaged. `grid` says which cells must have a value."""

    def __init__(
        self, name: str, source: Source, grid: Grid, timeline: Timeline, layers: LayerEdges | None
    ) -> None:
        self.grid = grid
        self._timeline = timeline
        self._layers = layers
        self._layered = name in LAYERED
        self._field = field = NetcdfField(source.file, source.variable or name, name, source.units)
        self._regrid = Regridder(field.lon_edges, field.lat_edges, grid)
        self._records = _records_of_steps(field, source.cycle, timeline)
        by_depth = field.depth_edges is not None
        if self._layered and by_depth and layers is None:
            problem = "it is given by depth, and layers need a euphotic depth"
            raise InputError(field.source, field.place, problem, "Give `ocean.euphotic_depth`")
        if field.levels != (3 if self._layered else 1) and not (
            by_depth and (self._layered or name == "sst")
        ):
            wanted = "an axis of depth, or three layers" if self._layered else "a single level"
            problem = f"it has {field.levels} levels"
            raise InputError(field.source, field.place, problem, f"Give it {wanted}")

    def __getitem__(self, steps: slice) -> NDArray[np.float64]:
        return np.stack([self._checked(step) for step in range(len(self._timeline))[steps]])

    def unchecked(self, step: int) -> NDArray[np.float64]:
        """[layer, lat, lon], with NaN where the file has no value."""
        field = self._field
        records = self._records[step]
        values, cover = self._regrid(sum(field[record] for record in records) / len(records))  # type: ignore[arg-type]
        if field.depth_edges is None:
            return values
        if not self._layered:
            return values[[field.depth_edges[:, 0].argmin()]]
        assert self._layers
        return layer_means(values, cover, field.depth_edges, self._layers(step))

    def _checked(self, step: int) -> NDArray[np.float64]:
        values = self.unchecked(step)
        grid = self.grid
        wet = grid.layers > np.arange(len(values))[:, None, None]
        for layer, row, column in np.argwhere(wet & np.isnan(values))[:1]:
            place = f"{self._field.place}, {self._timeline.label(step)}"
            problem = (
                f"layer {layer} has no value at sea, at {grid.lon[column]:g}°E {grid.lat[row]:g}°N"
            )
            remedy = "Fill the cell, give it fewer layers in the mask, or shrink the grid"
            raise InputError(self._field.source, place, problem, remedy)
        values = np.where(wet, values, 0.0)
        return values if self._layered else values[0]


def _records_of_steps(field: NetcdfField, cycle: str, timeline: Timeline) -> list[NDArray]:
    if cycle == "mean" or (len(field) == 1 and field.dates() is None):
        return [np.arange(len(field))] * len(timeline)
    if cycle != "series":
        count, period = (12, timeline.month) if cycle == "monthly" else (4, timeline.quarter)
        if len(field) != count:
            problem = f"a {cycle} climatology has {count} times, but this has {len(field)}"
            raise InputError(field.source, field.place, problem, "Correct `cycle`")
        return list(period[:, None] - 1)
    if (dates := field.dates()) is None:
        remedy = "Give them units like 'days since 2000-01-01', or set `cycle`"
        raise InputError(field.source, field.place, "its times are not dates", remedy)
    step = timeline.step_of(dates)
    check_coverage(field.source, dates, timeline)
    return [np.flatnonzero(step == one) for one in range(len(timeline))]
