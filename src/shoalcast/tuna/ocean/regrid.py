"""Conservative regridding onto the model's grid, and means over depth layers."""

from abc import ABC, abstractmethod
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid

Floats = NDArray[np.float64]
DEEPEST_M = 1000.0
_SLIVER = 1e-5
"""A share of a cell that rounding of the source's positions can explain."""


class Regridder(ABC):
    """Each cell takes the mean of the source cells that it overlaps, weighted by area.

    It is given only the part of a map that it needs: its `rows` and `columns`.
    """

    rows: slice
    columns: NDArray[np.bool_]

    @abstractmethod
    def integral(self, values: Floats, band: slice = slice(None)) -> Floats:
        """Over each cell, divided by its area. The values may be only a `band` of `rows`."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start, int(self.columns.sum())

    def __call__(self, values: Floats) -> tuple[Floats, Floats]:
        """The means, which are NaN without any value, and the share of each cell that has one."""
        known = np.isfinite(values)
        cover = self.integral(known.astype(float))
        cover = np.where(cover > _SLIVER, cover, 0.0)
        total = self.integral(np.where(known, values, 0.0))
        return total / np.where(cover > 0, cover, np.nan), cover


class RectangleRegridder(Regridder):
    """Edges are [cell, 2] in degrees. A field on cell faces brings its own, so staggering needs no
    more than that."""

    def __init__(self, lon_edges: Floats, lat_edges: Floats, grid: Grid) -> None:
        west = grid.west + (lon_edges[:, 0] - grid.west) % 360
        spans = np.column_stack([west, west + np.diff(lon_edges)[:, 0]])
        columns = np.column_stack([grid.lon_edges[:-1], grid.lon_edges[1:]])
        both_turns = _overlap(columns, np.vstack([spans, spans - 360])) / grid.lon_step
        by_column = both_turns[:, : len(spans)] + both_turns[:, len(spans) :]
        rows = np.sin(np.radians(np.column_stack([grid.lat_edges[1:], grid.lat_edges[:-1]])))
        by_row = _overlap(rows, np.sin(np.radians(lat_edges.clip(-90, 90)))) / np.diff(rows)
        self.rows = spanning(by_row.sum(axis=0) > 0)
        self.columns = by_column.sum(axis=0) > 0
        self._by_row = by_row[:, self.rows]
        self._by_column = by_column[:, self.columns].T

    def integral(self, values: Floats, band: slice = slice(None)) -> Floats:
        return self._by_row[:, band] @ values @ self._by_column


def spanning(used: NDArray[np.bool_]) -> slice:
    """The shortest slice that holds all that is used."""
    places = np.flatnonzero(used)
    return slice(int(places[0]), int(places[-1]) + 1) if len(places) else slice(0, 0)


def layer_edges(euphotic_depth: Floats, bottoms: tuple[float, float, float]) -> Floats:
    """[4, lat, lon] in m, from the surface to the bottom of the third layer."""
    depths = np.multiply.outer([0, *bottoms], euphotic_depth)
    # Under very clear water, the lower layers are left a few metres above the limit.
    return np.minimum(depths, DEEPEST_M - np.array([3, 2, 1, 0])[:, None, None] * 10)


def layer_means(values: Floats, cover: Floats, depth_edges: Floats, layers: Floats) -> Floats:
    """From [level, lat, lon] to [layer, lat, lon], by the volume of water. NaN without any."""
    tops, bottoms = (depth_edges[:, side, None, None] for side in (0, 1))
    means = []
    for top, bottom in pairwise(layers):
        volume = (np.minimum(bottoms, bottom) - np.maximum(tops, top)).clip(min=0) * cover
        total = volume.sum(axis=0)
        means.append(
            (volume * np.nan_to_num(values)).sum(axis=0) / np.where(total > 0, total, np.nan)
        )
    return np.stack(means)


def _overlap(targets: Floats, sources: Floats) -> Floats:
    """Sources that overlap each other share the place, so that a repeated column counts once."""
    ends = np.unique(sources)
    middles = (ends[:-1] + ends[1:]) / 2
    begun, ended = (np.searchsorted(np.sort(sources[:, side]), middles) for side in (0, 1))
    measure = np.append(0, np.cumsum(np.diff(ends) / np.maximum(begun - ended, 1)))
    targets, sources = (np.interp(edges, ends, measure) for edges in (targets, sources))
    shared = np.minimum(targets[:, None, 1], sources[:, 1])
    return (shared - np.maximum(targets[:, None, 0], sources[:, 0])).clip(min=0)
