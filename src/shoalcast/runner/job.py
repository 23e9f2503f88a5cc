"""One run of a stage: its files, its slice of the settings, and writers that add provenance."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, TypeVar

from shoalcast.core.estimator import Estimator, estimator_from
from shoalcast.core.study import StudySettings
from shoalcast.io import usage
from shoalcast.io.checksums import checksums
from shoalcast.io.provenance import (
    REAL_NOTICE,
    mark_figure,
    origin_of,
    provenance,
)

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

    from shoalcast.core.model import Parameter
    from shoalcast.core.problem import Problem
    from shoalcast.core.results import Estimate, Skill

ESTIMATE_COLUMNS = ["experiment", "estimator", "parameter", "estimate", "sd", "truth"]
SKILL_COLUMNS = ["experiment", "series", "metric", "value", "baseline"]
SomeStudy = TypeVar("SomeStudy", bound=StudySettings)


@dataclass(frozen=True)
class Job:
    """`outputs` are temporary names, which become the real ones if the stage succeeds."""

    plan: Mapping[str, Any]
    wildcards: Mapping[str, str]
    inputs: Mapping[str, list[Path]]
    outputs: Mapping[str, Path]
    threads: int = 1
    analyses: Mapping[str, Any] = field(default_factory=dict)

    @property
    def synthetic(self) -> bool:
        return self.plan["synthetic"]

    @property
    def origin(self) -> str:
        """What every output says of its data."""
        return origin_of(self.synthetic, bool(self.plan.get("examples")))

    @property
    def options(self) -> Mapping[str, Any]:
        return self.plan["options"]

    def input(self, name: str) -> Path:
        (path,) = self.inputs[name]
        return path

    @property
    def files(self) -> dict[str, Path]:
        """The first file of each input."""
        return {name: paths[0] for name, paths in self.inputs.items() if paths}

    def settings(self, kind: type[SomeStudy]) -> SomeStudy:
        """The study, holding only the rule's slice: reading any other setting is an error."""
        study = object.__new__(resolve_name(self.plan["kind"]))
        assert isinstance(study, kind)
        study.__dict__.update(type(study).validate_slice(self.plan["settings"]))
        return study

    def with_analyses(self) -> StudySettings:
        """The rule's slice and its `analyses`, on which no output may depend."""
        study = self.settings(StudySettings)
        study.__dict__.update(type(study).validate_slice(self.analyses))
        return study

    def estimator(self) -> Estimator:
        return estimator_from(self.options["estimator"])

    def problem(self) -> Problem:
        """For rules that take `problem_files` and `problem_plan`."""
        study = self.settings(StudySettings)
        problem = resolve_name(study.builder)(study, self.files)
        note_parameters(problem)
        return problem

    def input_checksums(self) -> dict[str, str]:
        """Of its inputs, and of what a user's model has read so far."""
        paths = [path for paths in self.inputs.values() for path in paths]
        return checksums([*paths, *map(Path, self.plan.get("files", ()))]) | usage.files_read

    def write_dataset(self, name: str, dataset: xr.Dataset, file: str | None = None) -> None:
        from shoalcast.io.netcdf import write_netcdf  # Some stages need no xarray.

        write_netcdf(self._stamped(name, dataset), self._target(name, file))

    def write_steps(
        self, name: str, frame: xr.Dataset, steps: Iterable[Mapping[str, xr.Variable]]
    ) -> None:
        """Like `write_dataset`, for variables that come one step of `frame`'s time at a time."""
        from shoalcast.io.netcdf import write_steps

        write_steps(self._stamped(name, frame), steps, self.outputs[name])

    def write_table(self, name: str, table: pd.DataFrame, file: str | None = None) -> None:
        from shoalcast.io.csv_file import write_csv  # Some stages need no pandas.

        marked = table if self.origin == REAL_NOTICE else table.assign(synthetic=True)
        write_csv(marked, self._target(name, file))

    def write_figure(self, name: str, figure: Figure, file: str | None = None) -> Path:
        mark_figure(figure, self.origin)
        path = self._target(name, file)
        figure.savefig(path, dpi=100, metadata={"Description": self.origin})
        return path

    def write_estimates(self, rows: Iterable[Estimate]) -> None:
        labels = {key: self.wildcards[key] for key in ("experiment", "estimator")}
        self._write_rows("estimates", labels, ESTIMATE_COLUMNS[2:], rows)

    def write_skill(self, rows: Iterable[Skill], experiment: str | None = None) -> None:
        labels = {"experiment": experiment or self.wildcards["experiment"]}
        self._write_rows("skill", labels, SKILL_COLUMNS[1:], rows)

    def _write_rows(
        self, name: str, labels: Mapping[str, str], columns: list[str], rows: Iterable[tuple]
    ) -> None:
        from shoalcast.io.csv_file import write_rows

        labelled = [(*labels.values(), *row) for row in rows]
        write_rows([*labels, *columns], labelled, self.outputs[name])

    def _stamped(self, name: str, dataset: xr.Dataset) -> xr.Dataset:
        from shoalcast.core.datasets import without_names_as_indexes

        dataset = without_names_as_indexes(dataset)
        inputs = map(Path, self.input_checksums())
        settings = {**self.plan["settings"], **self.options}
        plan = self.plan
        title = " ".join([*self.wildcards.values(), name])
        attributes = provenance(inputs, settings, plan["function"], plan["code"], self.origin)
        return dataset.assign_attrs(attributes, title=dataset.attrs.get("title", title))

    def _target(self, name: str, file: str | None) -> Path:
        """The output `name`, or a `file` inside it where that output is a folder."""
        if file is None:
            return self.outputs[name]
        self.outputs[name].mkdir(exist_ok=True)
        return self.outputs[name] / file


def note_parameters(problem: Problem) -> None:
    """Keep each parameter as it was used, for the job's record and the manifest."""
    usage.defaults["parameters"] = {one.name: _as_used(one) for one in problem.parameters}


def _as_used(parameter: Parameter) -> dict[str, Any]:
    from shoalcast.core.priors import prior_sd  # Some stages need no JAX.

    numbers = {"value": parameter.value, "lower": parameter.lower, "upper": parameter.upper}
    if parameter.estimate:
        numbers["prior_sd"] = prior_sd(parameter)
    finite = {key: float(value) for key, value in numbers.items() if math.isfinite(value)}
    return finite | {"estimate": bool(parameter.estimate)}
