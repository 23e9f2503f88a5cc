"""A transect study: its survey, its fields, and whether the multispecies model pays."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.datasets import state_names
from shoalcast.core.wording import gain_in_words, outcome_of, sentence
from shoalcast.io.understood import understood_in
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.inputs import show_understood
from shoalcast.runner.job import Job
from shoalcast.transect import plots


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        if chapter.find("survey/tows.csv"):
            _survey(chapter)
        rows = []
        for path in chapter.find("synthetic/*.nc"):
            seen = {
                str(name): x
                for name, x in chapter.dataset(path).data_vars.items()
                if str(name).endswith("_observed")
            }
            rows += [
                (path.stem, name.removesuffix("_observed"), int(x.count()))
                for name, x in seen.items()
            ]
        if rows:
            table = pd.DataFrame(rows, columns=["experiment", "species", "observations"])
            chapter.table("data", "Synthetic surveys. None is excluded", table)
        for path in chapter.find("fits/*/*/fit.nc"):
            chapter.title = ", ".join(path.parts[1:3])
            fields = [
                _fields(chapter.dataset(path), name) for name in state_names(chapter.dataset(path))
            ]
            chapter.plot(
                "fit",
                f"{path.parts[1]}.fields",
                plots.space_time_figure(fields),
                "Density along the transect, month by month.",
            )
        for path in chapter.find("comparison/*.nc"):
            _comparison(chapter, path.stem)
        for path in chapter.find("survey_frequency/*.csv"):
            chapter.title = f"{path.stem}, survey effort"
            chapter.plot(
                "diagnostics",
                f"{path.stem}.frequency",
                plots.frequency_figure(chapter.rows(path)),
                "What more or fewer surveys would tell.",
            )


def _survey(chapter: ChapterWriter) -> None:
    tows = chapter.rows("survey/tows.csv")
    transect = chapter.dataset("survey/transect.nc")
    chapter.title = "The survey"
    show_understood(chapter, understood_in(transect))
    chapter.plot(
        "data",
        "tows",
        plots.tow_map(tows, tows["status"] == "used", transect),
        "The tows and the transect.",
    )
    exclusions = chapter.rows("survey/exclusions.csv")
    chapter.table("data", "What became of each tow", exclusions[exclusions["tows"] > 0])
    means = transect["mean"].rename(year="time")
    rows = [
        {
            f"{species}, {season}: ln(1 + mean)": np.log1p(means[i, :, j])
            for j, season in enumerate(transect["season_name"].values)
        }
        for i, species in enumerate(transect["species_name"].values)
    ]
    chapter.plot(
        "data",
        "transect",
        plots.space_time_figure(rows),
        "Mean catch per tow. Grey bins had no tow.",
    )


def _fields(fit: xr.Dataset, name: str) -> dict[str, xr.DataArray]:
    if f"{name}_truth" not in fit:
        return {f"{name}: estimate": fit[name], f"{name}: standard error": fit[f"{name}_sd"]}
    truth = fit[f"{name}_truth"]
    return {
        f"{name}: truth": truth,
        f"{name}: estimate": fit[name],
        f"{name}: absolute error": abs(fit[name] - truth),
    }


def _comparison(chapter: ChapterWriter, experiment: str) -> None:
    chapter.title = f"{experiment}, against single-species models"
    verdict = chapter.rows(f"comparison/{experiment}.verdict.csv")
    fields = chapter.dataset(f"comparison/{experiment}.nc")
    for warning in json.loads(fields.attrs["warnings"]):
        chapter.check("A fair comparison", False, sentence(warning))
    rows = []
    for row in verdict.itertuples():
        finding = (
            "pays"
            if row.verdict == "multispecies pays"
            else "does not pay"
            if row.decisive
            else "is not shown to pay"
        )
        chapter.answer(
            f"In {experiment}, the multispecies model {finding} for {row.species}: over "
            f"{row.years} unseen years it lowers the forecast error by {row.gain:.1%} (from "
            f"{row.lower:.1%} to {row.upper:.1%}), and the tolerance is {row.tolerance:.0%}."
        )
        name = row.species
        passed, verb = outcome_of(row.baseline_lower, row.baseline_upper)
        detail = (
            f"For {name}, the model {verb} the best baseline, the "
            f"{row.best_baseline.replace('_', ' ')}: "
            f"{gain_in_words(row.baseline_gain, row.baseline_lower, row.baseline_upper)}."
        )
        chapter.check(f"Forecasts of {name} against the baselines", passed, detail)
        if not chapter.job.synthetic:
            chapter.answer(detail)
        alone = fields[f"{name}_single_species"]
        together = fields[f"{name}_multispecies"]
        against = "the truth" if f"{name}_truth" in fields else "multispecies"
        error = abs(alone - fields.get(f"{name}_truth", together))
        rows.append(
            {
                f"{name}: multispecies": together,
                f"{name}: single-species": alone,
                f"its error against {against}": error,
            }
        )
    caption = (
        "Both models, filtered on the same surveys, and the single-species model's absolute error."
    )
    chapter.plot("forecasts", f"{experiment}.comparison", plots.space_time_figure(rows), caption)
    chapter.table(
        "forecasts", "The verdict. Gain is the share by which the forecast error falls", verdict
    )
