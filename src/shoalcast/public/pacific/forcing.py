"""Monthly forcing in three layers, from observed SST and sea level and from climatologies."""

from pathlib import Path

import numpy as np
import xarray as xr

from shoalcast.public.pacific import physics
from shoalcast.public.pacific.fields import packed
from shoalcast.public.pacific.regrid import LAT, LON, Floats, pacific_sea, regridded
from shoalcast.tuna.ocean.chlorophyll import euphotic_depth

TITLE = "Reconstructed forcing for the tropical Pacific: not a reanalysis"
_YEARS = slice("1981", "2016")
_FASTEST_CURRENT = 1.0
_ML_PER_LITRE_FROM_UMOL_PER_KG = 1.025 / 44.66
_UNITS_AND_PRECISION = {
    "temperature": ("degC", 0.02),
    "sst": ("degC", 0.02),
    "oxygen": ("ml l-1", 0.01),
    "u": ("m s-1", 0.004),
    "v": ("m s-1", 0.004),
    "production": ("mmol m-2 day-1", 0.1),
    "euphotic_depth": ("m", 0.5),
}


def reconstruct(relief: Path, *field_files: Path) -> xr.Dataset:
    """`field_files` are what `fields.py` makes, in any order."""
    given = {
        str(name): field.sel(time=_YEARS) if "time" in field.dims else field
        for path in field_files
        for name, field in xr.load_dataset(path).items()
        if "lat" in field.dims
    }
    time = given["sst"]["time"]
    on_grid = {name: regridded(field) for name, field in given.items()}
    made: dict[str, Floats] = {}
    for month in range(1, 13):
        steps = np.flatnonzero(time.dt.month == month)
        for name, values in _calendar_month(on_grid, month, steps).items():
            made.setdefault(name, np.empty((len(time), *values.shape[1:])))[steps] = values
    height = xr.load_dataset(relief, decode_times=False)["ROSE"]
    sea = pacific_sea(height.rename(dict(zip(height.dims, ("lat", "lon"), strict=True))))
    forcing = xr.Dataset(
        coords={
            "time": time,
            "layer": [1, 2, 3],
            "lat": ("lat", LAT, {"units": "degrees_north"}),
            "lon": ("lon", LON, {"units": "degrees_east"}),
        },
        attrs={"title": TITLE, "Conventions": "CF-1.11"},
    )
    for name, (unit, precision) in _UNITS_AND_PRECISION.items():
        dims = ["time", "layer", "lat", "lon"] if made[name].ndim == 4 else ["time", "lat", "lon"]
        field = xr.DataArray(np.where(sea, made[name], np.nan), dims=dims)
        forcing[name] = packed(field, unit, precision)
    return forcing


def _calendar_month(given: dict[str, Floats], month: int, steps: np.ndarray) -> dict[str, Floats]:
    """Each field at the `steps` that fall in `month`, or only once if it is the same every year."""
    usual = {name: given[name][month - 1] for name in ("temperature", "chl", "u", "v", "speed")}
    euphotic = euphotic_depth(usual["chl"])
    weights = physics.layer_weights(euphotic)

    def by_layer(levels: Floats) -> Floats:
        return np.einsum("kzyx,zyx->kyx", weights, levels)

    sst = given["sst"][steps]
    temperature = np.empty((len(steps), 3, *euphotic.shape))
    current = np.empty(temperature.shape, complex)
    for year, step in enumerate(steps):
        warmth = physics.temperature(usual["temperature"], given["ssha"][step], sst[year])
        flow = physics.geostrophic_current(warmth, given["salinity"])
        temperature[year] = by_layer(warmth)
        current[year] = by_layer(flow.real) + 1j * by_layer(flow.imag)
    wind = usual["u"] + 1j * usual["v"]
    current[:, 0] += physics.ekman_drift(wind, usual["speed"], physics.LAYER_ENDS[1] * euphotic)
    return {
        "temperature": temperature,
        "sst": sst,
        "oxygen": by_layer(given["oxygen"])[None] * _ML_PER_LITRE_FROM_UMOL_PER_KG,
        "u": current.real.clip(-_FASTEST_CURRENT, _FASTEST_CURRENT),
        "v": current.imag.clip(-_FASTEST_CURRENT, _FASTEST_CURRENT),
        "production": physics.production(usual["chl"], sst, month),
        "euphotic_depth": euphotic[None],
    }
