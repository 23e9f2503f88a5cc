"""Open a study's forcing. Fields stay on disk until they are used."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.grid import Grid
from shoalcast.io.understood import Understood
from shoalcast.tuna.ocean.audit import Account, Audited
from shoalcast.tuna.ocean.chlorophyll import DerivedEuphoticDepth, DerivedProduction, euphotic_depth
from shoalcast.tuna.ocean.fields import Maps, Ocean, Stacked
from shoalcast.tuna.ocean.generated import generated_ocean
from shoalcast.tuna.ocean.origins import flag_mixed_origins
from shoalcast.tuna.ocean.outline import Outline, read_outline
from shoalcast.tuna.ocean.regrid import layer_edges
from shoalcast.tuna.ocean.request import Request
from shoalcast.tuna.ocean.sources import Opened, is_netcdf, netcdf_series, open_plain
from shoalcast.tuna.ocean.units import UNITS
from shoalcast.tuna.settings.climatology import Climatology
from shoalcast.tuna.settings.forage import Forage
from shoalcast.tuna.settings.ocean import OceanSettings

if TYPE_CHECKING:
    from shoalcast.tuna.ocean.netcdf_series import NetcdfSeries

_INGREDIENTS = ("chlorophyll", "light")


class Forcing(NamedTuple):
    ocean: Ocean
    accounts: list[Account]


def open_ocean(settings: OceanSettings, climatology: Climatology | None = None) -> Ocean:
    return open_forcing(settings, audited=False, climatology=climatology).ocean


def open_forcing(
    settings: OceanSettings, audited: bool = True, climatology: Climatology | None = None
) -> Forcing:
    """Open the fields. Without a mask, the layers come from the years of the `climatology`."""
    box = settings.grid
    timeline = settings.timeline
    grid = Grid(box.west % 360, box.north, box.degrees, box.height, np.zeros(box.shape, np.int32))
    if settings.generated:
        return Forcing(generated_ocean(grid, timeline), [])
    outline = read_outline(settings, grid)
    requests = {name: Request.of_ocean(name, one) for name, one in settings.sources().items()}
    files = {
        name: netcdf_series(request, grid, timeline)
        for name, request in requests.items()
        if is_netcdf(request.source, settings.trust_grid)
    }
    flag_mixed_origins([origin for series in files.values() for origin in series.field.origins])
    layers = outline.layers
    if not settings.mask:
        steps = (climatology or Climatology()).spin_up_steps(timeline)
        layers = _layers(settings, outline, grid, requests=requests, files=files, steps=steps)
    ocean = Ocean(replace(grid, layers=layers), timeline, outline.topography, {})
    opened = _open_fields(settings, ocean, outline.floor, requests, files)
    fields: dict[str, Maps] = {name: one.maps for name, one in opened.items()}
    accounts: list[Account] = []
    for name, (maps, describe) in opened.items() if audited else ():
        fields[name] = account = Audited(maps, name, ocean, describe)
        accounts.append(account)
    kept = {name: maps for name, maps in fields.items() if name not in _INGREDIENTS}
    return Forcing(ocean.with_fields(kept), [*accounts, *outline.accounts(layers > 0)])


def open_forage(
    forage: Forage,
    pattern: str,
    ocean: Ocean,
    trust_grid: bool,
    accounts: list[Account] | None = None,
) -> Maps:
    """Each group's biomass, from the files that `pattern` names. `accounts` receives theirs."""
    parts: list[Maps] = []
    for name, source in forage.sources(pattern).items():
        request = Request.of_forage(forage, name, source)
        if is_netcdf(source, trust_grid):
            series = netcdf_series(request, ocean.grid, ocean.timeline)
            flag_mixed_origins(series.field.origins)
            series.settle(ocean.grid, None, None)
            maps, describe = Opened(series, series.understood)
        else:
            maps, describe = open_plain(request, ocean.grid, ocean.timeline, trust_grid)
        if accounts is not None:
            maps = account = Audited(maps, "forage", ocean, describe)
            accounts.append(account)
        parts.append(maps)
    return Stacked(tuple(parts))


def _open_fields(
    settings: OceanSettings,
    ocean: Ocean,
    floor: NDArray | None,
    requests: Mapping[str, Request],
    files: Mapping[str, NetcdfSeries],
) -> dict[str, Opened]:
    grid = ocean.grid
    opened = {
        name: Opened(files[name], files[name].understood)
        if name in files
        else open_plain(request, grid, ocean.timeline, settings.trust_grid)
        for name, request in requests.items()
    }
    if "chlorophyll" in opened:
        opened = opened | _derived(opened, ocean)
    euphotic = opened["euphotic_depth"].maps if "euphotic_depth" in opened else None
    for series in files.values():
        series.settle(grid, _edges_by_step(euphotic, settings), floor)
    if "u" in files and "v" in files:
        from shoalcast.tuna.ocean.currents import by_compass  # DYM files need no xarray.

        for name, maps in by_compass(files["u"], files["v"], grid).items():
            opened[name] = opened[name]._replace(maps=maps)
    return opened


def _derived(opened: Mapping[str, Opened], ocean: Ocean) -> dict[str, Opened]:
    chlorophyll = opened["chlorophyll"]
    warmth = opened.get("sst", opened["temperature"]).maps
    light = opened["light"].maps if "light" in opened else None
    lit = "light from the sun's height" if light is None else "the given light"
    derived: dict[str, tuple[Maps, str]] = {
        "production": (
            DerivedProduction(chlorophyll.maps, warmth, light, ocean.grid, ocean.timeline),
            f"VGPM from chlorophyll, with {lit}",
        ),
        "euphotic_depth": (
            DerivedEuphoticDepth(chlorophyll.maps, ocean.grid),
            "from chlorophyll, after Morel and Berthon",
        ),
    }

    def describe(name: str, method: str) -> Understood:
        own = chlorophyll.describe()
        return replace(own, role=name, unit=UNITS[name], conversion=method, flags=())

    return {
        name: Opened(maps, partial(describe, name, method))
        for name, (maps, method) in derived.items()
        if name not in opened
    }


def _edges_by_step(euphotic: Maps | None, settings: OceanSettings) -> Callable | None:
    if euphotic is None:
        return None
    return lambda step: layer_edges(euphotic[step : step + 1][0], settings.layer_bottoms)


def _layers(
    settings: OceanSettings,
    outline: Outline,
    blank: Grid,
    requests: Mapping[str, Request],
    files: Mapping[str, NetcdfSeries],
    steps: range,
) -> NDArray[np.int32]:
    """Without a mask. Layers need the euphotic depth, whose holes are not yet known from land."""
    from shoalcast.tuna.ocean import coast  # DYM files with a mask need no xarray.

    assert outline.floor is not None and outline.bathymetry
    grid = replace(blank, layers=outline.layers)
    name = "euphotic_depth" if settings.euphotic_depth else "chlorophyll"
    derive = np.asarray if settings.euphotic_depth else euphotic_depth
    euphotic: Maps
    if name in files:
        files[name].settle(grid, None, None)
        euphotic = coast.RoughEuphoticDepth(files[name], derive, grid, len(settings.timeline))
    else:
        euphotic = open_plain(requests[name], blank, settings.timeline, settings.trust_grid).maps
        euphotic = euphotic if settings.euphotic_depth else DerivedEuphoticDepth(euphotic, grid)
    depth = np.where(grid.sea, outline.floor, 0)
    layers = coast.count_layers(depth, euphotic, steps, settings, outline.bathymetry)
    grid = replace(grid, layers=layers)
    for series in files.values():
        series.settle(grid, _edges_by_step(euphotic, settings), outline.floor)
    layers = coast.within_ocean_model(grid, files, settings)
    if not layers.any():
        problem = "no cell is at sea in both the bathymetry and the forcing"
        raise InputError(CONFIG, "ocean.grid", problem, "Move the grid onto the data")
    return layers
