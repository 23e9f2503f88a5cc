"""How the stock and the catch move with El Niño."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.wording import listed, sentence
from shoalcast.report import numbers
from shoalcast.report.cells import with_intervals
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.labels import heading
from shoalcast.report.plots.geography import longitude_ticks, north_south
from shoalcast.report.plots.style import BLUE, LAND, ORANGE, panels, year_ticks
from shoalcast.runner.job import Job
from shoalcast.tuna.el_nino import by_month, centre, read_index, response, without_seasons
from shoalcast.tuna.settings.comparisons import ElNino
from shoalcast.tuna.settings.study import TunaStudy

_LONGEST_LAG = 12  # months
_STOCK = "centre of the stock"
_WHOLE_STOCK = "centre of the stock, on the whole grid"
_CATCH = "centre of the observed catch of "
_LEAST_SHARE = 0.1  # of the band's catch, for a fishery's centre to be shown
_RECRUITS = "recruits, on the whole grid"


class Band(NamedTuple):
    """The tables are [month, longitude]. `series` has the monthly series by their names."""

    longitudes: np.ndarray
    density: pd.DataFrame
    catch: pd.DataFrame | None
    series: dict[str, pd.Series]


def draw(job: Job) -> None:
    settings = job.settings(TunaStudy).el_nino
    assert settings
    experiments = job.options["experiments"]
    with writing_chapter(job) as chapter:
        runs = {name: chapter.dataset(f"tuna/{name}.nc") for name in experiments}
        index = read_index(settings, runs[chapter.lead]["time"].values)
        bands = {
            name: band_of(runs[name], settings, **about) for name, about in experiments.items()
        }
        species = chapter.labels.name(experiments[chapter.lead]["species"])
        chapter.about(chapter.lead, topic="El Niño")
        _show_figures(chapter, bands[chapter.lead], index, settings, species)
        table = pd.DataFrame(
            [
                (name, key, lag, *response(series, index, lag))
                for name, band in bands.items()
                for key, series in band.series.items()
                for lag in range(max(_LONGEST_LAG, settings.lag_months) + 1)
            ],
            columns=[
                "experiment",
                "quantity",
                "lag_months",
                "correlation",
                "lower",
                "upper",
                "slope",
            ],
        )
        job.write_table("figures", table, "el_nino.csv")
        _show_responses(chapter, table, settings.lag_months, species)


def band_of(run: xr.Dataset, settings: ElNino, species: str, fisheries: list[str]) -> Band:
    dates = run["time"].values
    longitudes = np.unwrap(run["lon"].values, period=360)
    inside = np.abs(run["lat"]) <= settings.latitude
    if not inside.any():
        problem = f"no row of the grid is within {settings.latitude:g}° of the equator"
        raise InputError(CONFIG, "el_nino.latitude", problem, "Raise it")
    biomass = run[f"{species}_biomass"].load()
    area = run["lat"].copy(data=np.cos(np.radians(run["lat"].values)))

    def along(field: xr.DataArray) -> pd.DataFrame:
        return by_month(dates, field.transpose("time", "lon").values)

    series = {
        _STOCK: centre(longitudes, along(biomass.weighted(area * inside).sum("lat"))),
        _WHOLE_STOCK: centre(longitudes, along(biomass.weighted(area).sum("lat"))),
        _RECRUITS: by_month(dates, run[f"{species}_recruits_total"].values[0])[0],
    }
    catch = None
    if fisheries:
        caught = {x: along((run[f"{x}_observed_map"] * inside).sum("lat")) for x in fisheries}
        catch = sum(caught.values())
        for name, own in caught.items():
            if own.to_numpy().sum() > _LEAST_SHARE * catch.to_numpy().sum():
                series[_CATCH + name] = centre(longitudes, own)
    return Band(longitudes, along(biomass.weighted(area * inside).mean("lat")), catch, series)


def longitude_time_figure(band: Band, index: pd.Series, species: str) -> Figure:
    """Time runs down the page."""
    years = _years(band.density.index)
    shown = [(band.density, f"Biomass of {species} in the model (t/km²)", "viridis")]
    if band.catch is not None:
        shown.append((band.catch / 1000, "Observed catch (1000 t in a step)", "magma_r"))
    figure = Figure((10.2, 6.4), layout="constrained")
    *axes, last = figure.subplots(
        1, len(shown) + 1, sharey=True, width_ratios=[3] * len(shown) + [1]
    )
    for panel, (table, title, colours) in zip(axes, shown, strict=True):
        top = np.nanpercentile(table, 99.5) or 1.0
        mesh = panel.pcolormesh(band.longitudes, years, table, vmin=0, vmax=top, cmap=colours)
        panel.set(title=title, facecolor=LAND)
        longitude_ticks(panel.xaxis)
        figure.colorbar(mesh, ax=panel, location="bottom", pad=0.01, shrink=0.8, extend="max")
    axes[0].plot(band.series[_STOCK].to_numpy(), years, color="white", linewidth=1.2)
    values = index.reindex(band.density.index).to_numpy()
    for sign, tint in ((1, ORANGE), (-1, BLUE)):
        last.fill_betweenx(years, 0, values, sign * values > 0, interpolate=True, color=tint, lw=0)
    last.set(title="El Niño index", ylim=(years[-1], years[0]))
    last.yaxis.get_major_locator().set_params(integer=True)
    return figure


def anomalies_figure(band: Band, index: pd.Series, lag: int) -> Figure:
    months = band.density.index
    recruits = band.series[_RECRUITS]
    shown = {
        "Centre of the stock (degrees east of its usual place)": without_seasons(
            band.series[_STOCK]
        ),
        "Recruits (% above the usual number)": 100 * without_seasons(recruits) / recruits.mean(),
    }
    figure, axes = panels(len(shown), 1, height=2.3)
    figure.set_figwidth(10.2)
    earlier = index.reindex(months - lag).to_numpy()
    for panel, (title, series) in zip(axes, shown.items(), strict=True):
        _draw_index(panel.twinx(), _years(months), earlier, lag)
        panel.plot(_years(months), series.to_numpy(), color="black", linewidth=1.1)
        reach = 1.05 * series.abs().max() or 1.0
        panel.set(title=title, ylim=(-reach, reach), zorder=1, frame_on=False)
        year_ticks(panel)
    return figure


def _draw_index(axes: Axes, years: np.ndarray, values: np.ndarray, lag: int) -> None:
    for sign, tint in ((1, ORANGE), (-1, BLUE)):
        axes.fill_between(
            years, 0, values, sign * values > 0, interpolate=True, color=tint, alpha=0.3, lw=0
        )
    reach = 1.05 * np.nanmax(np.abs(values)) or 1.0
    axes.set(ylim=(-reach, reach), ylabel=f"Index, {_delay(lag)} earlier" if lag else "Index")


def _show_figures(
    chapter: ChapterWriter, band: Band, index: pd.Series, settings: ElNino, species: str
) -> None:
    where = f"between {north_south(-settings.latitude)} and {north_south(settings.latitude)}"
    caption = (
        f"{heading(species)} {where}, by longitude and time. The white line is the centre of the "
        "stock. El Niño is orange, and La Niña is blue."
    )
    figure = longitude_time_figure(band, index, species)
    chapter.plot("fit", "longitude_time", figure, caption, Rank.HEADLINE)
    caption = (
        f"The centre of the stock {where}, and the recruits on the whole grid, without their "
        "seasonal cycles. The shading is the El Niño index."
    )
    chapter.plot("fit", "anomalies", anomalies_figure(band, index, settings.lag_months), caption)


def _show_responses(chapter: ChapterWriter, table: pd.DataFrame, lag: int, species: str) -> None:
    chosen = table[table["lag_months"] == lag].set_index(["experiment", "quantity"])
    known = table.dropna(subset="correlation")
    strongest = known.loc[known["correlation"].abs().sort_values().index]
    strongest = strongest.groupby(["experiment", "quantity"]).last()
    shown = with_intervals(
        chosen[["correlation", "lower", "upper"]], "correlation", "lower", "upper"
    )
    shown["strongest correlation"] = strongest["correlation"].round(2).map(numbers.number)
    shown["at a delay of (months)"] = strongest["lag_months"]
    shown = shown.reset_index()
    shown["quantity"] = [_label(chapter, quantity) for quantity in shown["quantity"]]
    if shown["experiment"].nunique() == 1:
        shown = shown.drop(columns="experiment")
    caption = (
        f"Correlations with the El Niño index {_delay(lag)} earlier, without the seasonal cycle. A "
        "positive one means further east, or more, after El Niño. The intervals allow for "
        "autocorrelation"
    )
    chapter.table("fit", caption, shown)

    stock = chosen.loc[chapter.lead, _STOCK]
    if math.isnan(stock["correlation"]):
        return
    value = numbers.with_interval(*stock[["correlation", "lower", "upper"]])
    if stock["lower"] > 0 or stock["upper"] < 0:
        moves = f"moves {'east' if stock['slope'] > 0 else 'west'} with"
    else:
        moves = "does not clearly move with"
    clause = (
        f"in the model, the centre of the {species} stock {moves} El Niño: its correlation with "
        f"the index {_delay(lag)} earlier is {value}"
    )
    if lacking := without_the_shift(chosen.xs(_STOCK, level="quantity"), chapter.lead):
        names = listed([chapter.labels.experiment(name) for name in lacking])
        clause += f", but there is no clear shift of this kind in {names}"
    chapter.answer(sentence(clause), Rank.RESULT)
    chapter.text(
        "fit",
        f"One unit of the index moves the centre of the stock by {abs(stock['slope']):.1f}° of "
        "longitude. The centre of the catch also follows the fleets and their licences.",
    )


def without_the_shift(responses: pd.DataFrame, lead: str) -> list[str]:
    """The experiments that lack a clear response of the lead, and so show what causes it."""
    side = 1 * (responses["lower"] > 0) - 1 * (responses["upper"] < 0)
    lacking = (side != side[lead]) & responses["lower"].notna()
    return list(responses.index[lacking]) if side[lead] else []


def _delay(months: int) -> str:
    return f"{months} month{'' if months == 1 else 's'}"


def _label(chapter: ChapterWriter, quantity: str) -> str:
    if quantity.startswith(_CATCH):
        return heading(_CATCH + chapter.labels.name(quantity.removeprefix(_CATCH)))
    return heading(quantity)


def _years(months: pd.PeriodIndex) -> np.ndarray:
    return np.asarray(months.year + (months.month - 0.5) / 12)
