"""The figures of a closed loop: the trade-off, the Kobe quadrants over time, and single runs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from shoalcast.management.closed_loop.metrics import TIE
from shoalcast.report.plots.kobe import B_RATIO, TINTS
from shoalcast.report.plots.style import COLOURS, band, colour, panels

_MARKERS = "osD^vP*X"
_SINGLE_RUNS = 3


def trade_off_figure(
    scores: pd.DataFrame, names: Mapping[str, str], objectives: Mapping[str, float], catch: str
) -> Figure:
    """Plot the mean catch against the risk and against the chance of the green quadrant.

    `scores` are one stock's rows of performance.csv. `names` label the procedures and the models.
    """
    table = scores.set_index(["operating_model", "procedure", "metric"]).sort_index()
    models, procedures = (scores[key].unique() for key in ("operating_model", "procedure"))
    titles = {"risk": "Risk of being below the limit", "green": "Chance of the green quadrant"}
    figure, axes = panels(len(titles), columns=2, height=3.2)
    for panel, (metric, title) in zip(axes, titles.items(), strict=True):
        for tint, procedure in enumerate(procedures):
            for shape, model in enumerate(models):
                x, y = (table.loc[model, procedure, name] for name in (metric, "mean_catch"))
                panel.errorbar(
                    x["value"],
                    y["value"],
                    xerr=TIE * x["monte_carlo_error"],
                    yerr=TIE * y["monte_carlo_error"],
                    marker=_MARKERS[shape % len(_MARKERS)],
                    color=colour(tint),
                    markerfacecolor=colour(tint) if tint < len(COLOURS) else "white",
                    markersize=5,
                    linewidth=0.7,
                )
        if metric in objectives:
            panel.axvline(objectives[metric], color="black", linestyle=":", linewidth=1)
        panel.set(xlabel=title, ylabel=catch)
        panel.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    for tint, procedure in enumerate(procedures):
        face = colour(tint) if tint < len(COLOURS) else "white"
        axes[0].plot([], [], "o", color=colour(tint), markerfacecolor=face, label=names[procedure])
    for shape, model in enumerate(models if len(models) > 1 else ()):
        axes[0].plot([], [], _MARKERS[shape % len(_MARKERS)], color="#999999", label=names[model])
    figure.legend(loc="outside right center", frameon=False)
    return figure


def kobe_figure(runs: xr.Dataset, names: Mapping[str, str]) -> Figure:
    """Stack the share of the replicates in each quadrant by year, for one model and one stock."""
    procedures = runs["procedure"].values
    figure, axes = panels(len(procedures), height=1.9)
    for panel, procedure in zip(axes, procedures, strict=True):
        own = runs.sel(procedure=procedure)
        is_large, is_light = own["biomass"] > own["b_msy"], own["f"] < own["f_msy"]
        quadrants = {
            "green": is_large & is_light,
            "orange": is_large & ~is_light,
            "yellow": ~is_large & is_light,
            "red": ~is_large & ~is_light,
        }
        bottom = np.zeros(own.sizes["year"])
        for name, is_in in quadrants.items():
            shares = is_in.mean("replicate").values
            panel.bar(own["year"], shares, 1, bottom, color=TINTS[name], linewidth=0)
            bottom += shares
            if name == "green":
                panel.step(own["year"], shares, where="mid", color="#00694d", linewidth=1)
        panel.set(title=names[procedure], ylim=(0, 1))
        panel.margins(x=0)
        panel.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def trajectory_figure(runs: xr.Dataset, names: Mapping[str, str], catch: str) -> Figure:
    """Show the status and the catch under each procedure: their spread, and the first few runs."""
    procedures = runs["procedure"].values
    has_b_msy = bool(runs["b_msy"].notnull().mean() > 0.5)
    size = runs["biomass"] / runs["b_msy"] if has_b_msy else runs["biomass"]
    figure, axes = panels(2 * len(procedures), columns=2, height=1.6)
    for column, amounts in enumerate([size, runs["catch"]]):
        levels = amounts.quantile([0.05, 0.5, 0.95], "replicate")
        for panel, procedure in zip(axes[column::2], procedures, strict=True):
            band(panel, runs["year"], levels.sel(procedure=procedure).values)
            single = amounts.sel(procedure=procedure).transpose("replicate", "year")[:_SINGLE_RUNS]
            for number, run in enumerate(single):
                panel.plot(runs["year"], run, color=colour(number + 1), linewidth=0.7)
            panel.set(title=names[procedure], ylim=(0, 1.15 * float(levels.max()) or 1))
            if column:
                panel.set_ylabel(catch)
            elif has_b_msy:
                panel.set_ylabel(B_RATIO, parse_math=True)
                panel.axhline(1, color="black", linestyle=":", linewidth=0.8)
            else:
                panel.set_ylabel("Biomass")
    return figure
