"""Maximum likelihood behind the estimators' interface."""

import logging
from collections.abc import Callable
from functools import cached_property

import numpy as np
import xarray as xr

from shoalcast.core.datasets import estimates_of
from shoalcast.core.problem import Problem
from shoalcast.core.results import Check, Skill
from shoalcast.core.scores import fitted_residuals
from shoalcast.estimators.influence import off_the_guess
from shoalcast.estimators.interface import FitContext, Fitter, Refit
from shoalcast.estimators.likelihood.dataset import fit_dataset
from shoalcast.estimators.likelihood.exactness import exactness_check
from shoalcast.estimators.likelihood.fit import held_out_steps, maximum_likelihood
from shoalcast.estimators.likelihood.fitted_effects import FittedEffects
from shoalcast.estimators.likelihood.journal import Journal
from shoalcast.estimators.likelihood.objective import Objective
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
            result = maximum_likelihood(
                problem,
                self.settings,
                seed=seed,
                compiled=self._objective,
                journal=journal,
                watch=watch,
            )
        _log.info("%s: %s", context.label, result.optimum.verdict)
        return fit_dataset(result, self.settings.draws, seed)

    def skill(self, fit: xr.Dataset) -> list[Skill]:
        return skill(fit)

    def checks(self, problem: Problem, fit: xr.Dataset) -> list[Check]:
        residuals = {name: fitted_residuals(fit, name) for name in problem.series}
        found = exactness_check(problem.with_values(estimates_of(fit)), residuals)
        return [Check(one.title, one.passed, one.text) for one in found]

    def uninformed(self, problem: Problem) -> list[str]:
        """Those on which the cost has no slope at all, at two points."""
        if not problem.estimated:
            return []
        seen = problem.seeing_only(~held_out_steps(problem, self.settings.hold_out))
        objective = self._objective.on(seen)
        flat = objective.cost_and_gradient({})[1] == 0
        if flat.any():
            flat &= objective.cost_and_gradient(off_the_guess(problem))[1] == 0
        return np.array(objective.names)[flat].tolist()

    def refit(self, problem: Problem, seed: int) -> Refit:
        """The peel's own cut takes the place of `hold_out`."""
        settings = self.settings.model_copy(update={"hold_out": None})
        fit = maximum_likelihood(
            problem, settings, seed=seed, compiled=self._objective, standard_errors=False
        )
        run = self._run(fit.values, fit.problem.spun_up_state)
        run = run._replace(series=FittedEffects(problem).applied(run.series, fit.values))
        expected = {
            name: np.asarray(one.likelihood.transform(run.series[name]))
            for name, one in problem.series.items()
        }
        spread = {name: np.zeros_like(rows) for name, rows in run.series.items()}
        warnings = tuple(one.text for one in fit.checks())
        return Refit(run.totals, expected, run.series, spread, warnings, estimates=fit.values)

    @cached_property
    def _objective(self) -> Objective:
        return Objective(self._problem, priors=self.settings.priors)

    @cached_property
    def _run(self) -> Callable[..., Trajectory]:
        return compiled_run(self._problem)
