"""Retrospective peels, hindcasts, a fit updated with later data, and forecasts."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.figure import Figure

from shoalcast.core.datasets import BAND, state_names
from shoalcast.core.fit_record import FitRecord
from shoalcast.report.labels import Vocabulary, heading
from shoalcast.report.plots.style import (
    BLUE,
    ORANGE,
    band,
    colour,
    dots,
    label_time,
    panels,
    total_title,
)

_MOST_SERIES = 5


def peels_figure(peels: xr.Dataset, fit: FitRecord, labels: Vocabulary) -> Figure:
    names = list(fit.states)
    time = peels["time"].values
    count = peels.sizes["peel"]
    figure, axes = panels(len(names))
    for name, panel in zip(names, axes, strict=True):
        totals = peels[f"{name}_total"]
        for peel, last in reversed(list(enumerate(peels["last_time"].values))):
            tint = colormaps["viridis"](0.85 * peel / count) if peel else "black"
            shown = time <= last
            panel.plot(
                time[shown],
                totals[peel, shown],
                color=tint,
                linewidth=1,
                marker="o",
                markersize=4,
                markevery=[-1],
            )
        panel.set_title(total_title(fit, name, labels))
        label_time(panel, fit.time)
    return figure


def update_figure(peels: xr.Dataset, fit: FitRecord, labels: Vocabulary) -> Figure | None:
    """The shortest peel's data, its fit, and the fit once the rest of the data has come."""
    names = [name for name in fit.series if f"{name}_fitted" in peels][:_MOST_SERIES]
    if not names:
        return None
    time = peels["time"].values
    early = time <= float(peels["last_time"][-1])
    figure, axes = panels(3 * len(names), height=1.7)
    for row, name in enumerate(names):
        series = fit.series[name]
        columns: tuple = (
            ("data", None, early),
            ("fit and forecast", -1, early),
            ("more data, updated fit", 0, np.ones_like(early)),
        )
        for panel, (title, peel, known) in zip(axes[3 * row : 3 * row + 3], columns, strict=True):
            if peel is not None:
                mean, sd = (peels[f"{name}_{key}"].values[peel] for key in ("fitted", "fitted_sd"))
                band(panel, time, (mean - 2 * sd, mean, mean + 2 * sd))
                panel.sharex(axes[3 * row])
                panel.sharey(axes[3 * row])
            dots(panel, time[known], series.observed[known, 0])
            panel.set_title(labels.title(f"{labels.name(name)}: {title}", name, series.unit))
    return figure


def hindcast_figure(peels: xr.Dataset, fit: FitRecord, labels: Vocabulary) -> Figure | None:
    """Draw each peel's forecast of the next data beside the best baseline's, as they are scored."""
    names = [name for name in fit.series if f"{name}_hindcast" in peels][: _MOST_SERIES + 1]
    if not names:
        return None
    time = peels["time"].values
    start, end = peels["last_time"].values[[-1, 0]]
    shown = time >= start - (end - start)
    figure, axes = panels(len(names), height=2.4)
    for name, panel in zip(names, axes, strict=True):
        series = fit.series[name]
        dates = series.dates(time)
        dots(panel, dates[shown], series.scaled[shown, 0])
        for kind, marker, tint in (("hindcast", "o", BLUE), ("baseline", "s", ORANGE)):
            forecasts = peels[f"{name}_{kind}"].values
            panel.plot(dates, forecasts, marker, color=tint, fillstyle="none", label=kind)
        is_plain = np.allclose(series.scaled, series.observed, equal_nan=True)
        panel.set_title(heading(labels.name(name)) + ("" if is_plain else ", on the log scale"))
        label_time(panel, fit.time)
    entries = axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=3, frameon=False)
    return figure


def forecast_figure(
    forecast: xr.Dataset, fit: FitRecord, labels: Vocabulary, scenarios: Sequence[str]
) -> Figure:
    names = state_names(forecast)
    limited = [name for name in names if f"{name}_below" in forecast]
    figure, axes = panels(len(names) + len(limited), height=2.6)
    levels = [0.025, 0.5, 0.975]
    time = forecast["time"].values
    past = slice(-3 * len(time), None)
    for name, panel in zip(names, axes, strict=False):
        band(panel, fit.times[past], fit.states[name].total[past, BAND].T, "0.3")
        for index, scenario in enumerate(scenarios):
            band(
                panel,
                time,
                forecast[f"{name}_total"][index].sel(quantile=levels).values.T,
                colour(index),
                heading(scenario),
            )
        if name in limited:
            panel.axhline(forecast[f"{name}_below"].attrs["limit"], color="black", linestyle=":")
        panel.set_title(total_title(fit, name, labels))
        label_time(panel, fit.time)
    for name, panel in zip(limited, axes[len(names) :], strict=True):
        for index in range(len(scenarios)):
            panel.plot(time, forecast[f"{name}_below"][index], color=colour(index))
        title = f"Probability that {labels.state(name)} is below its limit"
        panel.set(title=title, ylim=(-0.02, 1.02))
        label_time(panel, fit.time)
    figure.set_figwidth(max(figure.get_figwidth(), 8))
    entries = axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=3, frameon=False)
    return figure
