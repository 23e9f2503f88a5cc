"""Conservative regridding between rectilinear grids, and means over depth layers."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid

Floats = NDArray[np.float64]
DEEPEST_M = 1000.0


class Regridder:
    """Each cell takes the mean of the source cells that it overlaps, weighted by area.

    Edges are [cell, 2] in degrees. A field on cell faces brings its own, so staggering needs no
    more than that.
    """

    def __init__(self, lon_edges: Floats, lat_edges: Floats, grid: Grid) -> None:
        west = grid.west + (lon_edges[:, 0] - grid.west) % 360
        spans = np.column_stack([west, west + np.diff(lon_edges)[:, 0]])
        columns = np.column_stack([grid.lon_edges[:-1], grid.lon_edges[1:]])
        self._columns = (_overlap(columns, spans) + _overlap(columns, spans - 360)) / grid.lon_step
        rows = np.sin(np.radians(np.column_stack([grid.lat_edges[1:], grid.lat_edges[:-1]])))
        self._rows = _overlap(rows, np.sin(np.radians(lat_edges.clip(-90, 90)))) / np.diff(rows)

    def integral(self, values: Floats) -> Floats:
        """Over each cell, divided by its area."""
        return self._rows @ values @ self._columns.T

    def __call__(self, values: Floats) -> tuple[Floats, Floats]:
        """The means, which are NaN without any value, and the share of each cell that has one."""
        known = np.isfinite(values)
        cover = self.integral(known.astype(float))
        cover = np.where(cover > 1e-9, cover, 0.0)
        return self.integral(np.where(known, values, 0.0)) / np.where(
            cover > 0, cover, np.nan
        ), cover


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
    ends = np.minimum(targets[:, None, 1], sources[:, 1])
    return (ends - np.maximum(targets[:, None, 0], sources[:, 0])).clip(min=0)
