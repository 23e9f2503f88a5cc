"""The time series that a study of differential equations read or generated."""

import numpy as np
import pandas as pd

from shoalcast.equations.plots import series_figure
from shoalcast.io.understood import understood_in
from shoalcast.report.chapter_writer import writing_chapter
from shoalcast.report.inputs import show_understood
from shoalcast.runner.job import Job


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        for path in chapter.find("*/*.nc"):
            data = chapter.dataset(path)
            chapter.title = path.stem
            show_understood(chapter, understood_in(data))
            rows = []
            caption = "Observations and drivers." + (
                " The line is the simulated truth." if job.synthetic else ""
            )
            chapter.plot("data", path.stem, series_figure(data), caption)
            for name, series in data.data_vars.items():
                if str(name).startswith("observed_"):
                    seen = np.isfinite(series.values.reshape(len(series), -1)).any(axis=1)
                    times = series[series.dims[0]].values[seen]
                    span = (times[0], times[-1]) if len(times) else (np.nan, np.nan)
                    rows.append(
                        (
                            str(name).removeprefix("observed_"),
                            int(seen.sum()),
                            int((~seen).sum()),
                            *span,
                        )
                    )
            table = pd.DataFrame(rows, columns=["series", "values", "missing", "first", "last"])
            chapter.table("data", "A fit uses the values between its start and end", table)
