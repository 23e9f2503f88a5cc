"""Every fit of a study: its estimates, its figures and its diagnostics."""

import numpy as np
import pandas as pd

from shoalcast.core.fit_record import FitRecord
from shoalcast.report import numbers
from shoalcast.report.cells import with_intervals
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.chapters import fit_findings
from shoalcast.report.chapters.priors import show_priors
from shoalcast.report.chapters.scores import show_leads, show_ranking, show_scores
from shoalcast.report.labels import heading
from shoalcast.report.plots.fit import MOST_PARAMETERS, as_shown, parameters_figure, states_figure
from shoalcast.report.units import logarithm_of, unit_words
from shoalcast.runner.job import Job

_KEYS = ["experiment", "estimator"]
_LEVELS = ["estimate", "lower_95", "upper_95", "truth"]


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        parameters = _as_shown(chapter, chapter.rows("assessment/parameters.csv"))
        noise = chapter.rows("assessment/noise.csv")
        skill = chapter.rows("skill.csv")
        paths = sorted(chapter.find("fits/*/*/fit.nc"), key=lambda x: x.parts[1] != chapter.lead)
        failed = set()
        for number, path in enumerate(paths):
            experiment, estimator = key = path.parts[1:3]
            fit = chapter.fit(path)
            own = skill[skill["experiment"] == experiment]
            failure, fatal = fit_findings.failure_of(fit, chapter.labels)
            if failure:
                failed.add("/".join(key))
            chapter.about(*key)
            chapter.verdict(chapter.fit_label(*key), failure, fatal=fatal, leads=number == 0)
            rows = _of_fit(parameters, key)
            rows["on_bound"] = False if fit.parameters.on_bound is None else fit.parameters.on_bound
            if number == 0:
                fit_findings.state_estimates(chapter, fit, rows)
                fit_findings.state_tracking(
                    chapter, own[own["metric"] == f"{estimator}/rmse_to_truth"]
                )
            _show_figures(chapter, fit, ".".join(key), Rank.RESULT if number == 0 else None)
            in_full = experiment not in chapter.in_brief
            if in_full:
                _show_estimates(chapter, rows)
                _show_noise(chapter, fit, _of_fit(noise, key))
                _show_search(chapter, fit)
            show_priors(chapter, fit, ".".join(key), with_table=in_full)
            for check in fit.checks:
                chapter.check(check)
        for experiment in chapter.in_brief:
            _show_in_brief(chapter, experiment, parameters[parameters["experiment"] == experiment])
        ranking = chapter.rows("assessment/ranking.csv")
        fit_findings.state_recovery(chapter, _sound(chapter, parameters), failed)
        fit_findings.state_ranking(chapter, _sound(chapter, ranking))
        show_ranking(chapter, ranking)
        show_leads(chapter, skill)
        show_scores(chapter, skill)


def _sound(chapter: ChapterWriter, table: pd.DataFrame) -> pd.DataFrame:
    """Leave out the rows of the experiments that are expected to fall short."""
    return table[~table["experiment"].isin(chapter.shortfalls)]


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


def _show_figures(chapter: ChapterWriter, fit: FitRecord, file: str, key: Rank | None) -> None:
    caption = "The fit (blue) and the observations (dots). Bands are 95% intervals."
    caption += " The line in a band is the median."
    if any(state.truth is not None for state in fit.states.values()):
        caption += " Dashed lines are the true values behind the synthetic data."
    if fit.held_out.any():
        caption += " The fit did not see the data on grey."
    if any(series.observed.shape[1] > 1 for series in fit.series.values()):
        caption += " A series with many places is summed over those that were observed."
    chapter.plot_detail("fit", file, states_figure(fit, chapter.labels), caption, key)

    caption = "The residuals should scatter around zero, mostly within ±2."
    if count := len(fit.parameters):
        which = f"first {MOST_PARAMETERS} " if count > MOST_PARAMETERS else ""
        if fit.parameters.history is not None:
            caption += f" The other panels show how the data changed the {which}estimates."
        elif fit.iterations:
            caption += f" The other panels follow the {which}estimates through the search."
            if fit.iterations.spin_up.any():
                caption += " The search starts again after each new spin-up, and all are shown."
        else:
            caption += f" The other panels show the distributions of the {which}estimates."
    figure = parameters_figure(fit, chapter.labels)
    chapter.plot_detail("fit", f"{file}.parameters", figure, caption)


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


def _show_in_brief(chapter: ChapterWriter, experiment: str, rows: pd.DataFrame) -> None:
    """Give all of an experiment's estimates in one table, with a column for each estimator."""
    if rows.empty:
        return
    rows = with_intervals(rows).set_index("parameter")
    table = rows.loc[~rows.index.duplicated(), []]
    table["unit"] = rows["unit"].groupby("parameter").first().map(unit_words)
    if rows["truth"].notna().any():
        table["truth"] = rows["truth"].groupby("parameter").first().map(numbers.number)
    for estimator, own in rows.groupby("estimator", sort=False):
        interval = own["95% interval"].map(lambda ends: ends and f" ({ends})")
        table[heading(chapter.labels.estimator(str(estimator)))] = own["estimate"] + interval
    chapter.about(experiment)
    caption = f"Estimates, with 95% intervals. The figures are `figures/*/{experiment}.*.png`"
    chapter.table("fit", caption, table.loc[:, (table != "").any()].reset_index())


def _show_noise(chapter: ChapterWriter, fit: FitRecord, rows: pd.DataFrame) -> None:
    if len(rows) and (fit.summary.process_noise or "").startswith("adaptive"):
        names = {x: [heading(chapter.labels.name(y)) for y in rows[x]] for x in ("row", "column")}
        caption = "The noise matrix Σ, per square root of the unit of time"
        chapter.table("fit", caption, rows.assign(**names))


def _show_search(chapter: ChapterWriter, fit: FitRecord) -> None:
    if fit.trials is None:
        return
    names = fit.parameters.names.tolist()
    table = {}
    for name in fit.summary.chosen_priors or {}:
        medians = as_shown(fit, names.index(name), fit.trials.prior[:, names.index(name)])
        table[f"prior median: {chapter.labels.parameter(name)}"] = medians
    table |= {"−2 ln L": fit.trials.bic, "RMSI": fit.trials.rmsi}
    caption = "The search over priors. The one with the lowest −2 ln L is kept"
    chapter.table("fit", caption, pd.DataFrame(table))
