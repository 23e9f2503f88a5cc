"""What a chapter's stage works with: the study's results, and a chapter to write."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from shoalcast.io.netcdf import open_netcdf
from shoalcast.report.chapter import Chapter, Section
from shoalcast.runner.job import Job

_NAME_COLUMNS = ("experiment", "estimator", "series", "species", "region", "scenario", "parameter")


class ChapterWriter(Chapter):
    """Results go by their paths within the study's folder."""

    def __init__(self, job: Job) -> None:
        super().__init__()
        self.job = job
        folder = job.outputs["figures"].parent.parent
        self._paths = {
            PurePosixPath(path.relative_to(folder)): path for path in job.inputs["results"]
        }

    def find(self, pattern: str) -> list[PurePosixPath]:
        return [name for name in self._paths if name.match(pattern)]

    def dataset(self, name: str | PurePosixPath) -> xr.Dataset:
        return open_netcdf(self._path(name))

    def rows(self, name: str | PurePosixPath) -> pd.DataFrame:
        # A stock or a region may be named "1" or "NA".
        text = dict.fromkeys(_NAME_COLUMNS, str)
        return pd.read_csv(self._path(name), converters=text).drop(
            columns="synthetic", errors="ignore"
        )

    def plot(self, section: Section, name: str, figure: Figure, caption: str) -> None:
        self.figure(section, caption, self.job.write_figure("figures", figure, f"{name}.png"))

    def _path(self, name: str | PurePosixPath) -> Path:
        return self._paths[PurePosixPath(name)]


@contextmanager
def writing_chapter(job: Job) -> Iterator[ChapterWriter]:
    chapter = ChapterWriter(job)
    yield chapter
    chapter.write(job.outputs["figures"])
