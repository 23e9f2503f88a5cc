"""The fit's predictions of catches that it did not see, against simple rivals."""

import numpy as np
import pandas as pd

from shoalcast.core.checks import Check
from shoalcast.core.wording import outcome_of, sentence
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.guide import Guide
from shoalcast.report.outcomes import against
from shoalcast.tuna.rivals import RIVALS

_GUIDE = Guide(
    "Held-out catch",
    "The latest catches are hidden from the fit, and then predicted from their effort. The model "
    "should predict them better than simple rules that use no ecology. A gain is a fall in the "
    "negative log-likelihood.",
    "Do not use the model to predict the catch of a fishery for which it loses. If the result is "
    "open, hold out a longer period.",
    "a simple rule predicts some catches better than the model",
)


def show_held_out(chapter: ChapterWriter, experiment: str) -> None:
    skill = chapter.rows("skill.csv")
    rows = skill[(skill["experiment"] == experiment) & skill["metric"].str.match("held_out_")]
    outcomes = {}
    for fishery, scores in rows.set_index("metric").groupby("series", sort=False):
        name = chapter.labels.name(fishery)
        outcomes[name], detail = _contest(scores)
        check = Check.of("held_out_catch", outcomes[name], detail, subject=name)
        chapter.check(check, name=f"Held-out catch of {name}", guide=_GUIDE)
    if outcomes:
        count = rows.loc[rows["metric"] == "held_out_records", "value"].sum()
        result = against("the best simple rule", outcomes, "fisheries")
        clause = (
            f"{chapter.within(experiment)}on {numbers.number(count, 9)} records that it did not "
            f"see, the model predicts the catch {result}"
        )
        chapter.answer(sentence(clause), chapter.ranked(Rank.HEADLINE, experiment), robust=True)


def _contest(scores: pd.DataFrame) -> tuple[bool | None, str]:
    value = scores["value"]
    metrics = {text: f"held_out_cost_vs_{key}" for key, text in RIVALS.items()}
    costs = {text: scores["baseline"][key] for text, key in metrics.items() if key in scores.index}
    best = min(costs, key=costs.__getitem__)
    lower = value["held_out_gain_lower"]
    upper = value["held_out_gain_upper"]
    passed, verb = outcome_of(lower, upper)
    gain = numbers.with_interval(
        costs[best] - value["held_out_negative_log_likelihood"], lower, upper
    )
    if not np.isfinite(lower):
        gain += ", over too short a time for an interval"
    return passed, (
        f"On {value['held_out_records']:.0f} records, the model {verb} the best rival ({best}). "
        f"The gain is {gain}. Predicted and observed CPUE have a correlation of "
        f"{value['held_out_cpue_correlation']:.2f}."
    )
