"""One experiment of a study, with its prepared input files."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from pkgutil import resolve_name

import xarray as xr
from threadpoolctl import threadpool_limits

from shoalcast.assessment.simulation import simulation
from shoalcast.core.checks import Check
from shoalcast.core.datasets import with_names_as_indexes
from shoalcast.core.errors import ARGUMENTS, InputError
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.parameters import configure
from shoalcast.core.problem import Problem
from shoalcast.core.project import checked
from shoalcast.core.settings import ParameterSettings
from shoalcast.core.study import StudySettings
from shoalcast.io.fit_file import refuse_clashing_names
from shoalcast.io.usage import state_of


@dataclass(frozen=True)
class Experiment:
    """All that a fit or a simulation starts from. Use it only while it is `working`."""

    label: str
    settings: StudySettings
    files: Mapping[str, Path]
    origin: str
    """Whether the data are real or synthetic, in the words that every result carries."""
    checksums: Mapping[str, str] = field(default_factory=dict)
    """What the inputs must still be when they are read, by path."""
    checks: tuple[Check, ...] = ()
    """The warnings of the jobs that prepared the inputs."""
    surroundings: Callable[[], AbstractContextManager] = nullcontext
    """Enters the project's folder, from which the paths start."""
    reread: Callable[[], StudySettings] | None = None
    """Reads the settings as they are now, for the analyses that follow a fit."""
    given_problem: Problem | None = None
    """The problem, if the data were given in Python and not in `files`."""

    @contextmanager
    def working(self) -> Iterator[None]:
        # As in a job: more BLAS threads only slow such small matrices, and change their rounding.
        with self.surroundings(), threadpool_limits(1, "blas"):
            yield

    @cached_property
    def problem(self) -> Problem:
        self._refuse_changed_inputs()
        problem = self.given_problem or resolve_name(self.settings.builder)(
            self.settings, self.files
        )
        refuse_clashing_names(problem.state_names, problem.series)
        return problem

    def simulate(self, fit: FitRecord | None, parameters: Mapping[str, float] | None) -> xr.Dataset:
        """Run the model with the fit's estimates, if any, and with these other values."""
        changes = self._valid_values(parameters) if parameters else {}
        if self.settings.simulator:
            self._refuse_changed_inputs()
            run = resolve_name(self.settings.simulator)(self.settings, self.files, fit, changes)
            return self.labelled(run)
        problem = self.problem
        estimates = _fitted_values(problem, fit) if fit else {}
        values = problem.with_values({**estimates, **changes}).values
        if problem.spin_up:
            problem = problem.spun_up(values)
        return self.labelled(simulation(problem, values))

    def labelled(self, result: xr.Dataset) -> xr.Dataset:
        """Mark a result as real or synthetic, and let `sel` take its names."""
        indexed = with_names_as_indexes(result)
        return indexed.assign_attrs(data_origin=self.origin) if self.origin else indexed

    def _valid_values(self, given: Mapping[str, float]) -> dict[str, float]:
        changes = {
            name: checked(ARGUMENTS, f"parameters.{name}", partial(ParameterSettings, value=value))
            for name, value in given.items()
        }
        fixed = [replace(parameter, estimate=False) for parameter in self.problem.parameters]
        try:
            return {p.name: p.value for p in configure(fixed, changes) if p.name in changes}
        except InputError as error:
            error.source = ARGUMENTS
            raise

    def _refuse_changed_inputs(self) -> None:
        for path, then in self.checksums.items():
            if state_of(path) != then:
                text = f"it has changed since the fit of {self.label} was made"
                raise InputError(path, "", text, "Fit again, with snakemake or with `study.fit`")


def _fitted_values(problem: Problem, fit: FitRecord) -> dict[str, float]:
    """Return the estimates, and each start that an ensemble carried in its state instead."""
    values = {**problem.values, **fit.summary.values, **fit.estimates}
    for name, start in problem.unknown_starts.items():
        states = fit.states[start.state].mean
        if name in fit.estimates:
            continue
        if fit.summary.state_estimate == "smoothed" and states is not None:
            values[name] = float(states[0])
        else:  # A filter's first state still rests on the prior of the catchability.
            values[name] = start.level / values.get(start.catchability or "", 1.0)
    return values
