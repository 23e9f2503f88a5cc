"""A transect study: its survey, its fields, and whether the multispecies model pays."""

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.datasets import state_names
from shoalcast.io.understood import understood_in
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.inputs import show_understood
from shoalcast.runner.job import Job
from shoalcast.transect import plots
from shoalcast.transect.comparison_report import show_comparisons


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        if chapter.find("survey/tows.csv"):
            _survey(chapter)
        _synthetic_surveys(chapter)
        for path in chapter.find("fits/*/*/fit.nc"):
            experiment = path.parts[1]
            chapter.about(*path.parts[1:3])
            fit = chapter.dataset(path)
            fields = [_fields(fit, name, chapter.labels.name(name)) for name in state_names(fit)]
            caption = "Density along the transect, month by month."
            key = (
                Rank.HEADLINE
                if experiment == chapter.lead and not job.options["compared"]
                else None
            )
            chapter.plot_detail(
                "fit", f"{experiment}.fields", plots.space_time_figure(fields), caption, key
            )
        show_comparisons(chapter, job.options["compared"])
        for path in chapter.find("survey_frequency/*.csv"):
            chapter.about(path.stem, topic="survey effort")
            figure = plots.frequency_figure(chapter.rows(path), chapter.labels)
            caption = "How exact the estimates would be with more or fewer surveys."
            chapter.plot("diagnostics", f"{path.stem}.frequency", figure, caption)


def _synthetic_surveys(chapter: ChapterWriter) -> None:
    rows = [
        (path.stem, str(name).removesuffix("_observed"), int(values.count()))
        for path in chapter.find("synthetic/*.nc")
        for name, values in chapter.dataset(path).data_vars.items()
        if str(name).endswith("_observed")
    ]
    if rows:
        table = pd.DataFrame(rows, columns=["experiment", "species", "observations"])
        caption = "The synthetic surveys. All their observations are used"
        chapter.table("data", caption, table, folded="The number of observations in each survey")


def _survey(chapter: ChapterWriter) -> None:
    tows = chapter.rows("survey/tows.csv")
    transect = chapter.dataset("survey/transect.nc")
    label = chapter.labels.name
    show_understood(chapter, understood_in(transect))
    figure = plots.tow_map(tows, tows["status"] == "used", transect)
    chapter.plot("data", "tows", figure, "The tows and the transect.", Rank.DETAIL)
    exclusions = chapter.rows("survey/exclusions.csv")
    caption = "Which tows were used, and why the others were not"
    chapter.table("data", caption, exclusions[exclusions["tows"] > 0])
    means = transect["mean"].rename(year="time")
    rows = [
        {
            f"{label(species)}, {label(season)}": np.log1p(means[i, :, j])
            for j, season in enumerate(transect["season_name"].values)
        }
        for i, species in enumerate(transect["species_name"].values)
    ]
    caption = "Mean catch per tow, shown as ln(1 + mean). Grey bins had no tow."
    chapter.plot("data", "transect", plots.space_time_figure(rows), caption)


def _fields(fit: xr.Dataset, name: str, label: str) -> dict[str, xr.DataArray]:
    if f"{name}_truth" not in fit:
        return {f"{label}: estimate": fit[name], f"{label}: standard error": fit[f"{name}_sd"]}
    truth = fit[f"{name}_truth"]
    return {
        f"{label}: truth": truth,
        f"{label}: estimate": fit[name],
        f"{label}: absolute error": abs(fit[name] - truth),
    }
