"""The mask of layers and the topographic index, from a bathymetry."""

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.ocean.fields import Maps, stretches
from shoalcast.tuna.ocean.netcdf_field import NetcdfField
from shoalcast.tuna.ocean.regrid import Regridder, layer_edges
from shoalcast.tuna.settings.ocean import OceanSettings

Floats = NDArray[np.float64]


def read_sea_floor(settings: OceanSettings, grid: Grid) -> tuple[Floats, Floats]:
    """The mean depth of each cell's sea, 0 where most of it is land, and the topographic index."""
    source = settings.bathymetry
    assert source
    if source.constant is not None:
        return np.full(grid.shape, abs(source.constant)), np.ones(grid.shape)
    field = NetcdfField(source.file, source.variable or "bathymetry", "depth", source.units)
    regrid = Regridder(field.lon_edges, field.lat_edges, grid)
    height = np.nan_to_num(field[0][0])
    if (regrid.integral(np.ones_like(height)) < 0.5).any():
        problem = "it does not cover the grid"
        raise InputError(field.source, field.place, problem, "Shrink the grid, or use another file")
    # A relief is negative at sea. A file of depths has no values far below zero.
    depth = -height if height.min() < -settings.shallow_m else height
    mean, sea = regrid(np.where(depth > 0, depth, np.nan))
    index = regrid.integral((depth > settings.shallow_m).astype(float)).clip(0, 1)
    return np.where(sea >= 0.5, mean, 0.0), index


def count_layers(depth: Floats, euphotic: Maps, settings: OceanSettings) -> NDArray[np.int32]:
    """A layer exists where the floor is below its top even in clear water: manual §2.1.3."""
    steps = len(settings.timeline)
    total, squares = np.zeros((2, *depth.shape))
    for part in stretches(steps):
        maps = euphotic[part]
        total = total + maps.sum(axis=0)
        squares = squares + (maps**2).sum(axis=0)
    mean = total / steps
    clearest = mean + 2 * np.sqrt((squares / steps - mean**2).clip(min=0))
    tops = layer_edges(clearest, settings.layer_bottoms)[:-1]
    return ((depth > tops).sum(axis=0) * (mean > 0)).astype(np.int32)
