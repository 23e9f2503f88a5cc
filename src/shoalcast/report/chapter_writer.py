"""What a chapter's stage works with: the study's results, and a chapter to write."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from shoalcast.core.checks import only_about
from shoalcast.core.fit_record import FitRecord
from shoalcast.io.fit_file import descriptions_of, load_fit
from shoalcast.io.netcdf import open_netcdf
from shoalcast.io.provenance import REAL_NOTICE
from shoalcast.report.chapter import Chapter, Rank, Section
from shoalcast.report.labels import Vocabulary, heading
from shoalcast.report.plots.style import house_style, with_plain_ticks
from shoalcast.runner.job import Job

_NAME_COLUMNS = ("experiment", "estimator", "series", "species", "region", "scenario", "parameter")
_OF_LOOPS = ("operating_model", "procedure", "other_procedure", "better")


class ChapterWriter(Chapter):
    """Results go by their paths within the study's folder."""

    def __init__(self, job: Job) -> None:
        naming = job.options.get("naming", {})
        super().__init__(Vocabulary(naming))
        self.job = job
        self.real_coast = job.origin == REAL_NOTICE
        self._estimators: dict[str, list[str]] = naming.get("fits", {})
        self.lead: str = naming.get("lead", "")
        """The experiment whose findings open the page."""
        self.shortfalls: list[str] = naming.get("shortfalls", [])
        """The experiments that are expected to fall short. No finding should pool them."""
        self.in_brief: list[str] = naming.get("in_brief", [])
        """The experiments whose details are left off the page."""
        folder = job.outputs["figures"].parent.parent
        self._paths = {
            PurePosixPath(path.relative_to(folder)): path for path in job.inputs["results"]
        }
        for path in self.find("fits/*/*/fit.nc"):
            self.labels.learn(descriptions_of(self.dataset(path)))

    def about(self, experiment: str, estimator: str = "", topic: str = "") -> None:
        """Head the items that follow, and let them rest on this experiment or one of its fits."""
        parts = [self.fit_label(experiment, estimator), topic]
        self.title = heading(": ".join(filter(None, parts)))
        self.rests_on = ["/".join(filter(None, [experiment, estimator]))]

    def fit_label(self, experiment: str, estimator: str = "") -> str:
        """As much as is needed to tell it from the study's others. Nothing, if it has none."""
        parts = [self.labels.experiment(experiment)] if len(self._estimators) > 1 else []
        if estimator and len(self._estimators.get(experiment, ())) > 1:
            parts.append(self.labels.estimator(estimator))
        return " by ".join(parts)

    def within(self, experiment: str) -> str:
        """The start of a sentence on another experiment than the leading one."""
        return "" if experiment == self.lead else f"in {self.labels.experiment(experiment)}, "

    def ranked(self, rank: Rank, experiment: str) -> Rank:
        """Findings of other experiments than the leading one are details."""
        return rank if experiment == self.lead else Rank.DETAIL

    def find(self, pattern: str) -> list[PurePosixPath]:
        return [name for name in self._paths if name.match(pattern)]

    def dataset(self, name: str | PurePosixPath) -> xr.Dataset:
        return open_netcdf(self._path(name))

    def fit(self, name: str | PurePosixPath) -> FitRecord:
        return load_fit(self._path(name))

    def rows(self, name: str | PurePosixPath) -> pd.DataFrame:
        # A stock or a region may be named "1" or "NA".
        others = ("stock", "other_stock", "fishery", "climate", "period")
        text = dict.fromkeys((*_NAME_COLUMNS, *others, *_OF_LOOPS), str)
        return pd.read_csv(self._path(name), converters=text).drop(
            columns="synthetic", errors="ignore"
        )

    def table(self, section: Section, caption: str, table: pd.DataFrame, folded: str = "") -> None:
        """Columns of names, such as `parameter` or `region`, are given their labels."""
        labels = self.labels
        of_column: dict[str, Callable[[str], str]] = {
            **dict.fromkeys(("series", "species", "region", "stock", "fishery"), labels.name),
            "experiment": labels.experiment,
            "estimator": labels.estimator,
            "scenario": labels.scenario,
            "parameter": labels.parameter,
        }
        named = {
            column: [heading(label(str(name))) for name in table[column]]
            for column, label in of_column.items()
            if column in table
        }
        super().table(section, caption, table.assign(**named), folded)

    def plot(
        self, section: Section, name: str, figure: Figure, caption: str, key: Rank | None = None
    ) -> None:
        png = self.job.write_figure("figures", with_plain_ticks(figure), f"{name}.png")
        self.figure(section, caption, png, key)

    def plot_detail(
        self, section: Section, name: str, figure: Figure, caption: str, key: Rank | None = None
    ) -> None:
        """Plot as `plot` does, but write only the file if the experiment is reported in brief."""
        if only_about(self.rests_on, self.in_brief):
            self.job.write_figure("figures", with_plain_ticks(figure), f"{name}.png")
        else:
            self.plot(section, name, figure, caption, key)

    def _path(self, name: str | PurePosixPath) -> Path:
        return self._paths[PurePosixPath(name)]


@contextmanager
def writing_chapter(job: Job) -> Iterator[ChapterWriter]:
    chapter = ChapterWriter(job)
    with house_style():
        yield chapter
    chapter.write(job.outputs["figures"])
