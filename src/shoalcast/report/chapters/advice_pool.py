"""The status in each of the pooled fits, and in the pool."""

import pandas as pd

from shoalcast.core.wording import sentence
from shoalcast.management.pooling import RATIOS, Pool
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.guide import guide_for
from shoalcast.report.labels import heading
from shoalcast.report.plots.advice import pool_figure

_FIGURE = (
    "The status of {} in the pooled fits. The contours enclose 50%, 80% and 95% of the pooled "
    "draws, and the corners give the share in each quadrant. Dots are medians, and lines are 95% "
    "intervals."
)


def show_pool(chapter: ChapterWriter, pool: Pool, name: str) -> None:
    """`name` is what the page calls the stock."""
    chapter.title = "Pooled status"
    chapter.rests_on = list(pool.fits)
    unknown = guide_for(pool.check.id)._replace(
        remedy="Mend the fit whose status is unknown, or take it out of `pool`.",
        caveat="there is no pooled status, as the status in one of its fits is unknown",
    )
    chapter.check(pool.check, guide=None if pool.pooled else unknown)
    labels = [heading(chapter.fit_label(*fit.split("/"))) for fit in pool.fits]
    rows = []
    for label, weight, draws in zip(
        [*labels, "Pooled"],
        [*pool.weights.values(), 1.0],
        [*pool.fits.values(), pool.pooled],
        strict=True,
    ):
        row = {"fit": label, "weight": numbers.percent(weight)}
        if draws:
            for ratio, title in RATIOS.items():
                levels = draws.levels(ratio)
                row[title.replace("/", " / ")] = numbers.with_interval(*levels, named=False)
            row["overfished"], row["overfishing"] = map(numbers.probability, draws.risks)
        rows.append(row)
    caption = f"The latest status of {name}: medians with 95% intervals, and probabilities"
    chapter.table("advice", caption, pd.DataFrame(rows))
    if pool.pooled is None:
        return
    overfished, overfishing = map(numbers.probability, pool.pooled.risks)
    clause = (
        f"with the {len(pool.fits)} fits pooled, the probability that {name} was overfished is "
        f"{overfished}, and the probability of overfishing is {overfishing}"
    )
    chapter.answer(sentence(clause), Rank.HEADLINE)
    chapter.plot("advice", f"pool.{pool.stock}", pool_figure(pool, labels), _FIGURE.format(name))
