"""Where tags were recaptured, and where the model has them."""

import json

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from shoalcast.report.chapter_writer import writing_chapter
from shoalcast.report.plots.style import colour, image, panels
from shoalcast.runner.job import Job

_CAPTION = (
    "Recaptures over all steps. The model takes a fish to be as likely to be caught and reported "
    "in one place as in another, so a misfit may also show where the fishing was."
)


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        for path in chapter.find("tags/*.nc"):
            maps = chapter.dataset(path)
            chapter.title = f"{path.stem}, tags"
            fates = pd.DataFrame(json.loads(maps.attrs["tags"]).items(), columns=["fate", "tags"])
            chapter.table("data", "What became of the tags", fates)
            chapter.plot("fit", f"{path.stem}.tags", recaptures_figure(maps), _CAPTION)


def recaptures_figure(maps: xr.Dataset) -> Figure:
    totals = maps.sum("time", min_count=1)
    top = float(totals.to_dataarray().max())
    figure, axes = panels(4, 2, height=2.5)
    for number, kind in enumerate(("observed", "predicted")):
        counts = totals[kind]
        image(axes[number], counts["lon"], counts["lat"], counts.values, f"Recaptures, {kind}", top)
        axes[number].set(aspect=1, xlabel="°E", ylabel="°N")
        for panel, along, across in ((axes[2], "lon", "lat"), (axes[3], "lat", "lon")):
            style = "o" if kind == "observed" else "-"
            panel.plot(counts[along], counts.sum(across), style, color=colour(number), label=kind)
    axes[2].set(xlabel="°E", ylabel="Recaptures", title="By longitude")
    axes[3].set(xlabel="°N", ylabel="Recaptures", title="By latitude")
    axes[2].legend()
    return figure
