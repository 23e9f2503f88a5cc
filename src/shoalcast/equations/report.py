"""The time series that a study of differential equations read or generated."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.wording import listed, sentence
from shoalcast.equations.plots import series_figure
from shoalcast.io.understood import Understood, understood_in
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.inputs import show_understood
from shoalcast.report.labels import heading
from shoalcast.runner.job import Job

_KINDS = {
    "observed_": "the observations (dots)",
    "driver_": "the catches or other drivers that the model is given (steps)",
}


def draw(job: Job) -> None:
    """Each series appears once, however many experiments use it."""
    with writing_chapter(job) as chapter:
        paths = sorted(chapter.find("*/*.nc"), key=lambda path: path.stem != chapter.lead)
        files = {path.stem: chapter.dataset(path).load() for path in paths}
        show_understood(chapter, _understood_once(files))
        shown: list[xr.DataArray] = []
        for experiment, data in files.items():
            names = [
                str(name)
                for name, series in data.data_vars.items()
                if str(name).startswith(("observed_", "driver_"))
                and not any(name == other.name and series.equals(other) for other in shown)
            ]
            if not names:
                continue
            if shown:
                users = [chapter.labels.experiment(at) for at in job.options["users"][experiment]]
                chapter.title = heading(f"other data, used by {listed(users, 3)}")
            _show_series(chapter, experiment, data, names, None if shown else Rank.DETAIL)
            shown += [data[name] for name in names]


def _understood_once(files: Mapping[str, xr.Dataset]) -> list[Understood]:
    """The first experiment's reading of each column, and any other that has more values."""
    found: dict[tuple, list[Understood]] = {}
    for row in (row for data in files.values() for row in understood_in(data)):
        same = found.setdefault((row.file, row.role, row.column, row.conversion, row.flags), [])
        if not same:
            same.append(row)
        elif row.count > same[-1].count:
            same.append(replace(row, flags=()))
    return [row for same in found.values() for row in same]


def _show_series(
    chapter: ChapterWriter, file: str, data: xr.Dataset, names: list[str], key: Rank | None
) -> None:
    kinds = [text for start, text in _KINDS.items() if any(x.startswith(start) for x in names)]
    caption = sentence(", and ".join(kinds))
    if chapter.job.synthetic:
        caption += " The orange line is the simulated truth."
    chapter.plot("data", file, series_figure(data, names, chapter.labels), caption, key)
    rows = []
    for name in (name for name in names if name.startswith("observed_")):
        series = data[name]
        seen = np.isfinite(series.values.reshape(len(series), -1)).any(axis=1)
        times = series[series.dims[0]].values[seen]
        span = [f"{time:g}" for time in times[[0, -1]]] if len(times) else ["", ""]
        rows.append((name.removeprefix("observed_"), int(seen.sum()), int((~seen).sum()), *span))
    if rows:
        table = pd.DataFrame(rows, columns=["series", "values", "missing", "first", "last"])
        chapter.table(
            "data",
            "The whole series. Each fit uses only the values between its `start` and `end`",
            table,
        )
