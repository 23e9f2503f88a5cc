"""Small made-up ocean files, and the forcing that is read from them."""

import re

import numpy as np
import pytest
import xarray as xr
import yaml

from shoalcast.core.errors import InputError
from shoalcast.tuna.ocean.forcing import open_forcing
from shoalcast.tuna.settings.ocean import OceanSettings

LON = np.arange(170.5, 190)
LAT = np.arange(-4.5, 5)
MONTH_STARTS = np.cumsum([0] + [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31] * 2).astype(float)
MID_MONTH = MONTH_STARTS[:12] + 14
CONSTANTS = {
    "grid": {"west": 170, "east": 190, "south": -4, "north": 4, "degrees": 2},
    "first": "2001-01",
    "last": "2001-01",
    "temperature": 20,
    "u": 0,
    "v": 0,
    "oxygen": 4,
    "production": 30,
    "euphotic_depth": 80,
    "bathymetry": 4000,
}


def field(values, units="degC", days=(14,), depth=None, lon=LON, lat=LAT, **about):
    """The variable `x`. The values broadcast to [time, depth, lat, lon], less absent axes."""
    axes = {
        "time": (days, {"units": "days since 2001-01-01", "calendar": "noleap"}),
        "depth": (depth, {"units": "m", "positive": "down"}),
        "lat": (lat, {"units": "degrees_north"}),
        "lon": (lon, {"units": "degrees_east"}),
    }
    coords = {k: (k, np.array(at, float), said) for k, (at, said) in axes.items() if at is not None}
    shape = [len(at) for _, at, _ in coords.values()]
    maps = np.broadcast_to(np.asarray(values, float), shape).copy()
    return xr.Dataset({"x": (list(coords), maps, {"units": units, **about})}, coords)


def each(values):
    """One value for each map."""
    return np.asarray(values, float)[..., None, None]


def with_bounds(data, axis, lower, upper, attribute="bounds"):
    data = data.assign({f"{axis}_bnds": ((axis, "nv"), np.column_stack([lower, upper]))})
    data[axis].attrs[attribute] = f"{axis}_bnds"
    return data


def saved(folder, *datasets, **options):
    """The settings of a source that reads them."""
    stem = f"field{len(list(folder.iterdir()))}"
    for number, data in enumerate(datasets):
        data.to_netcdf(folder / f"{stem}_{number}.nc")
    return {"file": str(folder / f"{stem}_*.nc"), "variable": "x", **options}


class Read:
    """All of a forcing, with its rows by role."""

    def __init__(self, **changes):
        given = {key: one for key, one in (CONSTANTS | changes).items() if one is not None}
        forcing = open_forcing(OceanSettings.model_validate(given))
        self.ocean = forcing.ocean
        self.layers = forcing.ocean.grid.layers
        self.values = {name: maps[:] for name, maps in forcing.ocean.fields.items()}
        self.rows = {row.role: row for row in (account() for account in forcing.accounts)}
        self.flags = " ".join(flag for row in self.rows.values() for flag in row.flags)

    def __getitem__(self, name):
        return self.values[name]


def after_remedy(message, choice=0, **changes):
    """It must be refused. Then it is read with the setting that the remedy spells out."""
    with pytest.raises(InputError, match=message) as refusal:
        Read(**changes)
    offers = re.findall(r"`ocean\.(\w+)\.(\w+)` to `([^`]+)`", refusal.value.remedy)
    for name, key, value in offers if choice is None else [offers[choice]]:
        changes[name] = changes[name] | {key: yaml.safe_load(value)}
    return Read(**changes)
