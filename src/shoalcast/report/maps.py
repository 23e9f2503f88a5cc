"""Fields over time, packed for the report's slider."""

import base64
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from PIL import Image

from shoalcast.report.cells import readable
from shoalcast.report.labels import capitalised
from shoalcast.report.numbers import number
from shoalcast.report.plots.geography import DEGREE_STEPS, coast_png, east_west, north_south
from shoalcast.report.units import unit_words

MAX_FRAMES = 240
MAX_PIXELS = 12_000_000
_LAND = 255
_LAND_COLOUR = (217, 214, 207)
_TOP_PERCENTILE = 99.5


def map_frames(fields: Sequence[xr.DataArray], real_coast: bool = False) -> dict[str, Any]:
    """Each field becomes one PNG of all its frames, stacked, with a pixel for each cell.

    A long run is thinned to every n-th step, which the page says.
    """
    steps = len(fields[0])
    most = min(MAX_FRAMES, max(1, MAX_PIXELS // max(field[0].size for field in fields)))
    stride = -(-steps // most)
    shown = [_north_up(field[::stride]) for field in fields]
    panels = []
    for field in shown:
        alike = [one for one in shown if one.attrs["units"] == field.attrs["units"]]
        panel = _panel(field, np.concatenate([one.values.ravel() for one in alike]))
        coast = base64.b64encode(coast_png(field[0], real_coast)).decode("ascii")
        panels.append({**panel, "coast_png": coast})
    times = shown[0][shown[0].dims[0]].values
    return {"times": _time_labels(times), "stride": stride, "panels": panels}


def _north_up(field: xr.DataArray) -> xr.DataArray:
    return field.sortby(field.dims[1], ascending=False).load()


def _panel(field: xr.DataArray, on_scale: NDArray[np.float64]) -> dict[str, Any]:
    low, high, clipped = _scale(on_scale[np.isfinite(on_scale)])
    colours = colormaps["RdBu_r" if low == -high else "viridis"](np.linspace(0, 1, _LAND))
    palette = np.round(255 * colours[:, :3]).astype(np.uint8)
    shares = np.clip((field.values - low) / (high - low), 0, 1)
    levels = np.where(np.isnan(shares), _LAND, np.round(shares * (_LAND - 1))).astype(np.uint8)
    _, rows, columns = field.shape
    latitude, longitude = (field[name].values.astype(float) for name in field.dims[1:])
    longitude = np.unwrap(longitude, period=360)
    return {
        "name": capitalised(str(field.attrs["long_name"])),
        "unit": unit_words(str(field.attrs["units"])),
        "png": _png(levels.reshape(-1, columns), palette),
        "aspect": float(np.ptp(_edges(longitude)) / np.ptp(_edges(latitude))),
        "rows": rows,
        "scale_png": _png(np.arange(_LAND, dtype=np.uint8)[None], palette),
        "scale_ticks": [[at, number(value)] for at, value in _ticks(low, high, 5)],
        "clipped": clipped,
        "longitudes": [[at, east_west(x)] for at, x in _ticks(*_edges(longitude), 5, True)],
        "latitudes": [[at, north_south(y)] for at, y in _ticks(*_edges(latitude), 4, True)],
    }


def _scale(values: NDArray[np.float64]) -> tuple[float, float, bool]:
    """Its ends, and whether any value lies beyond them. A few extreme cells must not set it."""
    if not values.any():
        return 0.0, 1.0, False
    sizes = np.abs(values[values != 0])
    high = float(np.percentile(sizes, _TOP_PERCENTILE))
    signed = values.min() < -0.05 * high
    return -high if signed else 0.0, high, bool(sizes.max() > high)


def _edges(centres: NDArray[np.float64]) -> tuple[float, float]:
    half = (centres[1] - centres[0]) / 2 if len(centres) > 1 else 0.5
    return centres[0] - half, centres[-1] + half


def _ticks(
    start: float, end: float, count: int, degrees: bool = False
) -> list[tuple[float, float]]:
    """Round values, each with its share of the way from `start` to `end`."""
    locator = MaxNLocator(count, steps=DEGREE_STEPS if degrees else [1, 2, 5, 10])
    values = np.asarray(locator.tick_values(min(start, end), max(start, end)))
    shares = (values - start) / (end - start)
    return [(float(at), float(one)) for at, one in zip(shares, values, strict=True) if 0 <= at <= 1]


def _time_labels(times: NDArray[Any]) -> list[str]:
    if times.dtype.kind == "M":
        times = times.astype("datetime64[D]").astype(object)
    if not hasattr(times[0], "month"):
        return [readable(time) for time in times.tolist()]
    months = [f"{time.year:04}-{time.month:02}" for time in times]
    if len(set(months)) == len(months):
        return months
    return [f"{month}-{time.day:02}" for month, time in zip(months, times, strict=True)]


def _png(levels: NDArray[np.uint8], palette: NDArray[np.uint8]) -> str:
    image = Image.fromarray(levels)
    image.putpalette([*palette.ravel().tolist(), *_LAND_COLOUR])
    packed = io.BytesIO()
    image.save(packed, "PNG")
    return base64.b64encode(packed.getvalue()).decode("ascii")
