"""Whether later data revise the past, and whether the model foresees them."""

import pandas as pd

from shoalcast.assessment.baselines import WORDS
from shoalcast.assessment.reference_points.peels import LARGEST_RHO
from shoalcast.core.checks import Check, CheckId
from shoalcast.core.datasets import checks_of
from shoalcast.core.wording import listed, outcome_of, sentence
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.outcomes import against, error_change
from shoalcast.report.plots.outlook import hindcast_figure, peels_figure, update_figure
from shoalcast.runner.job import Job

_OF_STATUS = {
    "mohns_rho_b_over_b_msy": "of B/B_MSY",
    "mohns_rho_f_over_f_msy": "of F/F_MSY",
}
_PEELS = (
    "Retrospective analysis. The fit to all the data is black. Each coloured line is a fit without "
    "the latest data, and should stay near the black one."
)
_HINDCASTS = (
    "Hindcasts. Each circle is the forecast of a fit that had not seen that observation, and each "
    "square that of the best simple baseline."
)
_UPDATE = (
    "How new data change the fit: the earlier data, the fit to them with its forecast (±2 SD), and "
    "the fit once the later data are added."
)


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        skill = chapter.rows("skill.csv")
        for experiment, path in job.options["fits"].items():
            peels = chapter.dataset(f"retrospective/{experiment}.nc")
            fit = chapter.fit(path)
            chapter.about(experiment, path.split("/")[2])
            if figure := update_figure(peels, fit, chapter.labels):
                chapter.plot("fit", f"{experiment}.update", figure, _UPDATE)
            chapter.about(experiment, path.split("/")[2], "retrospective analysis")
            figure = peels_figure(peels, fit, chapter.labels)
            chapter.plot("diagnostics", f"{experiment}.peels", figure, _PEELS)
            if figure := hindcast_figure(peels, fit, chapter.labels):
                chapter.plot("diagnostics", f"{experiment}.hindcasts", figure, _HINDCASTS)
            chapter.about(experiment, path.split("/")[2])
            for check in checks_of(peels):
                chapter.check(check)
            own = skill[skill["experiment"] == experiment]
            if len(rows := own[own["metric"] == "mohns_rho"]):
                _revisions(chapter, rows, "")
            for metric, name in _OF_STATUS.items():
                if len(rows := own[own["metric"] == metric]):
                    _revisions(chapter, rows, name)
            _hindcasts(chapter, experiment, own[own["metric"].str.startswith("hindcast_")])
            if not (own["metric"] == "mohns_rho").any():
                chapter.about(experiment, path.split("/")[2], "retrospective analysis")
                text = "There is no Mohn's rho, as this fit never revises the past."
                chapter.text("diagnostics", text)


def _revisions(chapter: ChapterWriter, rows: pd.DataFrame, subject: str) -> None:
    found = [
        f"{numbers.number(round(row.value, 2))} for {chapter.labels.name(row.series)}"
        for row in rows.itertuples()
    ]
    passed = (rows["value"].abs() < LARGEST_RHO).all()
    text = f"it is {listed(found)}, and should be within ±{LARGEST_RHO}"
    chapter.check(Check.of(CheckId.MOHNS_RHO, passed, text, subject=subject))


def _hindcasts(chapter: ChapterWriter, experiment: str, table: pd.DataFrame) -> None:
    outcomes = {}
    for series, rows in table.groupby("series", sort=False):
        scores = rows.set_index("metric")["value"]
        name = chapter.labels.name(series)
        (rival,) = (words for x, words in WORDS.items() if f"hindcast_rmse_vs_{x}" in scores)
        gain, lower, upper = (scores[f"hindcast_gain{end}"] for end in ("", "_lower", "_upper"))
        outcomes[name], verb = outcome_of(lower, upper)
        detail = (
            f"The model {verb} the best baseline, the {rival}: its error is "
            f"{error_change(gain, lower, upper)}. Its MASE is {scores['hindcast_mase']:.2f}."
        )
        check = Check.of(CheckId.HINDCASTS, outcomes[name], detail, subject=name)
        chapter.check(check, name=f"Hindcasts of {name}")
    if outcomes:
        result = against("the best simple baseline", outcomes, "series")
        clause = f"{chapter.within(experiment)}the model's forecasts of past data are {result}"
        chapter.answer(sentence(clause), chapter.ranked(Rank.SUPPORT, experiment), robust=True)
