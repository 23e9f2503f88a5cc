"""Where tags were recaptured, and where the model has them."""

import json

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from shoalcast.report.chapter_writer import writing_chapter
from shoalcast.report.plots.geography import draw_map, latitude_ticks, longitude_ticks
from shoalcast.report.plots.style import colour, panels
from shoalcast.runner.job import Job

_CAPTION = (
    "Recaptures over all steps. The model takes a fish to be as likely to be caught and reported "
    "in one place as in another, so a misfit may also show where the fishing was."
)


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        for path in chapter.find("tags/*.nc"):
            maps = chapter.dataset(path)
            chapter.about(path.stem, topic="tags")
            fates = pd.DataFrame(json.loads(maps.attrs["tags"]).items(), columns=["fate", "tags"])
            chapter.table("data", "Which tags were used, and why the others were not", fates)
            chapter.plot(
                "fit", f"{path.stem}.tags", recaptures_figure(maps, chapter.real_coast), _CAPTION
            )


def recaptures_figure(maps: xr.Dataset, real_coast: bool = False) -> Figure:
    totals = maps.sum("time", min_count=1)
    top = float(totals.to_dataarray().max())
    figure, axes = panels(4, 2, height=2.5)
    for number, kind in enumerate(("observed", "predicted")):
        counts = totals[kind]
        draw_map(axes[number], counts, f"Recaptures, {kind}", real_coast, top)
        for panel, along, across in ((axes[2], "lon", "lat"), (axes[3], "lat", "lon")):
            style = "o" if kind == "observed" else "-"
            panel.plot(counts[along], counts.sum(across), style, color=colour(number), label=kind)
    axes[2].set(ylabel="Recaptures", title="By longitude")
    axes[3].set(ylabel="Recaptures", title="By latitude")
    longitude_ticks(axes[2].xaxis)
    latitude_ticks(axes[3].xaxis)
    axes[2].legend()
    return figure
