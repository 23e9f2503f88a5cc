"""Stock status and catch advice. Its first sentences open the page."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.wording import sentence
from shoalcast.report import numbers
from shoalcast.report.cells import with_intervals
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.labels import heading, in_words
from shoalcast.report.plots.advice import production_figure, status_figure
from shoalcast.report.units import unit_words
from shoalcast.runner.job import Job

_KEYS = ["experiment", "estimator"]
_LIKELY = 0.5
_QUANTITIES = {
    "msy": "Maximum sustainable yield (MSY)",
    "b_msy": "Biomass that gives MSY (B_MSY)",
    "f_msy": "Fishing rate that gives MSY (F_MSY)",
    "b_over_b_msy": "Latest biomass over B_MSY",
    "f_over_f_msy": "Latest fishing rate over F_MSY",
}
_STATUS = (
    "Biomass (B) and fishing rate (F) of {}, relative to the levels that give the maximum "
    "sustainable yield. In the green part of the Kobe plot, the stock is not overfished and there "
    "is no overfishing. Blue dots show the uncertainty of the latest status, and bands are 95% "
    "intervals."
)
_PRODUCTION = (
    "The catch that {} can sustain at each biomass. Blue curves show the uncertainty. A catch "
    "above the curve makes the stock decline."
)


@dataclass(frozen=True)
class _Stock:
    """One stock's advice from one fit. `points` are by quantity."""

    key: str
    name: str
    status: xr.Dataset
    points: pd.DataFrame
    catches: pd.DataFrame
    units: dict[str, str]

    def estimate(self, quantity: str, named: bool = False) -> str:
        middle, low, high = self.points.loc[quantity, ["estimate", "lower_95", "upper_95"]]
        return numbers.with_interval(middle, low, high, self.units[quantity], named=named)

    def moment(self, time: float) -> str:
        return numbers.moment(time, self.status["time"].attrs["units"])

    @property
    def why_unknown(self) -> str:
        if self.status.attrs["doubt"]:
            return self.status.attrs["doubt"]
        if math.isnan(self.points.loc["msy", "estimate"]):
            return "its yield curve has no peak"
        ends = self.points.loc[["b_over_b_msy", "f_over_f_msy"], "upper_95"]
        return "" if np.isfinite(ends).all() else "its yield curve may have no peak"


def draw(job: Job) -> None:
    """The first of the `fits` gives the page's answer."""
    with writing_chapter(job) as chapter:
        for number, name in enumerate(job.options["fits"]):
            key = name.split("/")
            status = chapter.dataset(f"advice/{name}/status.nc").load()
            points, catches, others = (
                _rows_of(chapter.rows(f"assessment/{table}.csv"), key)
                for table in ("reference_points", "catch_table", "msy_interactions")
            )
            chapter.about(*key)
            cautions = " ".join(map(sentence, json.loads(status.attrs["cautions"])))
            chapter.check("Yield curves", not cautions, cautions or "Each yield curve has a peak.")
            stocks = _stocks(chapter, status, points, catches)
            for stock in stocks:
                for text, rank in _findings(stock, len(stocks) == 1) if number == 0 else ():
                    start = chapter.within(key[0])
                    clause = f"{start}{text[0].lower()}{text[1:-1]}"
                    chapter.answer(sentence(clause), chapter.ranked(rank, key[0]))
                _show(
                    chapter,
                    stock,
                    ".".join([*key, stock.key]),
                    leads=number == 0 and key[0] == chapter.lead,
                )
            if number == 0:
                _note_default_priors(chapter, chapter.dataset(f"fits/{name}/fit.nc"))
            _show_interactions(chapter, others)


def _rows_of(table: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    return table[(table[_KEYS] == key).all(axis=1)].drop(columns=_KEYS)


def _stocks(
    chapter: ChapterWriter, status: xr.Dataset, points: pd.DataFrame, catches: pd.DataFrame
) -> list[_Stock]:
    keys = json.loads(status.attrs["stocks"])
    found = []
    for key in keys:
        name = chapter.labels.name(key)
        if len(keys) == 1 and name == in_words(key):
            name = "the stock"
        units = {x: status[f"{key}_{x}_draws"].attrs["units"] for x in _QUANTITIES}
        units |= {x: chapter.labels.unit(key, units[x]) for x in ("msy", "b_msy")}
        own = points[points["stock"] == key].set_index("quantity")
        found.append(_Stock(key, name, status, own, catches[catches["stock"] == key], units))
    return found


def _findings(stock: _Stock, alone: bool) -> Iterator[tuple[str, Rank]]:
    if stock.status.attrs["doubt"]:
        return  # The page says why the fit gives no answer.
    if stock.why_unknown:
        yield _status_sentences(stock)[0], Rank.HEADLINE if alone else Rank.SUPPORT
        return
    for text in _status_sentences(stock) if alone else [_short_status(stock)]:
        yield text, Rank.HEADLINE
    rank = Rank.RESULT if alone else Rank.SUPPORT
    of_stock = "" if alone else f" of {stock.name}"
    msy = stock.estimate("msy", named=not alone)
    yield f"The maximum sustainable yield{of_stock} is {msy}.", rank
    if len(stock.catches):
        yield _catch_sentence(stock), rank


def _risks(stock: _Stock) -> tuple[str, str]:
    b, f = (stock.status[f"{stock.key}_{x}_over_{x}_msy_draws"].values for x in "bf")
    return numbers.probability(1 - (b > 1).mean()), numbers.probability(1 - (f < 1).mean())


def _times(stock: _Stock) -> tuple[str, str]:
    """Of the latest biomass and of the latest fishing."""
    fished = math.floor(float(stock.status[f"{stock.key}_fished_time"]) + 1e-6)
    return stock.moment(float(stock.status["time"][-1])), stock.moment(fished)


def _status_sentences(stock: _Stock) -> list[str]:
    if stock.why_unknown:
        return [f"The status of {stock.name} is unknown, because {stock.why_unknown}."]
    now, then = _times(stock)
    overfished, overfishing = _risks(stock)
    return [
        f"The probability that {stock.name} was overfished in {now} is {overfished}: its biomass "
        f"relative to the level that gives the maximum sustainable yield was "
        f"{stock.estimate('b_over_b_msy', named=True)}.",
        f"The probability of overfishing in {then} is {overfishing}: the fishing rate relative to "
        f"the rate that gives that yield was {stock.estimate('f_over_f_msy')}.",
    ]


def _short_status(stock: _Stock) -> str:
    now, then = _times(stock)
    overfished, overfishing = _risks(stock)
    return (
        f"The probability that {stock.name} was overfished in {now} is {overfished}, and the "
        f"probability of overfishing in {then} is {overfishing}."
    )


def _catch_sentence(stock: _Stock) -> str:
    """Of the catches in the table, those on either side of an even chance."""
    end = stock.catches["time"].max()
    last = stock.catches[stock.catches["time"] == end].sort_values("catch")
    is_likely = last["p_both"] >= _LIKELY
    first, *second = pd.concat([last[is_likely].tail(1), last[~is_likely].head(1)]).itertuples()
    text = (
        f"The probability that {stock.name} is neither overfished nor subject to overfishing in "
        f"{stock.moment(end)} is {numbers.probability(first.p_both)} with a constant catch of "
        f"{numbers.amount(first.catch, stock.units['msy'], 4)}"
    )
    for row in second:
        text += f", and {numbers.probability(row.p_both)} with {numbers.number(row.catch, 4)}"
    return f"{text}."


def _note_default_priors(chapter: ChapterWriter, fit: xr.Dataset) -> None:
    if "default_prior" in fit and (count := int((fit["default_prior"] > 0).sum())):
        some = "one parameter has a default prior"
        chapter.caveat(some if count == 1 else f"{count} parameters have default priors")


def _show(chapter: ChapterWriter, stock: _Stock, file: str, leads: bool) -> None:
    status = stock.status
    chapter.text("advice", chapter.labels.worded(" ".join(_status_sentences(stock))))
    table = with_intervals(stock.points.loc[list(_QUANTITIES)].drop(columns="stock"))
    table.insert(0, "quantity", list(_QUANTITIES.values()))
    table["unit"] = [unit_words(stock.units[x]) for x in _QUANTITIES]
    caption = f"Reference points of {stock.name}, from the equilibrium yield without noise"
    if not status.attrs["process_noise"]:
        caption += ". This fit takes the dynamics as exact, so its intervals may be too narrow"
    chapter.table("advice", caption, table)
    if not np.isnan(status[f"{stock.key}_b_over_b_msy"][-1, 0]):
        key = Rank.HEADLINE if leads and not stock.why_unknown else None
        figure = status_figure(status, stock.key)
        chapter.plot("advice", file, figure, _STATUS.format(stock.name), key)
    figure = production_figure(status, stock.key, stock.units["b_msy"], stock.units["msy"])
    chapter.plot("advice", f"{file}.production", figure, _PRODUCTION.format(stock.name))
    _show_catches(chapter, stock)


def _show_catches(chapter: ChapterWriter, stock: _Stock) -> None:
    if stock.catches.empty:
        return
    table = stock.catches.pivot_table("p_both", "catch", "time").map(numbers.probability)
    table = table.replace({"under 1%": "<1%", "over 99%": ">99%"})
    table.columns = [f"{time:g}" for time in table.columns]
    unit = unit_words(stock.units["msy"])
    caption = (
        f"The probability that {stock.name} is neither overfished nor subject to overfishing, "
        f"under each constant catch ({unit})"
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
