"""Stocks along a transect, and the survey behind them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from shoalcast.report.labels import Vocabulary, heading, in_words
from shoalcast.report.plots.geography import draw_land, latitude_ticks, longitude_ticks
from shoalcast.report.plots.style import BLUE, ORANGE, colour, image, panels, titled


def space_time_figure(rows: Sequence[Mapping[str, Any]]) -> Figure:
    """Each row is [time, distance] fields by title. All but its errors share a colour scale."""
    figure, axes = panels(sum(map(len, rows)), len(rows[0]))
    slots = iter(axes)
    for row in rows:
        for title, field in row.items():
            alike = [
                one.values for name, one in row.items() if ("error" in name) == ("error" in title)
            ]
            panel = next(slots)
            image(
                panel,
                field["time"],
                field["distance"],
                field.values.T,
                heading(title),
                float(np.nanpercentile(alike, 99)),
            )
            panel.set(xlabel="Year", ylabel=titled("distance", field["distance"]))
    return figure


def tow_map(tows: pd.DataFrame, used: pd.Series, transect: xr.Dataset) -> Figure:
    figure, (axes,) = panels(1, height=4.6)
    figure.set_figwidth(7)
    latitude = transect.attrs["bin_edge_latitudes"]
    longitude = np.unwrap(transect.attrs["bin_edge_longitudes"], period=360)
    east = (tows["longitude"] - longitude[0] + 180) % 360 - 180 + longitude[0]
    for rows, tint, label in ((~used, "#CC79A7", "excluded"), (used, BLUE, "used")):
        axes.plot(
            east[rows],
            tows["latitude"][rows],
            ".",
            color=tint,
            markersize=2,
            label=f"{rows.sum()} tows {label}",
        )
    axes.plot(longitude, latitude, "o-", color=ORANGE, markersize=4, label="transect and bin edges")
    axes.annotate("0 km", (longitude[0], latitude[0]), xytext=(-6, -13), textcoords="offset points")
    axes.set_aspect(1 / np.cos(np.radians(latitude.mean())))
    axes.margins(0.12)
    draw_land(axes, zorder=0)
    longitude_ticks(axes.xaxis)
    latitude_ticks(axes.yaxis)
    axes.legend(frameon=False, markerscale=2)
    return figure


def gains_figure(verdict: pd.DataFrame) -> Figure:
    """Plot each row of a verdict against both its rivals. The column `name` labels the rows."""
    figure, axes = panels(2, 2, height=1.0 + 0.45 * len(verdict))
    rivals = {"": "single-species models", "baseline_": "the best simple baseline"}
    places = np.arange(len(verdict))
    for panel, (prefix, rival) in zip(axes, rivals.items(), strict=True):
        gain, lower, upper = (100 * verdict[prefix + key] for key in ("gain", "lower", "upper"))
        panel.hlines(places, lower, upper, color=BLUE, linewidth=2.5)
        panel.plot(gain, places, "o", color=BLUE, markersize=8)
        panel.axvline(0, color="black", linewidth=0.8)
        panel.set_yticks(places, [""] * len(places))
        panel.set(title=f"Against {rival}", ylim=(len(verdict) - 0.4, -0.6))
        panel.set_xlabel("Fall in the forecast error (%)")
    axes[0].set_yticks(places, verdict["name"].map(heading))
    tolerances = 100 * verdict["tolerance"]
    axes[0].vlines(tolerances, places - 0.5, places + 0.5, color=ORANGE, linestyle="--")
    return figure


def frequency_figure(table: pd.DataFrame, labels: Vocabulary) -> Figure:
    figure, axes = panels(2, 2, height=2.8)
    medians = table.groupby(["parameter", "surveys_per_year"])[
        ["relative_error", "relative_sd"]
    ].median()
    for panel, column in zip(axes, medians, strict=True):
        for index, (name, rows) in enumerate(medians[column].groupby("parameter")):
            panel.semilogy(
                rows.index.get_level_values(1),
                rows,
                "o-",
                color=colour(index),
                label=heading(labels.parameter(str(name))),
            )
        panel.set(
            xlabel="Surveys per year",
            title=f"Median {in_words(column)}",
            xticks=table["surveys_per_year"].unique(),
        )
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return figure
