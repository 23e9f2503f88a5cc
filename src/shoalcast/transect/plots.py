"""Stocks along a transect, and the survey behind them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shoalcast.report.plots.style import BLUE, LAND, ORANGE, colour, image, panels, titled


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
                title,
                float(np.nanpercentile(alike, 99)),
            )
            panel.set(xlabel="year", ylabel=titled("distance", field["distance"]))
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
    axes.set(
        xlabel="longitude (°E)",
        ylabel="latitude (°N)",
        aspect=1 / np.cos(np.radians(latitude.mean())),
    )
    _draw_land(axes)
    axes.legend(frameon=False, markerscale=2)
    return figure


def _draw_land(axes: Axes) -> None:
    from global_land_mask import globe  # It unpacks the whole world at 1 km, which takes seconds.

    axes.margins(0.12)
    east, north = (np.linspace(*ends, 500) for ends in (axes.get_xlim(), axes.get_ylim()))
    land = globe.is_land(*np.meshgrid(north.clip(-90, 90), (east + 180) % 360 - 180, indexing="ij"))
    if land.any():
        axes.contourf(east, north, land, [0.5, 1.5], colors=LAND, zorder=0)
    axes.set(xlim=east[[0, -1]], ylim=north[[0, -1]])


def frequency_figure(table: pd.DataFrame) -> Figure:
    figure, axes = panels(2, 2, height=2.8)
    medians = table.groupby(["parameter", "surveys_per_year"])[
        ["relative_error", "relative_sd"]
    ].median()
    for panel, column in zip(axes, medians, strict=True):
        for index, (name, rows) in enumerate(medians[column].groupby("parameter")):
            panel.semilogy(
                rows.index.get_level_values(1), rows, "o-", color=colour(index), label=name
            )
        panel.set(
            xlabel="surveys a year",
            title=f"median {column.replace('_', ' ')}",
            xticks=table["surveys_per_year"].unique(),
        )
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return figure
