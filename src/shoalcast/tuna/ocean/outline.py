"""What a study's maps say of the sea: its mask, its basin, its floor and its topography."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.io.understood import Understood
from shoalcast.tuna.ocean.audit import Account, judged, plain_remarks
from shoalcast.tuna.ocean.masks import read_mask, read_topography
from shoalcast.tuna.ocean.remarks import Remarks
from shoalcast.tuna.ocean.sources import constant_value
from shoalcast.tuna.settings.ocean import OceanSettings

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Outline:
    layers: NDArray[np.int32]
    """Without a mask, 3 in every cell at sea."""
    topography: Floats
    floor: Floats | None
    """In m. It is infinite where a mask has sea, and the bathymetry land."""
    bathymetry: Remarks | None
    rows: list[Understood]

    def accounts(self, sea: NDArray[np.bool_]) -> list[Account]:
        rows = list(self.rows)
        if self.bathymetry and self.floor is not None:
            depths = self.floor[sea & np.isfinite(self.floor)]
            row = self.bathymetry.row("bathymetry", "m").summarising(depths)
            rows.append(judged(row, "bathymetry") if row.count else row)
        return [partial(replace, row) for row in rows]


def read_outline(settings: OceanSettings, grid: Grid) -> Outline:
    layers = np.full(grid.shape, 3, np.int32)
    topography = np.ones(grid.shape)
    rows = []
    if settings.mask:
        layers = read_mask(settings.mask, grid.shape)
        rows.append(Understood(settings.mask, "mask", "", "layers").summarising(layers[layers > 0]))
    if settings.basin:
        layers = layers * _in_basin(settings.basin, grid, layers > 0)
        kept = f"{(layers > 0).sum()} of {layers.size} cells are left"
        rows.append(
            Understood(settings.basin, "basin", "", "", kept, count=int((layers > 0).sum()))
        )
    floor = remarks = None
    if settings.bathymetry:
        depth, topography, remarks = _sea_floor(settings, replace(grid, layers=layers))
        layers = layers if settings.mask else layers * (depth > 0)
        floor = np.where(depth > 0, depth, np.inf)
    if settings.topography:
        topography = read_topography(settings.topography, grid.shape)
        row = Understood(settings.topography, "topography", "")
        rows.append(row.summarising(topography[layers > 0]))
    return Outline(layers, topography, floor, remarks, rows)


def _in_basin(path: str, grid: Grid, sea: NDArray[np.bool_]) -> NDArray[np.bool_]:
    from shoalcast.io.polygons import inside, read_polygon  # Most studies need no shapely.

    held = inside(read_polygon(path), grid.lon, grid.lat[:, None])
    if not (held & sea).any():
        remedy = (
            "Check its longitudes and latitudes. An edge that is longer than 180° needs an extra "
            "corner in its middle"
        )
        raise InputError(path, "", "the polygon contains no sea cell of the grid", remedy)
    return held


def _sea_floor(settings: OceanSettings, grid: Grid) -> tuple[Floats, Floats, Remarks]:
    source = settings.bathymetry
    assert source
    if source.constant is None:
        from shoalcast.tuna.ocean.sea_floor import read_sea_floor  # DYM files need no xarray.

        return read_sea_floor(source, settings.shallow_m, grid)
    remarks = plain_remarks(source, "ocean.bathymetry")
    depth = abs(constant_value(source, "bathymetry", remarks))
    return np.full(grid.shape, depth), np.ones(grid.shape), remarks
