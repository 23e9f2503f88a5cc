"""Maps, with coastlines and degrees east and west."""

import io
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from shoalcast.report.coast import land_within
from shoalcast.report.plots.style import image

COAST = "#4a463f"
REAL_LAND = "#e6dcc3"
DEGREE_STEPS = [1, 2, 3, 5, 10]
_OVERLAY_INCHES = 5


def draw_map(
    axes: Axes,
    field: xr.DataArray,
    title: str,
    real_coast: bool,
    top: float | None = None,
    signed: bool = False,
) -> None:
    """`field` is [latitude, longitude], with NaN on the model's land.

    Pass the chapter's `real_coast`: a synthetic ocean has only the coast of its own mask.
    """
    image(axes, *_centres(field), field.values, title, top, signed)
    _draw_coast(axes, field, real_coast)
    axes.set_aspect(1)
    axes.spines[:].set_visible(True)
    longitude_ticks(axes.xaxis)
    latitude_ticks(axes.yaxis)


def coast_png(field: xr.DataArray, real_coast: bool) -> bytes:
    """A transparent picture to lay over the cells of `field`, with north at the top."""
    x, y = (np.sort(_faces(centres))[[0, -1]] for centres in _centres(field))
    figure = Figure((_OVERLAY_INCHES, min(_OVERLAY_INCHES * np.ptp(y) / np.ptp(x), 20)))
    axes = figure.add_axes((0, 0, 1, 1), xlim=x, ylim=y)
    axes.set_axis_off()
    _draw_coast(axes, field, real_coast)
    packed = io.BytesIO()
    figure.savefig(packed, format="png", dpi=150, transparent=True)
    return packed.getvalue()


def draw_land(axes: Axes, zorder: float = 1.5) -> None:
    """The real land and its coast, within the present limits of the axes."""
    west, east = sorted(axes.get_xlim())
    south, north = sorted(axes.get_ylim())
    land = land_within(west, east, south, north)
    if land.is_land.any():
        axes.contourf(*land, [0.5, 1.5], colors=REAL_LAND, zorder=zorder)
    if land.is_land.any() and not land.is_land.all():
        # The pale edge keeps small islands visible on a dark sea.
        for tint, width in ((REAL_LAND, 1.3), (COAST, 0.35)):
            axes.contour(*land, [0.5], colors=tint, linewidths=width, zorder=zorder)
    axes.set(xlim=(west, east), ylim=(south, north))


def longitude_ticks(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(4, steps=DEGREE_STEPS))
    axis.set_major_formatter(FuncFormatter(lambda value, _: east_west(value)))


def latitude_ticks(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(5, steps=DEGREE_STEPS))
    axis.set_major_formatter(FuncFormatter(lambda value, _: north_south(value)))


def east_west(longitude: float) -> str:
    signed = round((longitude + 180) % 360 - 180, 6)
    return f"{abs(signed):g}°{'' if abs(signed) in (0, 180) else 'E' if signed > 0 else 'W'}"


def north_south(latitude: float) -> str:
    latitude = round(latitude, 6)
    return f"{abs(latitude):g}°{'' if latitude == 0 else 'N' if latitude > 0 else 'S'}"


def _centres(field: xr.DataArray) -> tuple[NDArray[Any], NDArray[Any]]:
    latitudes, longitudes = (field[name].values.astype(float) for name in field.dims)
    return np.unwrap(longitudes, period=360), latitudes


def _draw_coast(axes: Axes, field: xr.DataArray, real_coast: bool) -> None:
    if real_coast:
        draw_land(axes)
    else:
        axes.add_collection(_outline(*_centres(field), np.isnan(field.values)), autolim=False)


def _outline(x: NDArray[Any], y: NDArray[Any], is_land: NDArray[np.bool_]) -> LineCollection:
    """The faces between cells of land and cells of sea."""
    x, y = _faces(x), _faces(y)
    upright = [
        [(x[j + 1], y[i]), (x[j + 1], y[i + 1])] for i, j in np.argwhere(np.diff(is_land, axis=1))
    ]
    level = [
        [(x[j], y[i + 1]), (x[j + 1], y[i + 1])] for i, j in np.argwhere(np.diff(is_land, axis=0))
    ]
    return LineCollection([*upright, *level], colors=COAST, linewidths=0.8)


def _faces(centres: NDArray[Any]) -> NDArray[Any]:
    if len(centres) < 2:
        return centres[0] + np.array([-0.5, 0.5])
    inner = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - inner[0]], inner, [2 * centres[-1] - inner[-1]]])
