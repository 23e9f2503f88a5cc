"""One field, written in any mix of the forms that CF allows, gives one forcing."""

import cftime
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.ocean_files import Read, field, with_bounds

GRID = {"west": 174, "east": 186, "south": -4, "north": 4, "degrees": 4}
LON = np.arange(173.0, 188, 2)
LAT = np.arange(-5.0, 6, 2)
TOPS = np.arange(0.0, 900, 120)


def truth(random):
    """[month, level, lat, lon], and its means over the model's layers and cells."""
    values = random.integers(500, 3000, (3, len(TOPS), len(LAT), len(LON))) / 100
    thickness = np.zeros((3, len(TOPS)))  # Of each level, in 0 to 120, 120 to 360, 360 to 800 m.
    thickness[0, 0], thickness[1, 1:3], thickness[2, 3:7] = 120, 120, [120, 120, 120, 80]
    area = np.cos(np.radians(LAT[1:5])).reshape(2, 2)
    blocks = values[..., 1:5, 1:7].reshape(3, len(TOPS), 2, 2, 3, 2).mean(axis=-1)
    cells = (blocks * area[..., None]).sum(axis=3) / area.sum(axis=1)[:, None]
    means = np.einsum("lz,mzyx->mlyx", thickness / thickness.sum(axis=1, keepdims=True), cells)
    return values, means[:, :, ::-1]


def in_time(values, pick):
    calendar = pick("standard", "noleap", "360_day", "julian", "all_leap")
    units = pick("days since 2001-01-01", "hours since 1950-1-1 0:0:0", "seconds since 1970-01-01")
    firsts = [cftime.datetime(2001, month, 1, calendar=calendar) for month in (1, 2, 3, 4)]
    edges = cftime.date2num(firsts, units, calendar).astype(float)
    if pick(True, False, False):
        lengths = [date.daysinmonth for date in firsts[:3]]
        edges = np.linspace(edges[0], edges[-1], sum(lengths) + 1)
        values = values.repeat(lengths, axis=0)
        values[np.indices(values.shape).sum(axis=0) % 4 == 0] = np.nan  # Clouds.
    elif pick(True, False, False):
        units, edges = "months since 1960-01-01", np.arange(492.0, 496)
    share = pick(0, 0.5, 1)
    data = field(
        values, days=edges[:-1] + share * np.diff(edges), depth=TOPS + 60, lon=LON, lat=LAT
    )
    data["time"].attrs = {"units": units, "calendar": calendar}
    if share == 1 or pick(True, False):
        data = with_bounds(data, "time", edges[:-1], edges[1:])
    return data


def in_depth(data, pick):
    factor, about = pick(
        (1, {"units": "m"}), (100, {"units": "centimeters"}), (-1, {"units": "m", "positive": "up"})
    )
    data = data.assign_coords(depth=("depth", factor * (TOPS + 60), about))
    if pick(True, False):
        data = with_bounds(data, "depth", factor * TOPS, factor * (TOPS + 120))
    return data


def in_space(data, pick):
    """One dataset, or two side by side."""
    lon = pick(LON, (LON + 180) % 360 - 180, LON - 360)
    data = data.assign_coords(lon=("lon", lon, data["lon"].attrs))
    form = pick("axes", "sorted", "bounded", "halves", "repeated", "maps", "corners")
    if form in ("bounded", "halves"):
        data = with_bounds(data, "lon", lon - 1, (lon + 1) % 360)
        data = with_bounds(data, "lat", LAT + 1, LAT - 1)
    if form == "halves":
        return [data.isel(lon=slice(5)), data.isel(lon=slice(4, None))]
    if form in ("maps", "corners"):
        positions = dict(zip(("east", "north"), np.meshgrid(lon, LAT), strict=True))
        data = data.drop_vars(["lon", "lat"]).rename(lon="i", lat="j")
        for (name, centres), signs in zip(
            positions.items(), ([-1, 1, 1, -1], [-1, -1, 1, 1]), strict=True
        ):
            data.coords[name] = (("j", "i"), centres, {"units": f"degrees_{name}"})
            if form == "corners":
                data[f"{name}_corners"] = (("j", "i", "corner"), centres[..., None] + signs)
                data[name].attrs["bounds"] = f"{name}_corners"
        return [data]
    if form == "repeated":
        return [data.isel(lon=[0, 1, 2, 3, 3, 4, 5, 6, 7])]
    return [data.sortby("lon") if form == "sorted" else data]


def stored(parts, folder, pick, random):
    offset, units = pick((0, "degC"), (273.15, "K"), (0, "degrees_Celsius"))
    packing = pick(
        {},
        {"dtype": "f4", "_FillValue": 1e20},
        {"dtype": "i2", "scale_factor": 0.01, "add_offset": offset + 20.0, "_FillValue": -32768},
        None,
    )
    dims = list(parts[0]["x"].dims)
    order = random.permutation(dims).tolist()
    flipped = {dim: slice(None, None, -1) for dim in dims if pick(True, False)}
    names = pick({}, {"time": "t", "depth": "lev"}, {"time": "time_counter", "depth": "k"})
    pieces = pick(1, 1, 3)
    suffix = pick("nc", "nc", "nc", "cdf", "zarr")
    for side, part in enumerate(parts):
        values = (part["x"] + offset).transpose(*order).drop_attrs(deep=False)
        if packing is None:
            values = values.fillna(-999).assign_attrs(valid_min=-5.0)
        data = part.assign(x=values.assign_attrs(units=units)).isel(flipped)
        for number, times in enumerate(np.array_split(np.arange(data.sizes["time"]), pieces)):
            piece = data.isel(time=times).rename(names)
            path = folder / f"{side}_{number}.{suffix}"
            options = {"encoding": {"x": packing or {}}}
            if suffix == "zarr":
                piece.to_zarr(path, zarr_format=pick(2, 3), consolidated=False, **options)
            else:
                piece.to_netcdf(
                    path, format="NETCDF4" if suffix == "nc" else "NETCDF3_64BIT", **options
                )
    return {"file": str(folder / f"*.{suffix}"), "variable": "x"}


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_forms_gives_one_forcing(tmp_path, seed):
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    values, wanted = truth(random)
    source = stored(in_space(in_depth(in_time(values, pick), pick), pick), tmp_path, pick, random)
    found = Read(grid=GRID, last="2001-03", temperature=source)
    assert_allclose(found["temperature"], wanted, atol=1e-3)
    assert not found.flags
