"""The tuna model's maps and series."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from shoalcast.report.labels import Vocabulary, heading, in_words
from shoalcast.report.plots.geography import draw_map
from shoalcast.report.plots.style import BLUE, band, colour, dots, panels, titled, year_ticks

_STAGES = ("larvae", "juveniles", "recruits", "young", "mature", "biomass")


def main_maps(run: xr.Dataset, species: str) -> dict[str, xr.DataArray]:
    keys = ("spawning_habitat", "adult_habitat", "larvae", "biomass")
    return {key: run[f"{species}_{key}"] for key in keys}


def mean_maps(
    fields: Mapping[str, xr.DataArray], columns: int = 2, real_coast: bool = False
) -> Figure:
    """Means over time, by title. Observed and predicted catches share a colour scale."""
    means = {title: field.mean("time") for title, field in fields.items()}
    figure, axes = panels(len(fields), columns, height=4.6 / columns)
    for panel, (title, mean) in zip(axes, means.items(), strict=True):
        partner = means.get(title.replace("predicted", "observed"), mean)
        top = float(partner.max()) if "catch" in title else None
        draw_map(panel, mean, titled(title, fields[title]), real_coast, top)
    return figure


def stock_figure(
    run: xr.Dataset, species: str, fisheries: Sequence[str], labels: Vocabulary, real_coast: bool
) -> Figure:
    """The mean map of the adults, their total, and the total catch."""
    weighed = [name for name in fisheries if run[f"{name}_observed"].attrs["units"] == "t"]
    figure = Figure((10.2, 3.9), layout="constrained")
    axes = figure.subplot_mosaic("mb;mc" if weighed else "mb", width_ratios=(3, 2))
    biomass = run[f"{species}_biomass"]
    title = titled(f"mean biomass of adult {labels.name(species)}", biomass)
    draw_map(axes["m"], biomass.mean("time"), title, real_coast)
    years = _years(run["time"].values)
    adults = run[f"{species}_biomass_total"][0]
    axes["b"].plot(years, adults, color=BLUE)
    axes["b"].set(
        title="Total biomass of adults (tonnes)", ylim=(0, 1.15 * float(adults.max()) or 1)
    )
    if weighed:
        observed, predicted = (
            np.array([run[f"{name}_{kind}"].sum(axis=0, min_count=1) for name in weighed])
            for kind in ("observed", "predicted")
        )
        seen = np.isfinite(observed)
        steps = seen.any(axis=0)
        total = np.where(seen, predicted, 0).sum(axis=0)
        axes["c"].plot(years, np.where(steps, total, np.nan), color=BLUE, label="predicted")
        dots(axes["c"], years[steps], np.nansum(observed, axis=0)[steps])
        axes["c"].set(title="Catch in each step (tonnes)", ylim=(0, 1.25 * axes["c"].get_ylim()[1]))
        axes["c"].legend(frameon=False, ncols=2, loc="upper left")
    for name in axes.keys() - {"m"}:
        year_ticks(axes[name])
    return figure


def stages_figure(simulation: xr.Dataset, species: str, labels: Vocabulary) -> Figure:
    figure, axes = panels(len(_STAGES))
    for panel, stage in zip(axes, _STAGES, strict=True):
        totals = simulation[f"{species}_{stage}_total"]
        for index, region in enumerate(simulation["region_name"].values):
            panel.plot(
                _years(simulation["time"].values),
                totals[index],
                color=colour(index),
                label=labels.name(region),
            )
        panel.set(title=titled(stage, totals), ylim=(0, None))
        year_ticks(panel)
    axes[0].legend(frameon=False)
    return figure


def catch_figure(simulation: xr.Dataset, fisheries: Sequence[str], labels: Vocabulary) -> Figure:
    figure, axes = panels(len(fisheries))
    years = _years(simulation["time"].values)
    for panel, name in zip(axes, fisheries, strict=True):
        observed, predicted = (simulation[f"{name}_{kind}"] for kind in ("observed", "predicted"))
        panel.plot(years, predicted.sum(axis=0), color=BLUE, label="predicted")
        dots(panel, years, observed.sum(axis=0, min_count=1))
        panel.set(title=titled(labels.name(name), observed), ylim=(0, None))
        year_ticks(panel)
    axes[0].legend(frameon=False)
    return figure


def experiments_figure(
    biomass: Mapping[str, Mapping[str, xr.DataArray]], labels: Vocabulary
) -> Figure:
    """`biomass` is by species, then by experiment."""
    figure, axes = panels(len(biomass), 2, height=2.8)
    order = list(dict.fromkeys(name for runs in biomass.values() for name in runs))
    for panel, (species, runs) in zip(axes, biomass.items(), strict=True):
        for name, series in runs.items():
            panel.plot(
                _years(series["time"].values),
                series,
                color=colour(order.index(name)),
                label=heading(labels.experiment(name)),
            )
        panel.set(title=f"Biomass of adult {labels.name(species)} (tonnes)", ylim=(0, None))
        panel.legend(frameon=False)
        year_ticks(panel)
    return figure


def diet_figure(shares: pd.DataFrame) -> Figure:
    """`shares` has a row for each bar, and a column for each forage group."""
    figure, (axes,) = panels(1, height=0.9 + 0.24 * len(shares))
    figure.set_figwidth(8.5)
    before = shares.cumsum(axis=1) - shares
    for index, prey in enumerate(shares):
        axes.barh(shares.index, shares[prey], left=before[prey], color=colour(index), label=prey)
    axes.set(xlabel="Share of the food", xlim=(0, 1))
    axes.invert_yaxis()
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def quantity_title(quantity: str) -> str:
    return heading(in_words(quantity.removesuffix("_t"))) + " (tonnes)" * quantity.endswith("_t")


def scenarios_figure(table: pd.DataFrame, labels: Vocabulary) -> Figure:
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
            band(
                panel,
                years,
                rows[["lower", "value", "upper"]].values.T,
                colour(index),
                heading(labels.scenario(str(name))),
            )
        panel.set_title(f"{quantity_title(key[1])}, {labels.name(key[0])}")
        year_ticks(panel)
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    return figure


def _years(dates: np.ndarray) -> np.ndarray:
    return 1970 + dates.astype("M8[D]").astype(float) / 365.25
