"""Biomass and depletion by region, beside another assessment's biomass."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shoalcast.core.errors import InputError
from shoalcast.core.scores import correlation
from shoalcast.core.wording import listed, sentence
from shoalcast.io.tables import read_table
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.labels import Vocabulary, heading
from shoalcast.report.plots.style import BLUE, ORANGE, colour, panels, year_ticks
from shoalcast.runner.job import Job
from shoalcast.tuna.region_shares import separate_shares
from shoalcast.tuna.report.outside import compared
from shoalcast.tuna.settings.comparisons import RegionalEstimates
from shoalcast.tuna.settings.study import TunaStudy
from shoalcast.tuna.store import read_ocean

TOGETHER = "these regions together"
_LEAST_AGREEMENT = 0.5


def draw(job: Job) -> None:
    study = job.settings(TunaStudy)
    settings = study.regional_estimates
    assert settings
    grid = read_ocean(job.inputs["results"][0]).grid
    regions = {name: study.regions[name] for name in settings.regions}
    separate_shares(regions, grid, "regional_estimates.regions")
    with writing_chapter(job) as chapter:
        tables = []
        for name, about in job.options["experiments"].items():
            ours = _yearly_biomass(chapter, name, about["species"], list(settings.regions))
            theirs = assessed_biomass(settings, ours.index)
            depletion = _yearly_depletion(chapter, name, about["species"], list(settings.regions))
            tables.append(summary(ours, theirs, depletion).assign(experiment=name))
            if name == chapter.lead:
                chapter.about(name, topic="regions")
                _show_figures(chapter, ours, theirs, depletion, settings.name)
                _state(chapter, tables[-1], about["species"], settings)
        table = pd.concat(tables, ignore_index=True)
        table.insert(0, "experiment", table.pop("experiment"))
        job.write_table("figures", table, "by_region.csv")
        _show_table(chapter, table, settings.name)


def assessed_biomass(settings: RegionalEstimates, years: pd.Index) -> pd.DataFrame:
    """[year, region], for those of `years` that the file has for every region."""
    table = read_table(settings.file, ["year", settings.column, settings.region_column])
    columns = {}
    for name, label in settings.regions.items():
        rows = table.where({settings.region_column: label})
        tonnes = pd.Series(rows.numbers(settings.column, minimum=0))
        columns[name] = tonnes.groupby(rows.integers("year")).mean()
    theirs = pd.DataFrame(columns).reindex(years).dropna()
    if theirs.empty:
        problem = "none of the study's years has a row for every region"
        remedy = "Correct `regional_estimates`, or remove it"
        raise InputError(settings.file, "column 'year'", problem, remedy)
    return _with_sum(theirs)


def summary(
    ours: pd.DataFrame, theirs: pd.DataFrame, depletion: pd.DataFrame | None
) -> pd.DataFrame:
    """Over the years that both have. The depletion is that of the study's last year."""
    ours = ours.loc[theirs.index]
    table = pd.DataFrame({"shoalcast_t": ours.mean(), "assessment_t": theirs.mean()})
    table["ratio"] = table["shoalcast_t"] / table["assessment_t"]
    table["correlation"] = [correlation(ours[x].values, theirs[x].values) for x in table.index]
    table["depletion"] = np.nan if depletion is None else depletion.iloc[-1]
    return table.rename_axis("region").reset_index()


def regions_figure(
    ours: pd.DataFrame,
    theirs: pd.DataFrame,
    depletion: pd.DataFrame | None,
    other: str,
    labels: Vocabulary,
) -> Figure:
    figure, axes = panels(ours.shape[1] + (depletion is not None), height=2.5)
    for panel, name in zip(axes, ours, strict=False):
        panel.plot(ours[name] / 1e6, color=BLUE, label="The model")
        panel.plot(theirs[name] / 1e6, color=ORANGE, label=heading(other))
        panel.set(title=f"{heading(labels.name(name))} (million tonnes)", ylim=(0, None))
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False
    )
    if depletion is not None:
        for index, name in enumerate(depletion):
            tint = "black" if name == TOGETHER else colour(index + 2)
            axes[-1].plot(100 * depletion[name], color=tint, label=heading(labels.name(name)))
        axes[-1].set(title="The model's biomass (% of unfished)", ylim=(0, 105))
        axes[-1].legend(frameon=False, fontsize=7)
    for panel in axes:
        year_ticks(panel)
    return figure


def _yearly_biomass(
    chapter: ChapterWriter, experiment: str, species: str, regions: list[str]
) -> pd.DataFrame:
    run = chapter.dataset(f"tuna/{experiment}.nc")
    totals = pd.DataFrame(
        run[f"{species}_biomass_total"].values.T, columns=run["region_name"].values
    )
    return _with_sum(totals[regions].groupby(run["time"].dt.year.values).mean())


def _yearly_depletion(
    chapter: ChapterWriter, experiment: str, species: str, regions: list[str]
) -> pd.DataFrame | None:
    if not chapter.find(f"scenarios/{experiment}.csv"):
        return None
    table = chapter.rows(f"scenarios/{experiment}.csv").astype({"date": "datetime64[s]"})
    last = chapter.dataset(f"tuna/{experiment}.nc")["time"].values[-1]
    table = table[(table["quantity"] == "biomass_t") & (table["species"] == species)]
    table = table[table["date"] <= last].assign(year=table["date"].dt.year)
    fished, unfished = (
        _with_sum(table[table["scenario"] == name].pivot_table("value", "year", "region")[regions])
        for name in ("as_fished", "no_fishing")
    )
    return fished / unfished


def _with_sum(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{TOGETHER: table.sum(axis=1)}) if table.shape[1] > 1 else table


def _show_figures(
    chapter: ChapterWriter,
    ours: pd.DataFrame,
    theirs: pd.DataFrame,
    depletion: pd.DataFrame | None,
    other: str,
) -> None:
    caption = f"Yearly mean biomass by region. The model was not fitted to {other}."
    figure = regions_figure(ours, theirs, depletion, other, chapter.labels)
    chapter.plot("fit", "by_region", figure, caption)


def _state(
    chapter: ChapterWriter, table: pd.DataFrame, species: str, settings: RegionalEstimates
) -> None:
    whole = table.iloc[-1]
    label = chapter.labels.name
    clause = (
        f"in {listed([label(name) for name in settings.regions])}, the model has "
        f"{numbers.amount(whole['shoalcast_t'], 't', 2)} of {label(species)}, which is "
        f"{compared(whole['ratio'])} the "
        f"{numbers.amount(whole['assessment_t'], 't', 2)} of {settings.name}"
    )
    chapter.answer(sentence(clause + agreement_over_time(whole["correlation"])), Rank.RESULT)


def agreement_over_time(found: float) -> str:
    """Similar means can hide opposite trends."""
    if np.isnan(found):
        return ""
    link = "but" if found < _LEAST_AGREEMENT else "and"
    return f", {link} their correlation over the years is {numbers.number(round(found, 2))}"


def _show_table(chapter: ChapterWriter, table: pd.DataFrame, other: str) -> None:
    shown = pd.DataFrame(
        {
            "experiment": table["experiment"],
            "region": table["region"],
            "the model (tonnes)": table["shoalcast_t"].map(numbers.number),
            f"{other} (tonnes)": table["assessment_t"].map(numbers.number),
            "ratio": table["ratio"].round(2),
            "correlation over the years": table["correlation"].round(2).map(numbers.number),
            "share of unfished biomass in the last year": table["depletion"].map(numbers.percent),
        }
    )
    if table["experiment"].nunique() == 1:
        shown = shown.drop(columns="experiment")
    chapter.table("fit", "Mean biomass by region, over the years that both have", shown)
