"""A NetCDF field on the model's grid, layers and steps."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.io.understood import Understood, date_span
from shoalcast.tuna.ocean.file_series import VALUES_AT_ONCE
from shoalcast.tuna.ocean.holes import place, without_holes
from shoalcast.tuna.ocean.netcdf_field import NetcdfField
from shoalcast.tuna.ocean.plausible import LIMITS, has_zeros_for_land
from shoalcast.tuna.ocean.request import Request
from shoalcast.tuna.ocean.schedule import Blend
from shoalcast.tuna.ocean.units import UNITS
from shoalcast.tuna.ocean.water_column import LayerEdges, WaterColumn
from shoalcast.tuna.timeline import Timeline

Floats = NDArray[np.float64]
_KEPT_BYTES = 2**25
# Several other fields ask for each step of these.
_SHARED = ("euphotic_depth", "chlorophyll", "sst")


class _Regridded(NamedTuple):
    """By level, from the top."""

    values: Floats
    cover: Floats
    wild: NDArray[np.bool_]
    """The cells that hold a point with an impossible value."""
    wildest: float


class NetcdfSeries:
    """Until `settle` says where the sea is, only `unchecked` can be asked.

    A field that `expects_holes`, such as a climate model's with its own coast, only counts them.
    """

    def __init__(
        self, request: Request, grid: Grid, timeline: Timeline, expects_holes: bool = False
    ) -> None:
        self.request = request
        self._expects_holes = expects_holes
        self.field = field = NetcdfField(request, grid)
        self.remarks = field.remarks
        self._grid = grid
        self._timeline = timeline
        self._column = WaterColumn(request, field)
        self._blends = [part.blends(request.source, timeline, self.remarks) for part in field.parts]
        self._layers: LayerEdges | None = None
        self._floor: Floats | None = None
        self._kept: dict[tuple[Blend, ...], _Regridded] = {}
        repeats = len(set(self._blends[0])) < len(timeline)
        self._keeps = repeats or request.quantity in _SHARED
        self._holes: dict[int, int] = {}
        self._zeros = np.zeros((3, *grid.shape), bool)
        self._wild: dict[int, tuple[float, str]] = {}

    def settle(self, grid: Grid, layers: LayerEdges | None, floor: Floats | None) -> None:
        """`grid` says which cells must have a value, and `floor` how deep their water is."""
        if self._column.needs_layers and layers is None:
            problem = "it is given by depth, and layers need a euphotic depth"
            raise self.remarks.error(problem, "Give `ocean.euphotic_depth` or `ocean.chlorophyll`")
        extent = self.field.extent
        for row, column in np.argwhere(grid.sea & (extent < 1e-3))[:1]:
            count = (grid.sea & (extent < 1e-3)).sum()
            problem = (
                f"it does not cover the grid: {count} cells at sea lie outside it, for example at "
                f"{place(grid, row, column)}"
            )
            remedy = "Use a file that covers them, or leave them out of the grid, `basin` or `mask`"
            raise self.remarks.error(problem, remedy)
        self.remarks.flags.pop("extent", None)
        if count := (grid.sea & (extent < 0.49)).sum():
            problem = f"{count} cells at sea lie mostly outside it"
            self.remarks.flag(problem, "Use a larger file, or make the grid smaller", "extent")
        self._wild.clear()
        self._grid = grid
        self._layers = layers
        self._floor = floor

    def __getitem__(self, steps: slice) -> Floats:
        return np.stack([self._checked(step) for step in range(len(self._timeline))[steps]])

    def unchecked(self, step: int) -> Floats:
        """[layer, lat, lon], with NaN where the files have no value."""
        values, cover, wild, wildest = self._regridded(step)
        when = self._timeline.label(step) if wildest or len(values) > 1 else ""
        for row, column in np.argwhere(wild & self._grid.sea)[:1] if wildest else ():
            self._wild[step] = wildest, f"{place(self._grid, row, column)} in {when}"
        uses_layers = self._column.needs_layers or self.field.per_volume
        layers = self._layers(step) if self._layers and uses_layers else None
        self._column.check_reach(cover, layers, self._floor, self._grid, when)
        return self._column.reduced(values, cover, layers)

    def understood(self) -> Understood:
        """Of the steps that were read."""
        remarks = self.remarks
        if self.field.has_invalid:
            remarks.note("values outside the valid range are missing")
        if self._holes and self._expects_holes:
            remarks.note(
                f"up to {max(self._holes.values())} cells filled from around them", "holes"
            )
        elif self._holes:
            count = sum(self._holes.values())
            worst = max(sorted(self._holes), key=self._holes.__getitem__)
            remarks.note(f"{count} holes filled", "holes")
            problem = (
                f"{count} missing values in {len(self._holes)} step(s) were filled from the cells "
                f"around them, at most {self._holes[worst]} in {self._timeline.label(worst)}"
            )
            remarks.flag(problem, "Check the file there", "holes")
        self._flag_empty_maps()
        if codes := sorted({code for part in self.field.parts for code in part.codes}):
            written = ", ".join(f"{code:.7g}" for code in codes[:5])
            problem = f"the impossible value {written} was treated as a missing value"
            remedy = f"If that is right, set {remarks.key('missing', f'[{written}]')}"
            remarks.flag(problem, remedy, "codes")
        if (self._zeros & (self._grid.layers > np.arange(3)[:, None, None])).any():
            problem = "it has patches of exactly 0°C next to warm water, which are used as sea"
            remarks.flag(problem, f"If they are land, set {remarks.key('missing', '[0]')}")
        if self._wild:
            value, where = self._wild[min(self._wild)]
            problem = f"it holds impossible values, such as {value:.4g}, for example near {where}"
            remedy = (
                f"If they are missing values, set {remarks.key('valid_range')} or "
                f"{remarks.key('missing')}. Otherwise check {remarks.key('units')}"
            )
            remarks.flag(problem, remedy, "limits")
        dates = self.field.parts[0].dates_of(self._blends[0])
        return remarks.row(self.request.role, UNITS[self.request.quantity], date_span(dates))

    def _flag_empty_maps(self) -> None:
        share, step = min(
            (part.filled_share.get(blend, 1.0), step)
            for part, blends in zip(self.field.parts, self._blends, strict=True)
            for step, blend in enumerate(blends)
        )
        if share < self.request.source.least_time:
            problem = f"only {share:.0%} of the maps of {self._timeline.label(step)} have any value"
            self.remarks.flag(problem, "Use a product whose gaps are filled", "empty maps")

    def _checked(self, step: int) -> Floats:
        values = self.unchecked(step)
        grid = self._grid
        layered = self.request.layered
        wet = grid.layers > self.request.layer + np.arange(len(values))[:, None, None]
        holes = (wet & np.isnan(values)).sum(axis=(1, 2))
        if holes.any():
            self._holes[step] = int(holes.sum())
            values = values.copy()
        for layer in np.flatnonzero(holes):
            when = self._timeline.label(step) + (f", layer {layer + 1}" if layered else "")
            source = self.request.source
            values[layer] = without_holes(
                values[layer], wet[layer], grid, source, self.remarks, when
            )
        if layered:
            return np.where(wet, values, 0.0)
        return np.where(grid.sea & ~np.isnan(values[0]), values[0], 0.0)

    def _regridded(self, step: int) -> _Regridded:
        blends = tuple(part[step] for part in self._blends)
        if blends in self._kept:
            return self._kept[blends]
        wanted = self._column.levels
        first = int(wanted.min())
        stop = int(wanted.max()) + 1
        count = max(VALUES_AT_ONCE // math.prod(self.field.regrid.shape), 1)
        parts = [
            self._of_levels(blends, slice(level, min(level + count, stop)))
            for level in range(first, stop, count)
        ]
        found = _Regridded(
            np.concatenate([part.values for part in parts])[wanted - first],
            np.concatenate([part.cover for part in parts])[wanted - first],
            np.any([part.wild for part in parts], axis=0),
            max((part.wildest for part in parts), key=abs),
        )
        if self._keeps and 2 * found.values.nbytes * len(self._kept) < _KEPT_BYTES:
            self._kept[blends] = found
        return found

    def _find_zeros(self, points: Floats, levels: slice) -> None:
        """They do no harm in a layer that a cell lacks."""
        for layer, level in enumerate(self._column.levels - levels.start):
            if 0 <= level < len(points) and has_zeros_for_land(points[level]):
                cells = self.field.regrid.integral((points[level] == 0).astype(float)) > 1e-9
                self._zeros[0 if self._column.needs_layers else layer] |= cells

    def _of_levels(self, blends: tuple[Blend, ...], levels: slice) -> _Regridded:
        regrid = self.field.regrid
        parts = zip(self.field.parts, blends, strict=True)
        quantity = self.request.quantity
        means = [part.mean(blend, levels, LIMITS[quantity]) for part, blend in parts]
        points = np.concatenate([one.values for one in means], axis=-1)
        if quantity in ("temperature", "sst"):
            self._find_zeros(points, levels)
        if all(one.impossible is None for one in means):
            return _Regridded(*regrid(points), np.zeros(self._grid.shape, bool), 0.0)
        impossible = np.concatenate(
            [np.zeros_like(values) if odd is None else odd for values, odd in means], axis=-1
        )
        wild = regrid.integral(impossible.any(axis=0).astype(float)) > 1e-9
        return _Regridded(
            *regrid(points), wild, float(impossible.flat[np.abs(impossible).argmax()])
        )
