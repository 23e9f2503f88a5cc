"""The tables that set a study's fits beside one another and beside baselines."""

import numpy as np
import pandas as pd

from shoalcast.assessment.baselines import WORDS
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.labels import capitalised, heading, in_words

# In the order in which they are replaced.
_SCORE_WORDS = {
    "mohns rho": "Mohn's rho",
    "b over b MSY": "of B/B_MSY",
    "f over f MSY": "of F/F_MSY",
    "RMSE to truth": "RMSE against the truth",
    " vs ": " against ",
    "gain lower": "gain, lower end of its interval",
    "gain upper": "gain, upper end of its interval",
    "held out": "held-out",
    "in sample": "in-sample",
    "one step": "one-step-ahead",
    "log likelihood": "log-likelihood",
    "largest r hat": "largest R-hat",
    "smallest ess": "smallest effective sample size",
    "converged": "converged (1 is yes)",
    "diverged": "diverged (1 is yes)",
    "blow ups": "members that became infinite",
}


def show_ranking(chapter: ChapterWriter, ranking: pd.DataFrame) -> None:
    """Only of fits that have a rival."""
    ranked = ranking.dropna(subset="bic")
    groups = [rows for _, rows in ranked.groupby(["data", "method"], sort=False) if len(rows) > 1]
    chapter.title = "The fits compared"
    for rows in groups:
        rows = rows.sort_values("bic")
        table = rows[["experiment", "estimator", "parameters"]].assign(
            score=rows["bic"].round(1),
            above_the_best=rows["bic_above_best"].round(1),
            tied_with_the_best=np.where(rows["rank"] == 1, "", np.where(rows["tie"], "yes", "no")),
        )
        score = "BIC" if rows["criterion"].iloc[0] == "BIC" else "−2 ln L of the predictions"
        caption = (
            f"Fits of the same {rows['observations'].iloc[0]} observations by the same method. The "
            f"score is the {score}, and lower is better. A difference under 6 is weak evidence"
        )
        chapter.table("fit", caption, table)


def show_leads(chapter: ChapterWriter, skill: pd.DataFrame) -> None:
    """Tabulate the forecasts of each filter that has `leads`."""
    parts = skill["metric"].str.extract(r"(?P<estimator>.*)/lead_(?P<lead>\d+)_(?P<score>.*)")
    scores = skill.join(parts).dropna(subset="lead")
    chapter.title = "Forecasts at a lead"
    for (experiment, estimator), of_fit in scores.groupby(["experiment", "estimator"], sort=False):
        rows = []
        for (series, lead), own in of_fit.groupby(["series", "lead"], sort=False):
            values = dict(zip(own["score"], own["value"], strict=True))
            (rival,) = (x.removeprefix("rmse_vs_") for x in values if x.startswith("rmse_vs_"))
            gain, lower, upper = (values[key] for key in ("gain", "gain_lower", "gain_upper"))
            rows.append(
                {
                    "series": series,
                    "steps ahead": lead,
                    "best baseline": WORDS[rival],
                    "gain": f"{gain:.0%} ({lower:.0%} to {upper:.0%})".replace("nan%", "?"),
                    "within the 90% interval": f"{values['coverage']:.0%}",
                }
            )
        where = chapter.fit_label(str(experiment), str(estimator))
        caption = (
            f"The forecasts{where and f' of {where}'}, each from the data up to so many steps "
            "before. They know the later drivers, such as the effort and the ocean. The gain is "
            "the share by which their root-mean-square error is below the baseline's, with its 95% "
            "interval. A baseline of catches forecasts the catch per unit of effort"
        )
        chapter.table("fit", caption, pd.DataFrame(rows))


def show_scores(chapter: ChapterWriter, skill: pd.DataFrame) -> None:
    chapter.title = "Scores"
    for experiment, rows in skill.groupby("experiment", sort=False):
        estimators, _, metrics = zip(*(x.rpartition("/") for x in rows["metric"]), strict=True)
        table = pd.DataFrame(
            {
                "fitted by": [x and heading(chapter.labels.estimator(x)) for x in estimators],
                "series": rows["series"],
                "score": list(map(_score_in_words, metrics)),
                "model": rows["value"],
                "baseline": rows["baseline"],
            }
        )
        if len(set(estimators) - {""}) < 2:
            table = table.drop(columns="fitted by")
        where = chapter.fit_label(str(experiment))
        caption = "Each score beside that of a simple baseline. RMSE is the root-mean-square error"
        line = f"All {len(table)} scores{where and f' of {where}'}, as in `skill.csv`"
        chapter.table("diagnostics", caption, table, folded=line)


def _score_in_words(metric: str) -> str:
    text = in_words(metric)
    for old, new in _SCORE_WORDS.items():
        text = text.replace(old, new)
    return capitalised(text)
