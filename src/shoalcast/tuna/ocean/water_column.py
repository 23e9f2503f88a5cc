"""From a field by depth to the model's layers, its surface value or its sum over the column."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.tuna.ocean.cf.levels import SURFACE_M
from shoalcast.tuna.ocean.holes import place
from shoalcast.tuna.ocean.netcdf_field import NetcdfField
from shoalcast.tuna.ocean.regrid import DEEPEST_M, layer_means
from shoalcast.tuna.ocean.request import Request
from shoalcast.tuna.ocean.units import PROXY

Floats = NDArray[np.float64]
LayerEdges = Callable[[int], Floats]
"""The depths between the layers in a step."""
_LIT_M = 150.0
"""How deep production by depth must reach, where no euphotic depth is known."""


class WaterColumn:
    """`levels` are the file's positions that it needs, from the top."""

    def __init__(self, request: Request, field: NetcdfField) -> None:
        self._remarks = remarks = field.remarks
        self._least = request.source.least_depth
        self._least_seen = 0.999
        self._layered = request.layered
        self._summed = field.per_volume
        order, edges = field.levels
        by_depth = edges is not None and edges[-1, 1] > edges[0, 0]
        self._edges = None
        self.levels = order
        if by_depth and edges is not None and (self._layered or self._summed):
            needed = edges[:, 0] < max(DEEPEST_M, edges[0, 0] + 1)
            self.levels = order[needed]
            self._edges = edges[needed]
            remarks.note("added up over depth" if self._summed else "means over the layers")
        elif edges is not None and request.quantity in ("sst", "chlorophyll", PROXY):
            if edges[0, 0] > SURFACE_M:
                problem = f"its top level begins at {edges[0, 0]:g} m, and not at the surface"
                select = remarks.key("select")
                raise remarks.error(problem, f"Use a file with the surface, or choose in {select}")
            self.levels = order[:1]
            remarks.note("the top level" if len(order) > 1 else "")
        elif self._summed:
            problem = "it is given per unit of volume, but has no depth axis to integrate over"
            raise remarks.error(problem, "Use a file with all depths down to 200 m")
        elif len(order) != (3 if self._layered else 1):
            single = f"Choose one in {remarks.key('select')}"
            remedy = "Give it an axis of depth, or three layers" if self._layered else single
            raise remarks.error(f"it has {len(order)} level(s)", remedy)

    @property
    def needs_layers(self) -> bool:
        return self._layered and self._edges is not None

    def reduced(self, values: Floats, cover: Floats, layers: Floats | None) -> Floats:
        """From [level, lat, lon] to [layer, lat, lon]."""
        if self._edges is None:
            return values
        if self._layered:
            assert layers is not None
            return layer_means(values, cover, self._edges, layers)
        # A level counts by the share of the cell's sea that is as deep.
        widest = cover.max(axis=0)
        water = np.diff(self._edges)[:, :, None] * cover / np.where(widest > 0, widest, np.nan)
        return (water * np.nan_to_num(values)).sum(axis=0, keepdims=True)

    def check_reach(
        self, cover: Floats, layers: Floats | None, floor: Floats | None, grid: Grid, when: str
    ) -> None:
        """A download that stops above the floor must not pass for the floor."""
        if self._edges is None or not (cover.any() and grid.sea.any()):
            return
        if layers is None:
            layers = np.multiply.outer([0, _LIT_M], np.ones(grid.shape))
        layers = layers[: 4 if self._layered else 2]
        present = cover.max(axis=(1, 2)) > 0
        # Empty levels are the floor, unless the bathymetry has much deeper water.
        if floor is None or np.median(floor[grid.sea]) < 2 * self._edges[present].max():
            present[:] = True
        edges = self._edges[present]
        known = cover[present] > 0
        deepest = np.where(known, edges[:, 1, None, None], 0).max(axis=0)
        bottom = np.where(known[-1], np.inf if floor is None else floor, deepest)
        tops = layers[:-1]
        bottoms = np.minimum(layers[1:], bottom)
        ends = np.sort(edges.ravel())
        reached = np.cumsum(np.column_stack([np.zeros(len(edges)), np.diff(edges)]).ravel())
        covered = np.interp(bottoms, ends, reached) - np.interp(tops, ends, reached)
        wanted = (bottoms > tops) & (grid.layers > np.arange(len(tops))[:, None, None])
        share = np.where(wanted, covered / np.where(wanted, bottoms - tops, 1), 1)
        worst = np.unravel_index(share.argmin(), share.shape)
        if share[worst] < self._least_seen:
            problem = (
                f"its levels run from {edges[0, 0]:.0f} to {edges[-1, 1]:.0f} m, which is only "
                f"{share[worst]:.0%} of the water from {tops[worst]:.0f} to {bottoms[worst]:.0f} m "
                f"at {place(grid, int(worst[1]), int(worst[2]))}"
            )
            self._report(problem, float(share[worst]), float(np.nanmax(bottoms[wanted])), when)

    def _report(self, problem: str, share: float, depth: float, when: str) -> None:
        remedy = f"Use a file that reaches from the surface to {math.ceil(depth)} m"
        if share < self._least:
            if share >= 0.01:
                lower = self._remarks.key("least_depth", math.floor(100 * share) / 100)
                remedy += f". To use that part for the whole layer, set {lower}"
            raise self._remarks.error(problem, remedy, when)
        self._least_seen = share
        self._remarks.flag(f"{problem} in {when}", remedy, "depth")
