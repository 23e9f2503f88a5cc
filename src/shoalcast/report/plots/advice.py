"""The Kobe plot, the production curve, status over time, and the status of pooled fits."""

import textwrap

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shoalcast.core.datasets import with_names_as_indexes
from shoalcast.management.pooling import RATIOS, KobeDraws, Pool
from shoalcast.report.numbers import YEAR_END
from shoalcast.report.plots.kobe import B_RATIO, F_RATIO, HIGHEST_RATIO, draw_kobe
from shoalcast.report.plots.style import BLUE, ORANGE, band, colour, dots, label_time, panels
from shoalcast.report.units import unit_words

_TITLES = {"b": f"Biomass, {B_RATIO}", "f": f"Fishing rate, {F_RATIO}"}


def status_figure(status: xr.Dataset, stock: str) -> Figure:
    """Of a stock whose yield curve has a peak."""
    figure = Figure((10.2, 4.2), layout="constrained")
    axes_of = figure.subplot_mosaic("kb;kf")
    _draw_kobe(axes_of["k"], status, stock)
    for name, title in _TITLES.items():
        axes = axes_of[name]
        axes.locator_params(axis="x", steps=[1, 2, 5, 10], nbins=7)
        middle, low, high = status[f"{stock}_{name}_over_{name}_msy"].values.T
        top = min(1.1 * np.nanmax([1.0, *middle, *high[np.isfinite(high)]]), HIGHEST_RATIO)
        if status.attrs["doubt"]:
            low, high = 0 * middle, 0 * middle + np.inf
        band(
            axes, status["time"].values, (low, middle, np.minimum(high, HIGHEST_RATIO) + 0 * middle)
        )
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
    # The path ends at the status itself, which may be that of a moment and not of a year.
    points = with_names_as_indexes(status)["reference_points"].sel(stock=stock, level="estimate")
    b = np.append(b[:-1], points.sel(quantity="b_over_b_msy"))
    f = np.append(f[:-1], points.sel(quantity="f_over_f_msy"))
    draws = None if status.attrs["doubt"] else KobeDraws.of(status, stock)
    right, top = draw_kobe(axes, draws, b, f)
    yearly = slice((len(time) - 1) % _period(time), None, _period(time))
    axes.plot(b[yearly], f[yearly], "-o", color="0.2", linewidth=0.8, markersize=2.5)
    latest = float(status.get(f"{stock}_status_time", time[-1]))
    for row, marker, moment in ((yearly.start, "s", time[yearly.start]), (-1, "o", latest)):
        place = min(b[row], right), min(f[row], top)
        axes.plot(*place, marker, color="white", markeredgecolor="black", markersize=7)
        label = f"end of {moment // 1:g}" if moment % 1 > YEAR_END else f"{moment:g}"
        if time[row] > time[fished] + 1.001:
            label += f" (F of {time[fished]:g})"
        axes.annotate(label, place, (6, 6), textcoords="offset points")


def pool_figure(pool: Pool, labels: list[str]) -> Figure:
    """Draw a pool that has a status. `labels` name its fits."""
    figure = Figure((10.2, 4.2), layout="constrained")
    axes_of = figure.subplot_mosaic("kbf", width_ratios=[2.2, 1, 1])
    tints = [*(colour(number + 1) for number in range(len(labels))), "black"]
    every = [draws for draws in (*pool.fits.values(), pool.pooled) if draws]
    levels = np.array([[draws.levels(ratio) for draws in every] for ratio in RATIOS])
    b, f = levels[:, :, 0]
    right, top = draw_kobe(axes_of["k"], pool.pooled, b, f)
    axes_of["k"].scatter(b.clip(max=right), f.clip(max=top), c=tints, edgecolors="white", zorder=3)
    rows = np.arange(len(tints))
    for (name, title), of_ratio in zip(_TITLES.items(), levels, strict=True):
        axes = axes_of[name]
        median, low, high = of_ratio.clip(max=HIGHEST_RATIO).T
        axes.hlines(rows, low, high, tints)
        axes.scatter(median, rows, c=tints, zorder=3)
        axes.axvline(1, color="black", linewidth=0.8, linestyle="--")
        axes.set_title(title, parse_math=True)
        axes.set(xlim=(0, None), ylim=(len(rows) - 0.5, -0.5), yticks=[])
    axes_of["b"].set_yticks(rows, [textwrap.fill(label, 22) for label in [*labels, "Pooled"]])
    return figure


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
