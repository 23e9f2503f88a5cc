"""The advised catch: its sentence, its table of options, and the checklist behind it."""

import math

import pandas as pd

from shoalcast.core.results import Verdict
from shoalcast.report import numbers
from shoalcast.report.cells import with_intervals
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.chapters.advice_findings import AdvisedStock
from shoalcast.report.labels import capitalised
from shoalcast.report.units import unit_words

_DIGITS = 4
_OPTIONS = {
    "advice": "The advice",
    "zero_catch": "No catch",
    "current_f": "Current F",
    "f_msy": "F_MSY",
}
_RISKS = {
    "p_b_below_b_lim": "risk of B < 0.3 B_MSY",
    "p_b_below_b_msy": "risk of B < B_MSY",
    "p_f_above_f_msy": "risk of F > F_MSY",
}


def advice_clause(stock: AdvisedStock, row: pd.Series) -> str:
    """State a row of catch_advice.csv with its verdict, as the sentence may be quoted alone."""
    whose = f" of {stock.name}" if stock.others else ""
    year = stock.moment(row["year"])
    rule = f"the rule “{row['rule']}”"
    if not math.isfinite(row["catch"]):
        return f"{rule} gives no catch{whose} for {year} from this fit, so it is not acceptable"
    catch = numbers.amount(row["catch"], stock.units["catch"], _DIGITS)
    if row["verdict"] == Verdict.NOT_ACCEPTABLE:
        return (
            f"the advice is not acceptable: {rule} gives a catch{whose} of {catch} for {year}, but "
            f"the fit fails ICES's checklist on {row['failed']}"
        )
    clause = f"the advised catch{whose} for {year} is {catch}, by {rule}"
    if row["verdict"] == Verdict.WITHOUT_FIT:
        return f"{clause}, which does not use the fit"
    if row["interim_assumption"] != "none":
        clause += f", if {_interim(stock, row)}"
    if row["verdict"] == Verdict.UNCHECKED:
        return f"{clause}; ICES's checklist was not run for {row['not_checked']}"
    return clause


def show_advice(
    chapter: ChapterWriter,
    stock: AdvisedStock,
    row: pd.Series,
    tables: tuple[pd.DataFrame, pd.DataFrame],
    leads: bool,
) -> None:
    """Show the stock's `tables`: its rows of catch_options.csv and of checklist.csv."""
    options, checklist = tables
    text = f"{capitalised(advice_clause(stock, row))}."
    if math.isfinite(row["previous_advice"]):
        previous = numbers.amount(row["previous_advice"], stock.units["catch"], _DIGITS)
        text += (
            f" The rule takes {previous} as the previous advice. That is the last catch, unless "
            "`advice.previous` gives it."
        )
    chapter.text("advice", text)
    if len(options):
        _show_options(chapter, stock, row, options)
    counts = checklist["outcome"].value_counts()
    tally = ", ".join(f"{count} {outcome}" for outcome, count in counts.items())
    is_open = leads and row["verdict"] in (Verdict.NOT_ACCEPTABLE, Verdict.UNCHECKED)
    table = pd.DataFrame(
        {
            "item": checklist["item"].map(capitalised),
            "outcome": checklist["outcome"],
            "finding": checklist["finding"].map(chapter.labels.worded),
        }
    )
    caption = f"ICES's checklist for the fit of {stock.name}"
    chapter.table("advice", caption, table, "" if is_open else f"{caption}: {tally}")


def _show_options(
    chapter: ChapterWriter, stock: AdvisedStock, row: pd.Series, options: pd.DataFrame
) -> None:
    ratio = "b_over_b_msy"
    status = with_intervals(options, ratio, f"{ratio}_lower_95", f"{ratio}_upper_95")
    table = pd.DataFrame(
        {
            "option": options["option"].map(_OPTIONS),
            "catch": [numbers.number(catch, _DIGITS) for catch in options["catch"]],
            "F / F_MSY": [numbers.number(rate, 2) for rate in options["f_over_f_msy"]],
            "biomass": options["biomass"].map(numbers.number),
            "B / B_MSY": status[ratio],
            "95% interval": status["95% interval"],
            **{title: options[name].map(numbers.probability) for name, title in _RISKS.items()},
        }
    )
    unit = unit_words(stock.units["catch"])
    caption = (
        f"Catch options for {stock.moment(row['year'])}{unit and f' ({unit})'}, and the biomass of "
        f"{stock.name} that each leaves at the end of that period"
    )
    if row["interim_assumption"] != "none":
        caption += f", if {_interim(stock, row)}"
    if stock.others:
        caption += ". The other stocks keep their latest catch"
    chapter.table("advice", caption, table)


def interim_condition(stock: AdvisedStock, advice: pd.DataFrame) -> str:
    """Give a caption's clause on the interim year, from the rows of catch_advice.csv."""
    rows = advice[(advice["stock"] == stock.key) & advice["interim_catch"].notna()]
    return f", if {_interim(stock, rows.iloc[0])}" if len(rows) else ""


def _interim(stock: AdvisedStock, row: pd.Series) -> str:
    catch = numbers.number(row["interim_catch"], _DIGITS)
    return f"the catch in {stock.moment(row['year'] - 1)} is {catch} ({row['interim_assumption']})"
