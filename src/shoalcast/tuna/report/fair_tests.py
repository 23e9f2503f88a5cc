"""The contests in areas that the fit did not see, and of a filter's forecasts at each lead."""

import math

import pandas as pd

from shoalcast.core.wording import outcome_of, sentence
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.tuna.rivals import RECENT, RIVALS_AHEAD, SEASONS

_ENDS = ("", "_lower", "_upper")


def per_record(cost: float) -> str:
    return numbers.MISSING if math.isnan(cost) else f"{cost:.3f}"


def show_unseen_areas(chapter: ChapterWriter, skill: pd.DataFrame) -> None:
    rows = []
    chapter.title = "The contest in unseen areas"
    for (experiment, fishery, _), scores in _grouped(skill, r"(unseen_areas)_(.*)").items():
        records = scores["value"]["records"]
        value, baseline = scores["value"] / records, scores["baseline"] / records
        rows.append(
            {
                "experiment": experiment,
                "fishery": fishery,
                "records": int(records),
                "the model": per_record(value["negative_log_likelihood"]),
                "catch = q × effort": per_record(baseline["negative_log_likelihood"]),
                "gain over q × effort": _gain(value, "gain"),
                "gain from the fish": _gain(value, "gain_from_fish"),
            }
        )
        clause = (
            f"{chapter.within(experiment)}the model {_verb(value, 'gain')} q × effort for "
            f"{chapter.labels.name(fishery)} in areas that it did not see, with a gain of "
            f"{_gain(value, 'gain', named=True)} a record"
        )
        rank = chapter.ranked(Rank.RESULT, experiment)
        chapter.answer(sentence(clause), rank, rests_on=[experiment], robust=True)
    if rows:
        caption = (
            "The negative log-likelihood per record in the hidden areas, where lower is better. "
            "The gain from the fish is over evenly spread fish with any trend and all the model's "
            "effects on catchability. The 95% intervals take each area as one observation"
        )
        chapter.table("fit", caption, pd.DataFrame(rows))


def show_leads(chapter: ChapterWriter, skill: pd.DataFrame) -> None:
    rows = []
    chapter.title = "The contest of the forecasts"
    for (experiment, fishery, lead), scores in _grouped(skill, r"ahead_(\d+)_(.*)").items():
        records = scores["value"]["records"]
        value, baseline = scores["value"] / records, scores["baseline"] / records
        rows.append(
            {
                "experiment": experiment,
                "fishery": fishery,
                "steps ahead": int(lead),
                "records": int(records),
                "the filter": per_record(value[f"cost_vs_{SEASONS}"]),
                "the table": per_record(baseline[f"cost_vs_{SEASONS}"]),
                "with recent residuals": per_record(baseline[f"cost_vs_{RECENT}"]),
                "gain over the table": _gain(value, f"gain_over_{SEASONS}"),
                "gain over recent residuals": _gain(value, f"gain_over_{RECENT}"),
                "inside the 90% interval": f"{scores['value']['coverage']:.1%}",
            }
        )
        outcomes = [f"{_verb(value, f'gain_over_{x}')} {text}" for x, text in RIVALS_AHEAD.items()]
        clause = (
            f"for {chapter.labels.name(fishery)} at a lead of {lead} steps, the filter "
            f"{', and '.join(outcomes)}"
        )
        chapter.answer(sentence(clause), Rank.RESULT, rests_on=[experiment], robust=True)
    if rows:
        caption = (
            "The negative log-likelihood per record, where lower is better. The table has each "
            "square's past catch rate with its seasons and a trend, from the years before the "
            "first forecast. The recent residuals are as old as the filter's data. A gain has its "
            "95% interval"
        )
        chapter.table("forecasts", caption, pd.DataFrame(rows))


def _grouped(skill: pd.DataFrame, pattern: str) -> dict[tuple[str, str, str], pd.DataFrame]:
    """Gather the scores of each experiment, fishery and test. `pattern` finds the test and key."""
    parts = skill["metric"].str.extract(f"^{pattern}").set_axis(["test", "key"], axis=1)
    rows = skill.join(parts).dropna(subset="test").set_index("key")
    groups = rows.groupby(["experiment", "series", "test"], sort=False)
    return dict(list(groups))


def _gain(value: pd.Series, key: str, named: bool = False) -> str:
    gain, lower, upper = (value[key + end] for end in _ENDS)
    return numbers.with_interval(gain, lower, upper, named=named)


def _verb(value: pd.Series, key: str) -> str:
    return outcome_of(value[f"{key}_lower"], value[f"{key}_upper"])[1]
