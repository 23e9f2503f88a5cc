"""The audit of removals: each fishery's reported catch beside what the model takes."""

import pandas as pd
from matplotlib.figure import Figure

from shoalcast.report import numbers
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.labels import Vocabulary, heading
from shoalcast.report.plots.style import BLUE, dots, panels, year_ticks

_FEWEST_YEARS_TO_PLOT = 5


def show_removals(chapter: ChapterWriter, experiment: str, units: dict[str, str]) -> None:
    """Show the audit of one run. `units` has that of each fishery's catch, in words."""
    table = chapter.rows(f"removals/{experiment}.csv")
    table = table[table["reported"] > 0]
    if table.empty:
        return
    sums = table.groupby("fishery", sort=False)[["reported", "removed"]].sum()
    lowest = (table["removed"] / table["reported"]).groupby(table["fishery"]).min()
    shown = sums.map(numbers.number).assign(
        **{
            "unit": pd.Series(units),
            "share removed": (sums["removed"] / sums["reported"]).map("{:.1%}".format),
            "in the lowest year": lowest.map("{:.1%}".format),
        }
    )
    caption = "The reported catch on the grid, and what the model removes from the stock"
    chapter.table("diagnostics", caption, shown.reset_index())
    if table["year"].nunique() >= _FEWEST_YEARS_TO_PLOT:
        figure = removals_figure(table, units, chapter.labels)
        chapter.plot("diagnostics", f"{experiment}.removals", figure, f"{caption}, by year.")


def removals_figure(table: pd.DataFrame, units: dict[str, str], labels: Vocabulary) -> Figure:
    fisheries = table.groupby("fishery", sort=False)
    figure, axes = panels(len(fisheries))
    for panel, (name, rows) in zip(axes, fisheries, strict=True):
        panel.plot(rows["year"], rows["removed"], color=BLUE, label="removed")
        dots(panel, rows["year"], rows["reported"], "reported")
        panel.set(title=f"{heading(labels.name(name))} ({units[str(name)]})", ylim=(0, None))
        year_ticks(panel)
    axes[0].legend(frameon=False)
    return figure
