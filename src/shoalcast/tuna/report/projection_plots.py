"""The maps and charts of a climate projection."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shoalcast.assessment.intervals import interval_from_draws
from shoalcast.report.labels import Vocabulary, heading, in_words
from shoalcast.report.numbers import number
from shoalcast.report.plots.geography import draw_map
from shoalcast.report.plots.style import band, colour, panels, year_ticks
from shoalcast.tuna.runs.simulation import WHOLE_GRID
from shoalcast.tuna.settings.projection import HIGH_SEAS

_ROW_INCHES = 0.22
_DOUBLED = 100  # per cent
_NEGLIGIBLE = 0.02
"""Of the colour scale. A disagreement about smaller changes is not marked."""


def change_maps(
    changes: Mapping[str, Mapping[str, xr.DataArray]], labels: Vocabulary, real_coast: bool
) -> Figure:
    """Map the climates' mean change in each period, and each climate's in the last one.

    `changes` is by the title of a period, and then by climate. Dots mark where signs differ.
    """
    stacks = {title: xr.concat(list(own.values()), "climate") for title, own in changes.items()}
    last_title, latest = list(changes.items())[-1]
    each = latest if len(latest) > 1 else {}
    top = max(float(np.nanpercentile(np.abs(stack), 99)) for stack in stacks.values()) or 1.0
    rows, columns = next(iter(latest.values())).shape
    height = min(0.5 + 4.0 * rows / columns, 4.5)
    figure, axes = panels(len(stacks) + len(each), 2, height)
    for panel, (title, stack) in zip(axes, stacks.items(), strict=False):
        whose = "Mean of the climates" if each else heading(labels.name(next(iter(latest))))
        draw_map(panel, stack.mean("climate"), f"{whose}, {title}", real_coast, top, signed=True)
        differs = (stack.max("climate") > 0) & (stack.min("climate") < 0)
        marked = differs & (abs(stack).max("climate") > _NEGLIGIBLE * top)
        row, column = np.nonzero(marked.values)
        lon, lat = stack["lon"].values[column], stack["lat"].values[row]
        panel.plot(lon, lat, ".", color="black", markersize=1.5)
    for panel, (name, change) in zip(axes[len(stacks) :], each.items(), strict=True):
        title = f"{heading(labels.name(name))}, {last_title}"
        draw_map(panel, change, title, real_coast, top, signed=True)
    return figure


def zones_figure(table: pd.DataFrame, labels: Vocabulary) -> Figure:
    """Chart each climate's change by region, for one species and period."""
    regions = _by_mean_change(table)
    quantities = table["quantity"].unique()
    figure, axes = panels(len(quantities), 3, 0.9 + _ROW_INCHES * len(regions))
    count = table["climate"].nunique()
    for panel, quantity in zip(axes, quantities, strict=True):
        own = table[table["quantity"] == quantity]
        for index, (name, rows) in enumerate(own.groupby("climate", sort=False)):
            rows = rows[rows["unchanged_level"] > 0].set_index("region").reindex(regions)
            place = np.arange(len(regions)) + 0.6 * ((index + 0.5) / count - 0.5)
            panel.hlines(place, 100 * rows["lower"], 100 * rows["upper"], colour(index), lw=1)
            label = heading(labels.name(name))
            panel.plot(100 * rows["change"], place, "o", color=colour(index), ms=3, label=label)
        panel.axvline(0, color="black", linewidth=0.6)
        panel.set(title=heading(in_words(quantity)), xlabel="Change (%)")
        _squeeze_large_gains(panel)
        _name_rows(panel, regions, labels if panel is axes[0] else None)
    _legend(figure, axes[0])
    return figure


def spread_figure(spreads: pd.DataFrame, labels: Vocabulary) -> Figure:
    """Chart the SDs of the change. `spreads` has regions as rows, and sources as columns."""
    figure, (axes,) = panels(1, height=1.0 + 1.3 * _ROW_INCHES * len(spreads))
    width = 0.8 / spreads.shape[1]
    for index, source in enumerate(spreads):
        place = np.arange(len(spreads)) - 0.4 + width * (index + 0.5)
        axes.barh(place, 100 * spreads[source], width, color=colour(index), label=source)
    axes.set_xlabel("SD of the change in biomass (percentage points)")
    _name_rows(axes, list(spreads.index), labels)
    _legend(figure, axes)
    return figure


def experiments_figure(table: pd.DataFrame, labels: Vocabulary) -> Figure:
    """Chart each experiment's mean change by region, with the range of its climates."""
    regions = _by_mean_change(table)
    figure, (axes,) = panels(1, height=1.2 + 1.3 * _ROW_INCHES * len(regions))
    figure.set_figwidth(8)
    count = table["experiment"].nunique()
    for index, (name, rows) in enumerate(table.groupby("experiment", sort=False)):
        change = rows.groupby("region")["change"].agg(["min", "mean", "max"])
        change = 100 * change.reindex(regions)
        place = np.arange(len(regions)) + 0.7 * ((index + 0.5) / count - 0.5)
        axes.hlines(place, change["min"], change["max"], colour(index), lw=1)
        label = heading(labels.experiment(str(name)))
        axes.plot(change["mean"], place, "o", color=colour(index), ms=3, label=label)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.set_xlabel("Change in biomass (%)")
    _squeeze_large_gains(axes)
    _name_rows(axes, regions, labels)
    _legend(figure, axes, columns=2)
    return figure


def years_figure(runs: Mapping[str, xr.Dataset], quantities: list[str]) -> Figure:
    """Plot the totals of one species and region, for runs that are given by their labels."""
    figure, axes = panels(len(quantities), 3, height=2.6)
    for panel, quantity in zip(axes, quantities, strict=True):
        for index, (label, run) in enumerate(runs.items()):
            totals = run[f"{quantity}_total"].values
            lower, upper = interval_from_draws(totals[0], totals[1:])
            tint = "black" if index == len(runs) - 1 else colour(index)
            band(panel, run["year"].values, (lower, totals[0], upper), tint, label)
        unit = "tonnes a year" if quantity == "catch" else "tonnes"
        panel.set(title=f"{heading(in_words(quantity))} ({unit})", ylim=(0, None))
        year_ticks(panel)
    _legend(figure, axes[0])
    return figure


def _by_mean_change(table: pd.DataFrame) -> list[str]:
    """Order the zones from the largest loss of biomass, after the whole grid and the high seas."""
    biomass = table[table["quantity"] == "biomass"].groupby("region", sort=False)["change"].mean()
    wide = [name for name in (WHOLE_GRID, HIGH_SEAS) if name in biomass]
    return [*wide, *biomass.drop(wide).sort_values().index]


def _squeeze_large_gains(axes: Axes) -> None:
    """Make the axis logarithmic above +100%, so that one large gain does not hide the losses."""
    highest = axes.get_xlim()[1]
    if highest > 2 * _DOUBLED:
        axes.set_xscale("symlog", linthresh=_DOUBLED, linscale=1.5)
        ticks = [x for x in (-100, -50, 0, 50, 100, 300, 1000, 10_000) if x < highest]
        axes.set_xticks(ticks, list(map(number, ticks)))
        axes.set_xlim(-1.05 * _DOUBLED, highest)
        axes.set_xlabel(f"{axes.get_xlabel()}, logarithmic above 100")


def _name_rows(axes: Axes, regions: list[str], labels: Vocabulary | None) -> None:
    names = [heading(labels.name(region)) if labels else "" for region in regions]
    axes.set_yticks(range(len(regions)), names)
    axes.set_ylim(len(regions) - 0.5, -0.5)
    axes.grid(axis="y", color="0.92")
    axes.set_axisbelow(True)


def _legend(figure: Figure, axes: Axes, columns: int = 4) -> None:
    handles, texts = axes.get_legend_handles_labels()
    figure.legend(handles, texts, loc="outside upper center", ncols=columns, frameon=False)
