"""The movement of adults between regions."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shoalcast.core.wording import sentence
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import writing_chapter
from shoalcast.runner.job import Job

_MOST_LABELLED = 10
_CAPTION = (
    "Of the adult biomass in each region at the start of a quarter, the percentage that is in each "
    "at its end, over all years. It shows movement alone: no fish die or grow."
)


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        for path in chapter.find("fluxes/*.csv"):
            table = chapter.rows(path).astype({"cohort": str, "from": str, "to": str})
            adults = table[table["cohort"] == "adults"]
            adults = adults.assign(
                **{x: adults[x].map(chapter.labels.name) for x in ("from", "to")}
            )
            species = chapter.labels.name(table["species"].iloc[0])
            chapter.about(path.stem, topic=f"{species} between regions")
            chapter.plot("fit", f"{path.stem}.fluxes", fluxes_figure(adults), _CAPTION)
            shares = movement_matrix(adults)
            chapter.table(
                "fit",
                "The same shares, over all quarters",
                shares.map(numbers.percent).reset_index(),
            )
            stay = pd.Series(np.diag(shares), shares.index).dropna()
            if len(stay):
                clause = (
                    f"{chapter.within(path.stem)}the share of adult {species} that stay in their "
                    f"region for a quarter of a year ranges from {numbers.percent(stay.min())} in "
                    f"{stay.idxmin()} to {numbers.percent(stay.max())} in {stay.idxmax()}"
                )
                chapter.answer(sentence(clause), chapter.ranked(Rank.SUPPORT, path.stem))


def movement_matrix(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows are donors, and add up to 1."""
    tonnes = rows.pivot_table("tonnes", "from", "to", "sum", sort=False)
    return tonnes.div(tonnes.sum(axis=1), axis=0).rename_axis(columns=None)


def fluxes_figure(rows: pd.DataFrame) -> Figure:
    quarters = rows.groupby("quarter")
    columns = min(len(quarters), 2)
    side = min(2.6 + 0.3 * rows["from"].nunique(), 6)
    panels = -(-len(quarters) // columns)
    figure = Figure((side * columns + 1, 0.8 * side * panels), layout="constrained")
    for number, (quarter, own) in enumerate(quarters, 1):
        axes = figure.add_subplot(panels, columns, number, title=f"Quarter {quarter}")
        percent = 100 * movement_matrix(own)
        image = axes.imshow(percent, cmap="Blues", vmin=0, vmax=100, aspect="auto")
        axes.set_xticks(range(percent.shape[1]), percent.columns, rotation=30, ha="right")
        axes.set_yticks(range(len(percent)), percent.index)
        axes.set(xlabel="To", ylabel="From")
        axes.grid(False)
        for (row, column), value in np.ndenumerate(percent):
            if len(percent) <= _MOST_LABELLED and not np.isnan(value):
                colour = "white" if value > 55 else "black"
                axes.text(column, row, f"{abs(value):.1f}", ha="center", va="center", color=colour)
    figure.colorbar(image, ax=figure.axes, label="% of the donor's biomass", shrink=0.8)
    return figure
