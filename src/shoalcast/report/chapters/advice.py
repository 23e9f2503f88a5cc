"""Stock status and catch advice. Its first sentences open the page."""

import json
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.datasets import checks_of
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.study import ADVICE_TABLES
from shoalcast.core.wording import sentence
from shoalcast.management.pooling import pools
from shoalcast.report import numbers
from shoalcast.report.cells import with_intervals
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.chapters import advice_findings
from shoalcast.report.chapters.advice_catch import advice_clause, interim_condition, show_advice
from shoalcast.report.chapters.advice_findings import AdvisedStock
from shoalcast.report.chapters.advice_pool import show_pool
from shoalcast.report.labels import heading, in_words
from shoalcast.report.plots.advice import production_figure, status_figure
from shoalcast.report.plots.residuals import deviations_in, residuals_figure
from shoalcast.report.units import unit_words
from shoalcast.runner.job import Job

_KEYS = ["experiment", "estimator"]
_QUANTITIES = {
    "msy": "Maximum sustainable yield (MSY)",
    "b_msy": "Biomass that gives MSY (B_MSY)",
    "f_msy": "Fishing rate that gives MSY (F_MSY)",
    "b_over_b_msy": "Latest biomass divided by B_MSY",
    "f_over_f_msy": "Latest fishing rate divided by F_MSY",
}
_STATUS = (
    "Biomass (B) and fishing rate (F) of {}, relative to the levels that give the maximum "
    "sustainable yield. In the green part of the Kobe plot, the stock is not overfished and there "
    "is no overfishing. The contours enclose 50%, 80% and 95% of the draws of the latest status, "
    "and the corners give the share in each quadrant. Bands are 95% intervals."
)
_RESIDUALS = (
    "Normal residuals lie along the line of the QQ plot, and independent ones keep their "
    "autocorrelation between the dashed lines."
)
_DEVIATIONS = (
    " A process deviation is the logarithm of a year's biomass over what the equations alone would "
    "give. A long run on one side of 0 suggests that the productivity has changed."
)
_PRODUCTION = (
    "The catch that {} can sustain at each biomass. Blue curves show the uncertainty. A catch "
    "above the curve makes the stock decline."
)


def draw(job: Job) -> None:
    """The first of the `fits` gives the page's answer."""
    with writing_chapter(job) as chapter:
        tables = {name: chapter.rows(f"assessment/{name}.csv") for name in ADVICE_TABLES}
        statuses = {x: chapter.dataset(f"advice/{x}/status.nc").load() for x in job.options["fits"]}
        advised = {}
        for number, (name, status) in enumerate(statuses.items()):
            key = name.split("/")
            own = {table: _rows_of(rows, key) for table, rows in tables.items()}
            chapter.about(*key)
            for check in checks_of(status):
                chapter.check(check)
            stocks = _stocks(chapter, status, own["reference_points"], own["catch_table"])
            for stock in stocks:
                leads = number == 0 and key[0] == chapter.lead
                _advise(chapter, stock, own, chapter.fit_label(*key), leads)
                _show(chapter, stock, ".".join([*key, stock.key]), leads)
                _show_catches(chapter, stock, interim_condition(stock, own["catch_advice"]))
            _show_interactions(chapter, own["msy_interactions"])
            if number == 0:
                fit = chapter.fit(f"fits/{name}/fit.nc")
                _state_first(chapter, key[0], stocks)
                _note_default_priors(chapter, fit)
                _show_residuals(chapter, fit, status, key)
            advised[name] = stocks
        weights = job.options["pool"]
        for pool in pools(statuses, weights) if weights else ():
            names = {stock.key: stock.name for stock in advised[next(iter(weights))]}
            show_pool(chapter, pool, names[pool.stock])
        _state_others(chapter, advised, weights)


def _advise(
    chapter: ChapterWriter,
    stock: AdvisedStock,
    tables: Mapping[str, pd.DataFrame],
    label: str,
    leads: bool,
) -> None:
    """State and show the stock's advised catch, if it has a rule. `label` names the fit."""
    advice, options, checklist = (
        tables[name][tables[name]["stock"] == stock.key]
        for name in ("catch_advice", "catch_options", "checklist")
    )
    if advice.empty:
        return
    clause = advice_clause(stock, advice.iloc[0])
    if leads:
        chapter.answer(sentence(clause), Rank.ADVICE)
    else:
        chapter.answer(sentence(f"according to {label}, {clause}"), Rank.DETAIL)
    show_advice(chapter, stock, advice.iloc[0], (options, checklist), leads)


def _show_residuals(
    chapter: ChapterWriter, fit: FitRecord, status: xr.Dataset, key: list[str]
) -> None:
    caption = _RESIDUALS + _DEVIATIONS if deviations_in(status) else _RESIDUALS
    figure = residuals_figure(fit, chapter.labels, status)
    chapter.about(key[0], key[1], "residuals")
    chapter.plot("diagnostics", ".".join([*key, "residual_tests"]), figure, caption)


def _state_first(chapter: ChapterWriter, experiment: str, stocks: list[AdvisedStock]) -> None:
    for stock in stocks:
        for clause, rank in advice_findings.findings(stock):
            text = sentence(chapter.within(experiment) + clause)
            chapter.answer(text, chapter.ranked(rank, experiment))
        if advice_findings.is_out_of_date(stock):
            chapter.caveat("the status does not include the latest catches")


def _state_others(
    chapter: ChapterWriter, advised: dict[str, list[AdvisedStock]], pooled: Collection[str] = ()
) -> None:
    """State the status in the other fits, and a caveat if it is not that of the first.

    Where two `pooled` fits differ, the pool has given its own warning.
    """
    first, *others = advised
    base = {stock.key: stock for stock in advised[first]}
    differing = []
    for name in others:
        label = chapter.fit_label(*name.split("/"))
        for stock in advised[name]:
            if not stock.why_unknown:
                clause = f"according to {label}, {advice_findings.short_status(stock)}"
                chapter.answer(sentence(clause), Rank.DETAIL, rests_on=[name])
            if first in pooled and name in pooled:
                continue
            if stock.key in base and advice_findings.disagree(base[stock.key], stock):
                differing.append(label)
    if labels := list(dict.fromkeys(differing)):
        who = f"{labels[0]} gives" if len(labels) == 1 else f"{len(labels)} other fits give"
        chapter.about(*first.split("/"))
        chapter.caveat(f"{who} a different stock status")


def _rows_of(table: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    return table[(table[_KEYS] == key).all(axis=1)].drop(columns=_KEYS)


def _stocks(
    chapter: ChapterWriter, status: xr.Dataset, points: pd.DataFrame, catches: pd.DataFrame
) -> list[AdvisedStock]:
    keys = json.loads(status.attrs["stocks"])
    found = []
    for key in keys:
        name = chapter.labels.name(key)
        others = [chapter.labels.name(other) for other in keys if other != key]
        if not others and name == in_words(key):
            name = "the stock"
        units = {x: status[f"{key}_{x}_draws"].attrs["units"] for x in _QUANTITIES}
        units |= {x: chapter.labels.unit(key, units[x]) for x in ("msy", "b_msy")}
        units["catch"] = units["b_msy"]  # that of one unit of time
        own = points[points["stock"] == key].set_index("quantity")
        table = catches[catches["stock"] == key]
        found.append(AdvisedStock(key, name, others, status, own, table, units))
    return found


def _note_default_priors(chapter: ChapterWriter, fit: FitRecord) -> None:
    if fit.priors and (count := int(fit.priors.is_default.sum())):
        some = "one parameter has a default prior"
        clause = some if count == 1 else f"{count} parameters have default priors"
        chapter.caveat(clause, minor=True)


def _show(chapter: ChapterWriter, stock: AdvisedStock, file: str, leads: bool) -> None:
    status = stock.status
    chapter.text("advice", chapter.labels.worded(advice_findings.status_paragraph(stock)))
    points = stock.points.loc[list(_QUANTITIES)]
    table = with_intervals(points[["estimate", "lower_95", "upper_95"]])
    table.insert(0, "quantity", list(_QUANTITIES.values()))
    table["unit"] = [unit_words(stock.units[x]) for x in _QUANTITIES]
    caption = f"Reference points of {stock.name}, from the equilibrium yield without noise"
    if f"{stock.key}_msy_deterministic_draws" in status:
        caption = f"Stochastic reference points of {stock.name}, which allow for the process noise"
    medians = [] if stock.why_unknown else [stock.median(x) for x in _QUANTITIES]
    if medians and medians != table["estimate"].tolist():
        table.insert(2, "median", medians)
        caption += ". The estimate is the best fit, and the median is that of its uncertainty"
    errors = points[["lower_95_error", "upper_95_error"]]
    if errors.notna().all(axis=None) and errors.any(axis=None):
        pairs = ([numbers.number(x, 1) for x in row] for row in errors.to_numpy())
        table.insert(len(table.columns) - 1, "Monte Carlo error", list(map(" and ".join, pairs)))
        caption += ". Other draws would move the two limits by about their Monte Carlo error"
    if not status.attrs["process_noise"]:
        caption += ". This fit takes the dynamics as exact, so its intervals may be too narrow"
    chapter.table("advice", caption, table)
    if not np.isnan(status[f"{stock.key}_b_over_b_msy"][-1, 0]):
        key = Rank.HEADLINE if leads and not stock.why_unknown else None
        figure = status_figure(status, stock.key)
        chapter.plot("advice", file, figure, _STATUS.format(stock.name), key)
    figure = production_figure(status, stock.key, stock.units["b_msy"], stock.units["msy"])
    chapter.plot("advice", f"{file}.production", figure, _PRODUCTION.format(stock.name))


def _show_catches(chapter: ChapterWriter, stock: AdvisedStock, condition: str) -> None:
    if stock.catches.empty:
        return
    table = stock.catches.pivot_table("p_both", "catch", "time").map(numbers.probability)
    table = table.replace({"under 1%": "<1%", "over 99%": ">99%"})
    table.columns = [f"{time:g}" for time in table.columns]
    unit = unit_words(stock.units["msy"])
    caption = (
        f"The probability that {stock.name} is neither overfished nor subject to overfishing, "
        f"under each constant catch ({unit}) from {stock.moment(stock.catches['time'].min())} on"
        f"{condition}"
    )
    chapter.table("advice", caption, table.reset_index())


def _show_interactions(chapter: ChapterWriter, rows: pd.DataFrame) -> None:
    if rows.empty:
        return
    table = with_intervals(rows, "msy").assign(
        other_stock=[heading(chapter.labels.name(name)) for name in rows["other_stock"]],
        change=rows["change"].map(numbers.percent),
    )
    table = table.rename(columns={"other_harvest_rate": "its_harvest_rate"})
    caption = "How each stock's MSY changes when another stock is fished harder"
    chapter.table("advice", caption, table)
