"""Every fit of a study: its estimates, its figures and its diagnostics."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.wording import sentence
from shoalcast.report import numbers
from shoalcast.report.cells import with_intervals
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.chapters import fit_findings
from shoalcast.report.chapters.priors import show_priors
from shoalcast.report.chapters.scores import show_ranking, show_scores
from shoalcast.report.labels import heading
from shoalcast.report.plots.fit import MOST_PARAMETERS, parameters_figure, states_figure
from shoalcast.report.units import logarithm_of, unit_words
from shoalcast.runner.job import Job

_KEYS = ["experiment", "estimator"]
_LEVELS = ["estimate", "lower_95", "upper_95", "truth"]
_OF_VALUES = ("posterior", "parameter_history", "iteration_values", "parameter_truth")


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        parameters = _as_shown(chapter, chapter.rows("assessment/parameters.csv"))
        noise = chapter.rows("assessment/noise.csv")
        skill = chapter.rows("skill.csv")
        paths = sorted(chapter.find("fits/*/*/fit.nc"), key=lambda x: x.parts[1] != chapter.lead)
        failed = set()
        for number, path in enumerate(paths):
            experiment, estimator = key = path.parts[1:3]
            fit = _without_logarithms(chapter.dataset(path).load())
            own = skill[skill["experiment"] == experiment]
            diverged = own.loc[own["metric"] == f"{estimator}/diverged", "value"].any()
            failure, fatal = fit_findings.failure_of(fit, diverged, chapter.labels)
            if failure:
                failed.add("/".join(key))
            chapter.about(*key)
            chapter.verdict(chapter.fit_label(*key), failure, fatal=fatal, leads=number == 0)
            rows = _of_fit(parameters, key)
            rows["on_bound"] = fit["on_bound"].values > 0 if "on_bound" in fit else False
            if number == 0:
                fit_findings.state_estimates(chapter, fit, rows)
                fit_findings.state_tracking(
                    chapter, own[own["metric"] == f"{estimator}/rmse_to_truth"]
                )
            _show_figures(chapter, fit, ".".join(key), Rank.RESULT if number == 0 else None)
            _show_estimates(chapter, rows)
            _show_noise(chapter, fit, _of_fit(noise, key))
            _show_search(chapter, fit)
            show_priors(chapter, fit, ".".join(key))
            for name, passed, detail in json.loads(fit.attrs["checks"]):
                chapter.check(name, passed, sentence(detail))
        ranking = chapter.rows("assessment/ranking.csv")
        fit_findings.state_recovery(chapter, parameters, failed)
        fit_findings.state_ranking(chapter, ranking)
        show_ranking(chapter, ranking)
        show_scores(chapter, skill)


def _of_fit(table: pd.DataFrame, key: tuple[str, ...]) -> pd.DataFrame:
    return table[(table[_KEYS] == key).all(axis=1)].drop(columns=_KEYS)


def _as_shown(chapter: ChapterWriter, table: pd.DataFrame) -> pd.DataFrame:
    """A parameter that is a logarithm becomes the quantity itself."""
    units = [f"{unit:g}" if isinstance(unit, float) else str(unit) for unit in table["unit"]]
    logged = np.array([bool(logarithm_of(unit)) for unit in units], bool)
    table = table.astype(dict.fromkeys([*_LEVELS, "standard_error"], float))
    with np.errstate(over="ignore"):
        table.loc[logged, _LEVELS] = np.exp(table.loc[logged, _LEVELS])
    shown = list(map(chapter.labels.unit, table["parameter"], units))
    return table.assign(unit=shown, logged=logged)


def _without_logarithms(fit: xr.Dataset) -> xr.Dataset:
    logged = [bool(logarithm_of(unit)) for unit in fit["parameter_unit"].values]
    if not any(logged):
        return fit
    mask = xr.DataArray(logged, dims="parameter")
    names = [name for name in (*_OF_VALUES, "prior_quantile", "trial_prior") if name in fit]
    with np.errstate(over="ignore"):
        return fit.assign({name: fit[name].where(~mask, np.exp(fit[name])) for name in names})


def _show_figures(chapter: ChapterWriter, fit: xr.Dataset, file: str, key: Rank | None) -> None:
    caption = "The fit (blue) and the observations (dots). Bands are 95% intervals."
    caption += " The line in a band is the median."
    if any(str(name).endswith("_truth") for name in fit if name != "parameter_truth"):
        caption += " Dashed lines are the true values behind the synthetic data."
    if "held_out" in fit and fit["held_out"].any():
        caption += " The fit did not see the data on grey."
    if any(one.shape[1] > 1 for name, one in fit.items() if str(name).endswith("_observed")):
        caption += " A series with many places is summed over those that were observed."
    chapter.plot("fit", file, states_figure(fit, chapter.labels), caption, key)

    caption = "The residuals should scatter around zero, mostly within ±2."
    if count := fit.sizes["parameter"]:
        which = f"first {MOST_PARAMETERS} " if count > MOST_PARAMETERS else ""
        if "parameter_history" in fit:
            caption += f" The other panels show how the data changed the {which}estimates."
        elif "iteration_values" in fit:
            caption += f" The other panels follow the {which}estimates through the search."
            if "iteration_spin_up" in fit and fit["iteration_spin_up"].any():
                caption += " The search starts again after each new spin-up, and all are shown."
        else:
            caption += f" The other panels show the distributions of the {which}estimates."
    chapter.plot("fit", f"{file}.parameters", parameters_figure(fit, chapter.labels), caption)


def _show_estimates(chapter: ChapterWriter, rows: pd.DataFrame) -> None:
    if rows.empty:
        return
    table = with_intervals(rows[["parameter", "estimate", "lower_95", "upper_95"]])
    table["standard error"] = [
        numbers.number(row.standard_error, 2) + (" (of its log)" if row.logged else "")
        for row in rows.itertuples()
    ]
    table["unit"] = rows["unit"].map(unit_words)
    caption = "Estimates"
    if rows["truth"].notna().any():
        table["truth"] = rows["truth"].map(numbers.number)
    if rows["contraction"].notna().any():
        table["contraction"] = rows["contraction"].map(lambda x: numbers.number(x, 2))
        caption += (
            ". Contraction is the share of the prior's spread that remains: near 1, the data have "
            "added little"
        )
    if rows["on_bound"].any():
        table["note"] = np.where(rows["on_bound"], "on a bound", "")
    table["name in the config"] = "`" + rows["parameter"] + "`"
    chapter.table("fit", caption, table.loc[:, (table != "").any()])


def _show_noise(chapter: ChapterWriter, fit: xr.Dataset, rows: pd.DataFrame) -> None:
    if len(rows) and fit.attrs.get("process_noise", "").startswith("adaptive"):
        names = {x: [heading(chapter.labels.name(y)) for y in rows[x]] for x in ("row", "column")}
        caption = "The noise matrix Σ, per square root of the unit of time"
        chapter.table("fit", caption, rows.assign(**names))


def _show_search(chapter: ChapterWriter, fit: xr.Dataset) -> None:
    if "trial_bic" in fit:
        names = fit["parameter_name"].values.tolist()
        table = {
            f"prior median: {chapter.labels.parameter(x)}": fit["trial_prior"][:, names.index(x)]
            for x in json.loads(fit.attrs["chosen_priors"])
        }
        table |= {"−2 ln L": fit["trial_bic"], "RMSI": fit["trial_rmsi"]}
        chapter.table(
            "fit",
            "The search over priors. The one with the lowest −2 ln L is kept",
            pd.DataFrame({k: x.values for k, x in table.items()}),
        )
