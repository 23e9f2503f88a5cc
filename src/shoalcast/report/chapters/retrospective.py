"""Whether later data revise the past, and whether the model foresees them."""

import json

import pandas as pd

from shoalcast.core.wording import gain_in_words, listed, outcome_of, sentence
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.plots.outlook import peels_figure, update_figure
from shoalcast.runner.job import Job

_LARGEST_RHO = 0.2
_OF_STATUS = {
    "mohns_rho_b_over_b_msy": "Mohn's rho of B/B_MSY",
    "mohns_rho_f_over_f_msy": "Mohn's rho of F/F_MSY",
}


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        skill = chapter.rows("skill.csv")
        for experiment, path in job.options["fits"].items():
            peels = chapter.dataset(f"retrospective/{experiment}.nc")
            fit = chapter.dataset(path)
            chapter.title = f"{experiment}, retrospective"
            own = skill[skill["experiment"] == experiment]
            caption = "The fit to all the data in black, and each shorter one up to its last step."
            chapter.plot("diagnostics", f"{experiment}.peels", peels_figure(peels, fit), caption)
            if figure := update_figure(peels, fit):
                caption = (
                    "The earlier data, their fit ±2 SD, and the same fit updated with the later "
                    "data."
                )
                chapter.plot("fit", f"{experiment}.update", figure, caption)
            warnings = json.loads(peels.attrs["warnings"])
            found = " ".join(map(sentence, warnings))
            chapter.check("The peels' own fits", not warnings, found or "None gave a warning.")
            _revisions(chapter, own[own["metric"] == "mohns_rho"])
            for metric, name in _OF_STATUS.items():
                if len(rows := own[own["metric"] == metric]):
                    _revisions(chapter, rows, name)
            hindcasts = own[own["metric"].str.startswith("hindcast_")]
            for series, rows in hindcasts.groupby("series", sort=False):
                _hindcasts(chapter, str(series), rows.set_index("metric")["value"])


def _revisions(chapter: ChapterWriter, rows: pd.DataFrame, name: str = "Mohn's rho") -> None:
    if rows.empty:
        chapter.text("diagnostics", "There is no Mohn's rho, as this fit never revises the past.")
        return
    found = listed([f"{row.value:.2f} for {row.series}" for row in rows.itertuples()])
    passed = (rows["value"].abs() < _LARGEST_RHO).all()
    chapter.check(name, passed, f"{found}. It should be within ±{_LARGEST_RHO}.")


def _hindcasts(chapter: ChapterWriter, series: str, scores: pd.Series) -> None:
    (rival,) = (metric.partition("_vs_")[2] for metric in scores.index if "_vs_" in metric)
    gain, lower, upper = (scores[f"hindcast_gain{end}"] for end in ("", "_lower", "_upper"))
    passed, verb = outcome_of(lower, upper)
    detail = (
        f"The model {verb} the best baseline, the {rival.replace('_', ' ')}: "
        f"{gain_in_words(gain, lower, upper)}. Its MASE is {scores['hindcast_mase']:.2f}."
    )
    chapter.check(f"Hindcasts of {series}", passed, detail)
