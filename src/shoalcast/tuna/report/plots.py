"""The tuna model's maps and series."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shoalcast.report.plots.style import BLUE, band, colour, dots, image, panels, titled

_STAGES = ("larvae", "juveniles", "recruits", "young", "mature", "biomass")


def mean_maps(fields: Mapping[str, xr.DataArray], columns: int = 2) -> Figure:
    """Means over time, by title. Observed and predicted catches share a colour scale."""
    means = {title: field.mean("time") for title, field in fields.items()}
    figure, axes = panels(len(fields), columns, height=4.6 / columns)
    for panel, (title, mean) in zip(axes, means.items(), strict=True):
        partner = means.get(title.replace("predicted", "observed"), mean)
        top = float(partner.max()) if "catch" in title else None
        image(panel, mean["lon"], mean["lat"], mean.values, titled(title, fields[title]), top)
        panel.set(aspect=1, xlabel="°E", ylabel="°N")
    return figure


def stages_figure(simulation: xr.Dataset, species: str) -> Figure:
    figure, axes = panels(len(_STAGES))
    for panel, stage in zip(axes, _STAGES, strict=True):
        totals = simulation[f"{species}_{stage}_total"]
        for index, region in enumerate(simulation["region_name"].values):
            panel.plot(
                _years(simulation["time"].values), totals[index], color=colour(index), label=region
            )
        panel.set(title=titled(stage, totals), ylim=(0, None))
        _plain_years(panel)
    axes[0].legend(frameon=False)
    return figure


def catch_figure(simulation: xr.Dataset, fisheries: Sequence[str]) -> Figure:
    figure, axes = panels(len(fisheries))
    years = _years(simulation["time"].values)
    for panel, name in zip(axes, fisheries, strict=True):
        observed, predicted = (simulation[f"{name}_{kind}"] for kind in ("observed", "predicted"))
        panel.plot(years, predicted.sum(axis=0), color=BLUE, label="predicted")
        dots(panel, years, observed.sum(axis=0, min_count=1))
        panel.set(title=titled(name, observed), ylim=(0, None))
        _plain_years(panel)
    axes[0].legend(frameon=False)
    return figure


def experiments_figure(biomass: Mapping[str, Mapping[str, xr.DataArray]]) -> Figure:
    """`biomass` is by species, then by experiment."""
    figure, axes = panels(len(biomass), 2, height=2.8)
    order = list(dict.fromkeys(name for runs in biomass.values() for name in runs))
    for panel, (species, runs) in zip(axes, biomass.items(), strict=True):
        for name, series in runs.items():
            panel.plot(
                _years(series["time"].values), series, color=colour(order.index(name)), label=name
            )
        panel.set(title=f"{species}: biomass of adults (t)", ylim=(0, None))
        panel.legend(frameon=False)
        _plain_years(panel)
    return figure


def diet_figure(shares: pd.DataFrame) -> Figure:
    """`shares` has a row for each bar, and a column for each forage group."""
    figure, (axes,) = panels(1, height=0.9 + 0.24 * len(shares))
    figure.set_figwidth(8.5)
    before = shares.cumsum(axis=1) - shares
    for index, prey in enumerate(shares):
        axes.barh(shares.index, shares[prey], left=before[prey], color=colour(index), label=prey)
    axes.set(xlabel="share of the food", xlim=(0, 1))
    axes.invert_yaxis()
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def scenarios_figure(table: pd.DataFrame) -> Figure:
    """Of one species."""
    groups = table.groupby(["region", "quantity"], sort=False)
    order = [
        (region, quantity)
        for region in table["region"].unique()
        for quantity in table["quantity"].unique()
    ]
    figure, axes = panels(len(order))
    for panel, key in zip(axes, order, strict=True):
        for index, (name, rows) in enumerate(groups.get_group(key).groupby("scenario", sort=False)):
            years = _years(rows["date"].to_numpy("M8[D]"))
            band(panel, years, rows[["lower", "value", "upper"]].values.T, colour(index), name)
        panel.set_title(f"{key[0]}: {key[1].replace('_t', ' (t)')}")
        _plain_years(panel)
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False
    )
    return figure


def _years(dates: np.ndarray) -> np.ndarray:
    return 1970 + dates.astype("M8[D]").astype(float) / 365.25


def _plain_years(axes: Axes) -> None:
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.locator_params(axis="x", nbins=5)
