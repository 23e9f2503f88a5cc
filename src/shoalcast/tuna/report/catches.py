"""Where and when a fit misses the catch: its contest with the rivals, residuals and effects."""

import re

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from shoalcast.core.fit_record import FitRecord
from shoalcast.core.wording import outcome_of, sentence
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.labels import Vocabulary, heading
from shoalcast.report.outcomes import against
from shoalcast.report.plots.geography import draw_land, latitude_ticks, longitude_ticks
from shoalcast.report.plots.style import BLUE, ORANGE, colour, panels, year_ticks
from shoalcast.runner.job import Job
from shoalcast.tuna.fisheries.gridded import GriddedFishery
from shoalcast.tuna.report.fair_tests import per_record, show_leads, show_unseen_areas
from shoalcast.tuna.rivals import RIVALS
from shoalcast.tuna.store import read_fishery

_ENDS = ("", "_lower", "_upper")
_RATIOS = LogNorm(1 / 3, 3)
_TICKS = {1 / 3: "1/3", 1 / 2: "1/2", 1: "1", 2: "2", 3: "3"}


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        skill = chapter.rows("skill.csv")
        held_out = skill[skill["metric"].str.match("held_out_")]
        if len(held_out):
            _show_contest(chapter, held_out)
        show_unseen_areas(chapter, skill)
        show_leads(chapter, skill)
        for experiment in job.options["with_flag_effects"]:
            fit = chapter.fit(job.options["fits"][experiment])
            _show_flags(chapter, experiment, fit)
        if chapter.lead in job.options["fits"]:
            fit = chapter.fit(job.options["fits"][chapter.lead])
            _show_residuals(chapter, fit, job.options["coarsen_degrees"][chapter.lead])


def contest_table(skill: pd.DataFrame) -> pd.DataFrame:
    """Costs and gains per record, for each experiment and fishery."""
    rows = []
    for (experiment, fishery), own in skill.groupby(["experiment", "series"], sort=False):
        value, baseline = (own.set_index("metric")[key] for key in ("value", "baseline"))
        amounts = {"model": value["held_out_negative_log_likelihood"]}
        amounts |= {key: baseline.get(f"held_out_cost_vs_{key}", np.nan) for key in RIVALS}
        amounts["without_fish"] = baseline.get("held_out_cost_without_fish", np.nan)
        for key in value.index[value.index.str.startswith("held_out_gain")]:
            amounts[key.removeprefix("held_out_")] = value[key]
        count = int(value["held_out_records"])
        labels = {"experiment": experiment, "fishery": fishery, "records": count}
        yearly = re.compile(r"gain_in_\d")
        rows.append(labels | {k: x / count for k, x in amounts.items() if not yearly.match(k)})
    return pd.DataFrame(rows)


def yearly_figure(skill: pd.DataFrame, labels: Vocabulary) -> Figure | None:
    parts = skill["metric"].str.extract(r"gain_in_(?P<year>\d+)(?P<end>.*)")
    yearly = skill.join(parts).dropna(subset="year").astype({"year": int})
    if yearly.empty:
        return None
    experiments = list(yearly["experiment"].unique())
    fisheries = yearly.groupby("series", sort=False)
    figure, axes = panels(len(fisheries), 2 if len(fisheries) == 4 else 3, height=2.5)
    for panel, (fishery, own) in zip(axes, fisheries, strict=True):
        for experiment, rows in own.groupby("experiment", sort=False):
            number = experiments.index(experiment)
            gains = rows.pivot(index="year", columns="end", values="value")
            years = gains.index + 0.6 * ((number + 0.5) / len(experiments) - 0.5)
            label = heading(labels.experiment(str(experiment)))
            panel.vlines(years, gains["_lower"], gains["_upper"], color=colour(number), lw=1)
            panel.plot(years, gains[""], "o", color=colour(number), markersize=4, label=label)
        panel.axhline(0, color="black", linewidth=0.6)
        panel.set(title=heading(labels.name(fishery)), ylabel="Gain")
        year_ticks(panel)
    if len(experiments) > 1:
        handles = axes[0].get_legend_handles_labels()
        figure.legend(*handles, loc="outside upper center", ncols=4, frameon=False)
    return figure


def _show_contest(chapter: ChapterWriter, skill: pd.DataFrame) -> None:
    chapter.title = "The contest on held-out catches"
    table = contest_table(skill)
    chapter.job.write_table("figures", table, "contest.csv")
    names = {"model": "the model", **{x: RIVALS[x] for x in RIVALS if table[x].notna().any()}}
    shown = table[["experiment", "fishery", "records"]].assign(
        **{text: table[key].map(per_record) for key, text in names.items()}
    )
    shown["gain over the best rival"] = _gains(table, "gain")
    if table["experiment"].nunique() == 1:
        shown = shown.drop(columns="experiment")
    caption = (
        "The negative log-likelihood per record, where lower is better. The rivals are fitted to "
        "the same data with the same likelihood. A gain has its 95% interval"
    )
    chapter.table("fit", caption, shown)
    if figure := yearly_figure(skill, chapter.labels):
        caption = (
            "The gain over the best rival in each held-out year, summed over its records, with 95% "
            "intervals from its steps. The model is better where the gain is above 0."
        )
        chapter.plot("fit", "gain_by_year", figure, caption)
    if len(varying := table.dropna(subset="without_fish")):
        _show_share_of_fish(chapter, varying)


def _show_share_of_fish(chapter: ChapterWriter, table: pd.DataFrame) -> None:
    shown = table[["experiment", "fishery"]].assign(
        **{
            "the model": table["model"].map("{:.3f}".format),
            "the effects without fish": table["without_fish"].map("{:.3f}".format),
            "gain from the fish": _gains(table, "gain_from_fish"),
        }
    )
    caption = (
        "What the ecology adds. The same effects on catchability are fitted again, as if the fish "
        "were spread evenly and either never changed or followed a steady trend, whichever "
        "predicts better. Beside recruitment deviations, they may also follow a random walk"
    )
    several = table["experiment"].nunique() > 1
    chapter.table("fit", caption, shown if several else shown.drop(columns="experiment"))
    outcomes = {
        chapter.labels.name(row.fishery): outcome_of(
            row.gain_from_fish_lower, row.gain_from_fish_upper
        )[0]
        for row in table[table["experiment"] == chapter.lead].itertuples()
    }
    if outcomes:
        rival = "a rule with the same varying catchability but no fish"
        clause = f"the model's predictions are {against(rival, outcomes, 'fisheries')}"
        chapter.answer(sentence(clause), Rank.RESULT, rests_on=[chapter.lead], robust=True)


def _gains(table: pd.DataFrame, key: str) -> list[str]:
    rows = table[[key + end for end in _ENDS]].to_numpy(float)
    return [numbers.with_interval(*row, named=False) for row in rows]


def _show_residuals(
    chapter: ChapterWriter, fit: FitRecord, coarsen_degrees: dict[str, float | None]
) -> None:
    names = [name for name in coarsen_degrees if name in fit.series]
    if not names:
        return
    chapter.about(chapter.lead, topic="catch by area and year")
    run = chapter.dataset(f"tuna/{chapter.lead}.nc")
    years = run["time"].dt.year.values
    held = fit.held_out
    figure = Figure((10.2, 2.1 * len(names) + 0.9), layout="constrained")
    rows = figure.subplots(len(names), 2, squeeze=False)
    for (left, right), name in zip(rows, names, strict=True):
        series = fit.series[name]
        observed = series.observed
        seen = np.isfinite(observed)
        predicted = np.where(seen, series.predicted, 0)
        plain = predicted
        if series.factor is not None:
            # A filter's factor has seen the step's own catch, as `fitted` has and `predicted` not.
            plain = np.where(seen, series.fitted, 0) / series.factor
        observed = np.nan_to_num(observed)
        places = _places(chapter, name, coarsen_degrees[name])
        dots = _draw_ratios(left, places, observed[~held].sum(axis=0), plain[~held].sum(axis=0))
        left.set(xlim=_span(run["lon"]), ylim=_span(run["lat"]), aspect=1)
        left.set_title(heading(chapter.labels.name(name)))
        if chapter.real_coast:
            draw_land(left, zorder=0.5)
        sums = pd.DataFrame(
            {"observed": observed.sum(1), "plain": plain.sum(1), "predicted": predicted.sum(1)}
        )
        sums = sums.groupby(years).sum()
        _draw_years(right, sums, years[held], series.factor is not None)
    bar = figure.colorbar(dots, ax=rows[:, 0], location="bottom", shrink=0.7, extend="both")
    bar.set_ticks(list(_TICKS), labels=list(_TICKS.values()))
    bar.minorticks_off()
    bar.set_label("Observed over predicted")
    rows[0, 1].legend(frameon=False, ncols=2)
    caption = (
        "Observed over predicted catch. The maps sum the fitted steps without any effects on "
        "catchability, so they show what the ecology misses. Larger dots have more catch. Without "
        "the effects, the predicted catch is what the model removes from the stock, unless the "
        "fishery is a survey or has an index. Grey years were held out."
    )
    chapter.plot("diagnostics", "residuals", figure, caption)


def _show_flags(chapter: ChapterWriter, experiment: str, fit: FitRecord) -> None:
    rows = []
    for fishery in chapter.job.options["with_flag_effects"][experiment]:
        degrees = chapter.job.options["coarsen_degrees"][experiment][fishery]
        flags = _sites(chapter, fishery).flags_of_squares(degrees)
        factor = fit.series[fishery].factor
        assert flags is not None and factor is not None
        records = np.isfinite(fit.fitted_residuals(fishery)).sum(axis=0)
        found = flag_factors(_places(chapter, fishery, degrees), flags, factor[-1], records)
        rows += [(fishery, flag, records[flags == flag].sum(), x) for flag, x in found.items()]
    chapter.about(experiment, topic="catchability by flag")
    table = pd.DataFrame(rows, columns=["fishery", "flag", "fitted records", "catchability"])
    caption = "Each flag's catchability in the same square, relative to the flag with most records"
    chapter.table("fit", caption, table)


def flag_factors(
    places: pd.DataFrame, flags: np.ndarray, factors: np.ndarray, records: np.ndarray
) -> pd.Series:
    """Separate the flags from the places, by least squares on the logarithms of the `factors`."""
    by_flag = pd.get_dummies(flags, dtype=float)
    by_place = pd.get_dummies(places.round(6).groupby(["lon", "lat"]).ngroup(), dtype=float)
    design = np.hstack([by_flag, by_place])
    # A slight ridge settles the level of flags that share no square.
    normal = design.T * records @ design + 1e-6 * np.eye(design.shape[1])
    effects = np.linalg.solve(normal, design.T @ (records * np.log(factors)))[: by_flag.shape[1]]
    counts = records @ by_flag.to_numpy()
    return pd.Series(np.exp(effects - effects[counts.argmax()]), by_flag.columns)[counts > 0]


def _sites(chapter: ChapterWriter, fishery: str) -> GriddedFishery:
    results = chapter.job.inputs["results"]
    return read_fishery(next(path for path in results if path.match(f"fisheries/{fishery}.nc")))


def _places(chapter: ChapterWriter, fishery: str, degrees: float | None) -> pd.DataFrame:
    """The centre of each fitted square."""
    sites = _sites(chapter, fishery)
    places = pd.DataFrame({"lon": sites.lon, "lat": sites.lat})
    return places.groupby(sites.squares(degrees)).mean() if degrees else places


def _draw_ratios(
    axes: Axes, places: pd.DataFrame, observed: np.ndarray, predicted: np.ndarray
) -> PathCollection:
    used = predicted > 0
    catch = np.maximum(observed, predicted)[used]
    longitude_ticks(axes.xaxis)
    latitude_ticks(axes.yaxis)
    return axes.scatter(
        places["lon"][used],
        places["lat"][used],
        s=6 + 70 * np.sqrt(catch / catch.max(initial=1e-300)),
        c=(observed[used] / predicted[used]).clip(min=1e-3),
        norm=_RATIOS,
        cmap="RdBu_r",
        edgecolors="0.35",
        linewidths=0.3,
    )


def _draw_years(axes: Axes, sums: pd.DataFrame, held: np.ndarray, has_effects: bool) -> None:
    sums = sums[sums["predicted"] > 0]
    label = "With the effects" if has_effects else "The model"
    axes.plot(sums["observed"] / sums["predicted"], ".-", color=BLUE, label=label)
    if has_effects:
        axes.plot(sums["observed"] / sums["plain"], ".-", color=ORANGE, label="Without them")
    for year in np.unique(held):
        axes.axvspan(year - 0.5, year + 0.5, color="0.92", linewidth=0, zorder=0)
    axes.axhline(1, color="black", linewidth=0.6)
    axes.set(title="Observed over predicted, by year", ylim=(0, max(2, axes.get_ylim()[1])))
    year_ticks(axes)


def _span(centres: xr.DataArray) -> tuple[float, float]:
    half = abs(float(centres[1] - centres[0])) / 2
    return float(centres.min()) - half, float(centres.max()) + half
