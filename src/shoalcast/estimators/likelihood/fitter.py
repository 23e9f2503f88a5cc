"""Maximum likelihood behind the estimators' interface."""

import logging
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
import xarray as xr

from shoalcast.core.problem import Problem
from shoalcast.core.results import Skill
from shoalcast.estimators.interface import FitContext, Fitter, Refit
from shoalcast.estimators.likelihood.dataset import fit_dataset
from shoalcast.estimators.likelihood.fit import maximum_likelihood
from shoalcast.estimators.likelihood.journal import Journal
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.estimators.likelihood.optimiser import minimise
from shoalcast.estimators.likelihood.progress import progress
from shoalcast.estimators.likelihood.settings import LikelihoodFit
from shoalcast.estimators.likelihood.skill import skill
from shoalcast.estimators.likelihood.trajectory import Trajectory, compiled_run

_log = logging.getLogger(__name__)


class LikelihoodFitter(Fitter[LikelihoodFit]):
    def fit(self, problem: Problem, seed: int, context: FitContext) -> xr.Dataset:
        journal = Journal(context.journal, context.job_digest) if context.journal else None
        if journal and journal.resumed:
            _log.warning(
                "%s: resuming an interrupted fit after %d evaluations",
                context.label,
                journal.resumed,
            )
        with progress(context.label) as watch:
            result = maximum_likelihood(problem, self.settings, journal=journal, watch=watch)
        _log.info("%s: %s", context.label, result.optimum.verdict)
        return fit_dataset(result, self.settings.draws, seed)

    def skill(self, fit: xr.Dataset) -> list[Skill]:
        return skill(fit)

    def refit(self, problem: Problem, seed: int) -> Refit:
        run = self._run(minimise(self._objective.on(problem), tolerance=1e-2).values)
        expected = {
            name: np.asarray(one.likelihood.transform(run.series[name]))
            for name, one in problem.series.items()
        }
        return Refit(run.totals, expected, run.series, {n: 0 * x for n, x in run.series.items()})

    @cached_property
    def _objective(self) -> Objective:
        return Objective(self._problem)

    @cached_property
    def _run(self) -> Callable[[Mapping[str, float]], Trajectory]:
        return compiled_run(self._problem)
