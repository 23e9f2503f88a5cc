"""A stock's status and catch advice in sentences, with what they assume."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.wording import listed, sentence
from shoalcast.management.pooling import KobeDraws, risks_disagree
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank

_LIKELY = 0.5
_ROUNDING = 1e-6  # of a time


@dataclass(frozen=True)
class AdvisedStock:
    """One stock's advice from one fit. `points` are by quantity.

    `others` are the names of the model's other harvested stocks.
    """

    key: str
    name: str
    others: list[str]
    status: xr.Dataset
    points: pd.DataFrame
    catches: pd.DataFrame
    units: dict[str, str]

    def levels(self, quantity: str) -> tuple[float, float, float]:
        best, low, high = self.points.loc[quantity, ["estimate", "lower_95", "upper_95"]]
        return best, low, high

    def draws(self, quantity: str) -> np.ndarray:
        return self.status[f"{self.key}_{quantity}_draws"].values

    def median(self, quantity: str) -> str:
        """Rounded like the estimate, which for a likelihood fit is the best fit."""
        _, low, high = self.levels(quantity)
        return numbers.estimate_and_interval(np.nanmedian(self.draws(quantity)), low, high)[0]

    def moment(self, time: float) -> str:
        return numbers.moment(time, self.status["time"].attrs["units"])

    @property
    def risks(self) -> tuple[float, float]:
        """The probabilities of being overfished, and of overfishing."""
        return KobeDraws.of(self.status, self.key).risks

    @property
    def why_unknown(self) -> str:
        if self.status.attrs["doubt"]:
            return self.status.attrs["doubt"]
        if math.isnan(self.points.loc["msy", "estimate"]):
            return "its yield curve has no peak"
        ends = self.points.loc[["b_over_b_msy", "f_over_f_msy"], "upper_95"]
        return "" if np.isfinite(ends).all() else "its yield curve may have no peak"


def findings(stock: AdvisedStock) -> Iterator[tuple[str, Rank]]:
    """Clauses for the summary. Each holds what it assumes, as it may be quoted alone."""
    if stock.status.attrs["doubt"]:
        return  # The page says why the fit gives no answer.
    if stock.why_unknown:
        yield _status_clauses(stock)[0], Rank.SUPPORT if stock.others else Rank.HEADLINE
        return
    msy = numbers.with_interval(*stock.levels("msy"), stock.units["msy"], named=bool(stock.others))
    if stock.others:
        yield short_status(stock), Rank.HEADLINE
        clause = f"the maximum sustainable yield of {stock.name} is {msy}"
        yield f"{clause}, {_assumption(stock)}", Rank.SUPPORT
    else:
        for clause in _status_clauses(stock):
            yield clause, Rank.HEADLINE
        yield f"the maximum sustainable yield is {msy}", Rank.RESULT
    if len(stock.catches):
        yield _catch_clause(stock), Rank.SUPPORT if stock.others else Rank.RESULT


def short_status(stock: AdvisedStock) -> str:
    now, then = _times(stock)
    overfished, overfishing = map(numbers.probability, stock.risks)
    clause = (
        f"the probability that {stock.name} was overfished {now} is {overfished}, and the "
        f"probability of overfishing {then} is {overfishing}"
    )
    return f"{clause}, {_assumption(stock)}" if stock.others else clause


def status_paragraph(stock: AdvisedStock) -> str:
    clauses = _status_clauses(stock)
    if stock.others and not stock.why_unknown:
        others = listed(stock.others)
        clauses += [
            f"the reference points of {stock.name} are calculated without noise, and "
            f"{_assumption(stock)}",
            "that rate is the latest one, unless `advice.harvest_rate` sets another",
            f"the table of catches and the forecasts keep the latest catch of {others} instead, "
            "and a stock that collapses there is not restored",
            f"so they can show that {stock.name} cannot sustain a catch that is below its MSY",
        ]
    return " ".join(map(sentence, clauses))


def disagree(one: AdvisedStock, other: AdvisedStock) -> bool:
    """Whether two fits put a stock in different parts of the Kobe plot, and not by a little."""
    return not (one.why_unknown or other.why_unknown) and risks_disagree(one.risks, other.risks)


def is_out_of_date(stock: AdvisedStock) -> bool:
    """Whether catches are on record for more than a unit of time after the status."""
    if stock.why_unknown or stock.catches.empty:
        return False
    recorded = stock.status.get(f"{stock.key}_recorded_time", stock.catches["time"].min())
    return float(recorded) > float(stock.status["time"][-1]) + 1 + _ROUNDING


def _assumption(stock: AdvisedStock) -> str:
    verb = "is" if len(stock.others) == 1 else "are"
    return (
        f"assuming that {listed(stock.others)} {verb} fished at a constant rate and can recover "
        "from a collapse"
    )


def _times(stock: AdvisedStock) -> tuple[str, str]:
    """Of the latest biomass and of the latest fishing, each with its preposition."""
    latest = float(stock.status.get(f"{stock.key}_status_time", stock.status["time"][-1]))
    fished = math.floor(float(stock.status[f"{stock.key}_fished_time"]) + _ROUNDING)
    then = f"in {stock.moment(fished)}"
    if numbers.YEAR_END < latest - fished < 1 - _ROUNDING:
        return f"at the end of {stock.moment(fished)}", then
    is_new_year = abs(latest - round(latest)) < _ROUNDING
    start = "at the start of" if is_new_year and latest > fished + _ROUNDING else "in"
    return f"{start} {stock.moment(latest)}", then


def _status_clauses(stock: AdvisedStock) -> list[str]:
    if stock.why_unknown:
        return [f"the status of {stock.name} is unknown, because {stock.why_unknown}"]
    now, then = _times(stock)
    overfished, overfishing = map(numbers.probability, stock.risks)
    level = "the level that gives the maximum sustainable yield"
    biomass = _ratio(stock, "b_over_b_msy", level, "95% interval ")
    rate = _ratio(stock, "f_over_f_msy", "the rate that gives that yield", "")
    return [
        f"the probability that {stock.name} was overfished {now} is {overfished}: its biomass was "
        f"{biomass}",
        f"the probability of overfishing {then} is {overfishing}: the fishing rate was {rate}",
    ]


def _ratio(stock: AdvisedStock, quantity: str, reference: str, interval_name: str) -> str:
    """A best fit across 1 from most of the draws would seem to contradict the probability."""
    levels = stock.levels(quantity)
    best, interval = numbers.estimate_and_interval(*levels)
    text = f"{best} times {reference}"
    median = stock.median(quantity)
    if (levels[0] > 1) != (np.nanmedian(stock.draws(quantity)) > 1) and median != best:
        text += f" in the best fit, but the median is {median}"
    return f"{text} ({interval_name}{interval})"


def _catch_clause(stock: AdvisedStock) -> str:
    """Of the catches in the table, those on either side of an even chance."""
    end = stock.catches["time"].max()
    last = stock.catches[stock.catches["time"] == end].sort_values("catch")
    is_likely = last["p_both"] >= _LIKELY
    first, *second = pd.concat([last[is_likely].tail(1), last[~is_likely].head(1)]).itertuples()
    text = (
        f"the probability that {stock.name} is neither overfished nor subject to overfishing in "
        f"{stock.moment(end)} is {numbers.probability(first.p_both)} with a constant catch of "
        f"{numbers.amount(first.catch, stock.units['msy'], 4)}"
    )
    for row in second:
        text += f", and {numbers.probability(row.p_both)} with {numbers.number(row.catch, 4)}"
    if stock.others:
        text += f", if the catch of {listed(stock.others)} stays at its latest level"
    return text
