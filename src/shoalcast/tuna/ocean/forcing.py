"""Open a study's forcing, from DYM or NetCDF files. Fields stay on disk until they are used."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.ocean.dym_series import check_position, open_series
from shoalcast.tuna.ocean.fields import LAYERED, Maps, Ocean, Repeating, Stacked
from shoalcast.tuna.ocean.generated import generated_ocean
from shoalcast.tuna.ocean.masks import read_mask, read_topography
from shoalcast.tuna.ocean.regrid import layer_edges
from shoalcast.tuna.settings.forage import Forage
from shoalcast.tuna.settings.ocean import OceanSettings, Source


def open_ocean(settings: OceanSettings) -> Ocean:
    box = settings.grid
    grid = Grid(box.west % 360, box.north, box.degrees, box.height, np.zeros(box.shape, np.int32))
    if settings.generated:
        return generated_ocean(grid, settings.timeline)
    topography = np.ones(grid.shape)
    if settings.bathymetry:
        from shoalcast.tuna.ocean.sea_floor import (
            count_layers,  # needs xarray
            read_sea_floor,  # needs xarray
        )

        depth, topography = read_sea_floor(settings, grid)
    if settings.topography:
        topography = read_topography(settings.topography, grid.shape)
    if settings.mask:
        layers = read_mask(settings.mask, grid.shape)
    else:
        unmasked = _open_fields(settings, grid)
        layers = _with_data(count_layers(depth, unmasked["euphotic_depth"], settings), unmasked)
    grid = replace(grid, layers=layers)
    return Ocean(grid, settings.timeline, topography, _open_fields(settings, grid))


def open_forage(forage: Forage, pattern: str, ocean: Ocean, trust_grid: bool) -> Maps:
    """Each group's biomass, from the files that `pattern` names."""
    sources = [Source(file=[path], variable=name) for name, path in forage.paths(pattern).items()]
    return Stacked(tuple(_open("forage", one, ocean, trust_grid) for one in sources))


def _open_fields(settings: OceanSettings, grid: Grid) -> dict[str, Maps]:
    ocean = Ocean(grid, settings.timeline, np.ones(grid.shape), {})
    sources = settings.sources()
    for name in sorted(sources, key=lambda name: name != "euphotic_depth"):
        field = _open(name, sources[name], ocean, settings.trust_grid, settings.layer_bottoms)
        ocean = ocean.with_fields({name: field})
    return dict(ocean.fields)


def _open(name: str, source: Source, ocean: Ocean, trust_grid: bool, bottoms: tuple = ()) -> Maps:
    grid = ocean.grid
    timeline = ocean.timeline
    layered = name in LAYERED
    if source.constant is not None:
        everywhere = np.full((1, *[3] * layered, *grid.shape), source.constant)
        return Repeating(everywhere, np.zeros(len(timeline), int))
    if Path(source.file[0]).suffix.lower() != ".dym" and not trust_grid:
        from shoalcast.tuna.ocean.netcdf_series import NetcdfSeries  # needs xarray

        euphotic = ocean.fields.get("euphotic_depth")
        edges = (
            None if euphotic is None else lambda at: layer_edges(euphotic[at : at + 1][0], bottoms)
        )
        return NetcdfSeries(name, source, grid, timeline, edges)
    if len(source.file) != (3 if layered else 1) or source.cycle == "mean":
        wanted = "three DYM files, one a layer" if layered else "one DYM file"
        problem = f"{name} takes {wanted}, as a series or a climatology"
        raise InputError(source.file[0], "", problem, "Correct the setting")
    parts = [
        open_series(path, grid, timeline, source.cycle, z) for z, path in enumerate(source.file)
    ]
    for part in () if trust_grid else parts:
        check_position(part.dym, grid)
    return Stacked(tuple(parts)) if layered else parts[0]


def _with_data(layers: np.ndarray, fields: dict[str, Maps]) -> np.ndarray:
    """The ocean model has its own coast and floor. A layer needs both, and the layers above it."""
    for field in fields.values():
        if unchecked := getattr(field, "unchecked", None):
            known = np.broadcast_to(np.isfinite(unchecked(0)), (3, *layers.shape))
            layers = np.minimum(layers, known.cumprod(axis=0).sum(axis=0)).astype(np.int32)
    if not layers.any():
        problem = "no cell is at sea in both the bathymetry and the forcing"
        raise InputError("the study's config", "ocean.grid", problem, "Move the grid onto the data")
    return layers
