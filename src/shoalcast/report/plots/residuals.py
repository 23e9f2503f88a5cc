"""The plots by which a panel judges a fit: QQ, autocorrelation and process deviations."""

import json

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.special import ndtri

from shoalcast.core.fit_record import FitRecord
from shoalcast.report.labels import Vocabulary, heading
from shoalcast.report.plots.style import band, colour, label_time, panels

_MOST_LAGS = 8
_MOST_POINTS = 500  # of one series


def residuals_figure(
    fit: FitRecord, labels: Vocabulary, status: xr.Dataset | None = None
) -> Figure:
    """Each series has one colour. With the fit's `status`, the process deviations follow."""
    deviations = {} if status is None else deviations_in(status)
    figure, (quantiles, lags, *others) = panels(2 + len(deviations), height=2.6)
    names = [name for name, series in fit.series.items() if series.kind != "prior"]
    for number, name in enumerate(names):
        residuals = fit.fitted_residuals(name)
        seen = np.isfinite(residuals)
        _draw_quantiles(quantiles, residuals[seen], colour(number), heading(labels.name(name)))
        means = np.nanmean(residuals[seen.any(axis=1)], axis=1)
        _draw_correlations(lags, means, colour(number), (number + 0.5) / len(names))
    quantiles.axline((0, 0), slope=1, color="black", linewidth=0.6)
    quantiles.set(title="QQ plot", xlabel="Normal quantile", ylabel="Residual")
    lags.axhline(0, color="black", linewidth=0.6)
    lags.set(title="Autocorrelation", xlabel="Lag, in observations", ylim=(-1, 1))
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    for axes, (stock, levels) in zip(others, deviations.items(), strict=True):
        yearly = levels.dropna("time", how="all")
        middle, low, high = yearly.values.T
        band(axes, yearly["time"].values, (low, middle, high), "0.3")
        axes.axhline(0, color="black", linewidth=0.6)
        axes.set_title(f"Process deviations of {labels.name(stock)}")
        label_time(axes, fit.time)
    return figure


def deviations_in(status: xr.Dataset) -> dict[str, xr.DataArray]:
    """Take the process deviations of each stock that has any."""
    stocks = json.loads(status.attrs["stocks"])
    return {x: status[f"{x}_deviation"] for x in stocks if f"{x}_deviation" in status}


def _autocorrelations(values: NDArray) -> NDArray:
    """Return the correlation at each lag from 1, up to a third of the series' length."""
    if len(values) < 3 or not np.ptp(values):
        return np.zeros(0)
    centred = values - values.mean()
    lags = range(1, min(_MOST_LAGS, len(values) // 3) + 1)
    return np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)


def _draw_quantiles(axes: Axes, residuals: NDArray, tint: str, label: str) -> None:
    count = len(residuals)
    normal = ndtri((np.arange(count) + 0.5) / count)
    every = slice(None, None, count // _MOST_POINTS + 1)
    axes.plot(normal[every], np.sort(residuals)[every], "o", color=tint, markersize=3, label=label)


def _draw_correlations(axes: Axes, residuals: NDArray, tint: str, place: float) -> None:
    """Draw the stems beside those of the other series, and the 95% limits of pure noise."""
    if not len(correlations := _autocorrelations(residuals)):
        return
    lags = np.arange(1, len(correlations) + 1) + 0.6 * (place - 0.5)
    axes.vlines(lags, 0, correlations, color=tint, linewidth=2)
    for sign in (-1, 1):
        limit = sign * ndtri(0.975) / np.sqrt(len(residuals))
        axes.axhline(limit, color=tint, linewidth=0.7, linestyle="--")
