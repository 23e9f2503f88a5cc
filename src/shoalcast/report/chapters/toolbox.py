"""The toolbox's experiments."""

import numpy as np
import pandas as pd

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.wording import listed
from shoalcast.report.cells import with_intervals
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.plots import toolbox as plots
from shoalcast.runner.job import Job

_GRADIENT_ERROR = 1e-3
_TWIN_ERROR = 1e-3
_COVERAGE = 0.85
_SAME_MINIMUM = 0.01


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        for path in chapter.find("toolbox/*/*.csv"):
            experiment = path.parent.name
            chapter.about(experiment, job.options["estimators"][experiment], "tests of the fit")
            _TOOLS[path.stem](chapter, chapter.rows(path), f"{experiment}.{path.stem}")


def _gradient_check(chapter: ChapterWriter, table: pd.DataFrame, _: str) -> None:
    worst = table["relative_error"].max()
    detail = (
        f"It differs from central differences by at most {worst:.1g}. The limit is "
        f"{_GRADIENT_ERROR:g}."
    )
    chapter.check(Check.of(CheckId.GRADIENT, worst < _GRADIENT_ERROR, detail))


def _sensitivity(chapter: ChapterWriter, table: pd.DataFrame, name: str) -> None:
    chapter.plot(
        "diagnostics",
        name,
        plots.sensitivity_figure(table, chapter.labels),
        "How far each parameter moves the predictions. Blue ones are estimated.",
    )
    caption = "Sensitivities. The distinct share is what the parameters above cannot imitate"
    chapter.table(
        "diagnostics",
        caption,
        table[table["estimated"]].drop(columns="estimated").dropna(axis=1, how="all"),
    )


def _twin(chapter: ChapterWriter, table: pd.DataFrame, name: str) -> None:
    exact = table[table["replicate"] == 0]
    noisy = table[table["replicate"] > 0]
    last = exact[exact["iteration"] == exact["iteration"].max()]
    worst = last["relative_error"].max()
    detail = (
        f"{len(last)} parameters come back to within {worst:.1g}. The limit is {_TWIN_ERROR:g}."
    )
    passed = worst < _TWIN_ERROR
    chapter.check(Check.of(CheckId.TWIN_EXPERIMENT, passed, detail, subject="without noise"))
    chapter.plot(
        "diagnostics",
        name,
        plots.twin_figure(exact, chapter.labels),
        "A fit of exact synthetic data, from a wrong start. All errors should end below the line.",
    )
    if len(noisy):
        share = noisy["truth"].between(noisy["lower_95"], noisy["upper_95"]).mean()
        detail = (
            f"Over {noisy['replicate'].nunique()} replicates, {share:.0%} of the 95% intervals "
            f"hold the truth. The limit is {_COVERAGE:.0%}."
        )
        passed = share >= _COVERAGE
        chapter.check(Check.of(CheckId.TWIN_EXPERIMENT, passed, detail, subject="with noise"))


def _profiles(chapter: ChapterWriter, table: pd.DataFrame, name: str) -> None:
    chapter.plot(
        "diagnostics",
        name,
        plots.profiles_figure(table, chapter.labels),
        "Likelihood profiles. The 95% interval is where the curve is below the dashed line.",
    )
    ends = table.groupby("parameter", sort=False)[["estimate", "lower_95", "upper_95"]].first()
    unbounded = ends.index[~np.isfinite(ends).all(axis=1)].tolist()
    detail = (
        f"The interval of {listed(unbounded)} is open within the range tried."
        if unbounded
        else "Every interval is closed."
    )
    chapter.check(Check.of(CheckId.PROFILES, not unbounded, detail, unbounded))
    shown = ends.rename(chapter.labels.as_fitted).rename_axis("quantity").reset_index()
    chapter.table("diagnostics", "Intervals from the profiles", with_intervals(shown))


def _projections(chapter: ChapterWriter, table: pd.DataFrame, name: str) -> None:
    chapter.plot(
        "diagnostics",
        name,
        plots.projections_figure(table, chapter.labels),
        "The cost over pairs of parameters, with the others at their estimates.",
    )


def _starts(chapter: ChapterWriter, table: pd.DataFrame, _: str) -> None:
    same = (table["rise"].abs() < _SAME_MINIMUM).sum()
    better = (table["rise"] <= -_SAME_MINIMUM).sum()
    detail = f"{same} of {len(table)} reach the fit's minimum, and {better} a lower one."
    if better:
        detail += " Start the fit from the best of them."
    chapter.check(Check.of(CheckId.OTHER_STARTS, not better, detail))


_TOOLS = {
    "gradient_check": _gradient_check,
    "sensitivity": _sensitivity,
    "twin": _twin,
    "profiles": _profiles,
    "projections": _projections,
    "starts": _starts,
}
