"""Retrospective peels, a fit updated with later data, and forecasts."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.figure import Figure

from shoalcast.core.datasets import series_names, state_names
from shoalcast.report.plots.style import band, colour, dots, panels, titled, total_title

_MOST_SERIES = 5


def peels_figure(peels: xr.Dataset, fit: xr.Dataset) -> Figure:
    names = state_names(fit)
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
        panel.set_title(total_title(fit, name))
    return figure


def update_figure(peels: xr.Dataset, fit: xr.Dataset) -> Figure | None:
    """The shortest peel's data, its fit, and the fit once the rest of the data has come."""
    names = [name for name in series_names(fit) if f"{name}_fitted" in peels][:_MOST_SERIES]
    if not names:
        return None
    time = peels["time"].values
    early = time <= float(peels["last_time"][-1])
    figure, axes = panels(3 * len(names), height=1.7)
    for row, name in enumerate(names):
        observed = fit[f"{name}_observed"]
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
            dots(panel, time[known], observed.values[known, 0])
            panel.set_title(f"{titled(name, observed)}: {title}")
    return figure


def forecast_figure(forecast: xr.Dataset, fit: xr.Dataset) -> Figure:
    names = state_names(forecast)
    scenarios = forecast["scenario_name"].values
    limited = [name for name in names if f"{name}_below" in forecast]
    figure, axes = panels(len(names) + len(limited), height=2.6)
    levels = [0.025, 0.5, 0.975]
    time = forecast["time"].values
    past = fit.isel(time=slice(-3 * len(time), None))
    for name, panel in zip(names, axes, strict=False):
        band(panel, past["time"].values, past[f"{name}_total"].sel(quantile=levels).values.T, "0.3")
        for index, scenario in enumerate(scenarios):
            band(
                panel,
                time,
                forecast[f"{name}_total"][index].sel(quantile=levels).values.T,
                colour(index),
                scenario,
            )
        if name in limited:
            panel.axhline(forecast[f"{name}_below"].attrs["limit"], color="black", linestyle=":")
        panel.set_title(total_title(fit, name))
    for name, panel in zip(limited, axes[len(names) :], strict=True):
        for index in range(len(scenarios)):
            panel.plot(time, forecast[f"{name}_below"][index], color=colour(index))
        panel.set(title=f"probability that {name} is below its limit", ylim=(-0.02, 1.02))
    axes[0].legend(frameon=False)
    return figure
