"""The Kobe plot, the production curve, and status over time."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shoalcast.report.plots.style import BLUE, ORANGE, band, dots, label_time, panels
from shoalcast.report.units import unit_words

_B, _F = "$B/B_{MSY}$", "$F/F_{MSY}$"
_GREEN, _YELLOW, _RED = "#cdebd9", "#faf0c4", "#f6cfc4"
_MOST_DRAWS = 600
_HIGHEST = 6.0  # of a ratio's axis


def status_figure(status: xr.Dataset, stock: str) -> Figure:
    """Of a stock whose yield curve has a peak."""
    figure = Figure((10.2, 4.2), layout="constrained")
    axes_of = figure.subplot_mosaic("kb;kf")
    _draw_kobe(axes_of["k"], status, stock)
    for name, title in (("b", f"Biomass, {_B}"), ("f", f"Fishing rate, {_F}")):
        axes = axes_of[name]
        axes.locator_params(axis="x", steps=[1, 2, 5, 10], nbins=7)
        middle, low, high = status[f"{stock}_{name}_over_{name}_msy"].values.T
        top = min(1.1 * np.nanmax([1.0, *middle, *high[np.isfinite(high)]]), _HIGHEST)
        if status.attrs["doubt"]:
            low, high = 0 * middle, 0 * middle + np.inf
        band(axes, status["time"].values, (low, middle, np.minimum(high, _HIGHEST) + 0 * middle))
        axes.axhline(1, color="black", linewidth=0.8, linestyle="--")
        axes.set_title(title, parse_math=True)
        axes.set_ylim(0, top)
    axes_of["f"].sharex(axes_of["b"])
    label_time(axes_of["f"], status["time"])
    return figure


def _draw_kobe(axes: Axes, status: xr.Dataset, stock: str) -> None:
    time = status["time"].values
    b, f = (status[f"{stock}_{x}_over_{x}_msy"].values[:, 0] for x in "bf")
    fished = np.searchsorted(time, float(status[f"{stock}_fished_time"]))
    f = np.where(time > time[fished], f[fished], f)
    cloud = [status[f"{stock}_{x}_over_{x}_msy_draws"].values for x in "bf"]
    right, top = (
        min(1.1 * np.nanmax([1.8, *path, np.nanquantile(draws, 0.98)]), _HIGHEST)
        for path, draws in zip((b, f), cloud, strict=True)
    )
    axes.fill_between([0, 1], 1, top, color=_RED, linewidth=0)
    axes.fill_between([1, right], 0, 1, color=_GREEN, linewidth=0)
    axes.set_facecolor(_YELLOW)
    if not status.attrs["doubt"]:
        every = slice(None, None, len(cloud[0]) // _MOST_DRAWS + 1)
        axes.plot(cloud[0][every], cloud[1][every], ".", color=BLUE, markersize=2, alpha=0.35)
    yearly = slice((len(time) - 1) % _period(time), None, _period(time))
    axes.plot(b[yearly], f[yearly], "-o", color="0.2", linewidth=0.8, markersize=2.5)
    for row, marker in ((yearly.start, "s"), (-1, "o")):
        place = min(b[row], right), min(f[row], top)
        axes.plot(*place, marker, color="white", markeredgecolor="black", markersize=7)
        label = f"{time[row]:g}"
        if time[row] > time[fished] + 1.001:
            label += f" (F of {time[fished]:g})"
        axes.annotate(label, place, (6, 6), textcoords="offset points")
    axes.set(title="Kobe plot", xlim=(0, right), ylim=(0, top))
    axes.set_xlabel(f"Biomass, {_B}", parse_math=True)
    axes.set_ylabel(f"Fishing rate, {_F}", parse_math=True)


def production_figure(status: xr.Dataset, stock: str, unit: str, yield_unit: str) -> Figure:
    figure, (axes,) = panels(1, height=2.6)
    biomass = status[f"{stock}_curve_biomass"]
    yields = status[f"{stock}_curve_yield"]
    axes.plot(biomass.values[1:].T, yields.values[1:].T, color=BLUE, linewidth=0.6, alpha=0.25)
    axes.plot(biomass[0], yields[0], color=ORANGE, linewidth=1.8, label="at the estimates")
    time = status["time"].values
    fished = status.isel(time=time <= float(status[f"{stock}_fished_time"]))
    fished = fished.isel(time=slice(None, None, _period(time)))
    past = fished[f"{stock}_biomass"].values, fished[f"{stock}_catch"].values
    dots(axes, *past, "catches")
    right, top = (
        1.35 * np.nanmax([1e-30, *curve.values[0], *points])
        for curve, points in zip((biomass, yields), past, strict=True)
    )
    axes.set(title="Production curve", xlim=(0, right), ylim=(0, top))
    axes.set_xlabel(f"Biomass ({unit_words(unit)})".removesuffix(" ()"))
    axes.set_ylabel(f"Yield ({unit_words(yield_unit)})".removesuffix(" ()"))
    axes.legend(frameon=False)
    return figure


def _period(time: np.ndarray) -> int:
    return max(round(1 / float(time[-1] - time[-2])), 1)
