"""Maximum likelihood behind the estimators' interface."""

import logging
from collections.abc import Callable
from functools import cached_property

import jax.numpy as jnp
import numpy as np

from shoalcast.core.checks import Check, CheckId, announce
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.problem import Problem
from shoalcast.core.results import Skill
from shoalcast.core.scores import aic, bic
from shoalcast.estimators.influence import off_the_guess
from shoalcast.estimators.interface import FitContext, Fitter, Refit
from shoalcast.estimators.likelihood.exactness import exactness_check
from shoalcast.estimators.likelihood.fit import checked_hold_out, held_out_steps, maximum_likelihood
from shoalcast.estimators.likelihood.fitted_effects import FittedEffects
from shoalcast.estimators.likelihood.journal import Journal
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.estimators.likelihood.progress import progress
from shoalcast.estimators.likelihood.record import likelihood_record
from shoalcast.estimators.likelihood.settings import LikelihoodFit
from shoalcast.estimators.likelihood.trajectory import Trajectory, compiled_run

_log = logging.getLogger(__name__)


class LikelihoodFitter(Fitter[LikelihoodFit]):
    def _fit(self, problem: Problem, seed: int, context: FitContext) -> FitRecord:
        journal = Journal(context.journal, context.job_digest) if context.journal else None
        if journal and journal.resumed:
            text = f"resuming an interrupted fit after {journal.resumed} evaluations"
            announce([Check.warning(CheckId.MACHINE, text)], context.label)
        with progress(context.label) as watch:
            solution = maximum_likelihood(
                problem,
                self.settings,
                seed=seed,
                compiled=self._objective,
                journal=journal,
                watch=watch,
            )
        _log.info("%s: %s", context.label, solution.optimum.verdict)
        return likelihood_record(solution, self.settings.draws, seed)

    def skill(self, fit: FitRecord) -> list[Skill]:
        summary = fit.summary
        assert summary.negative_log_likelihood is not None
        first = summary.first_negative_log_likelihood
        ratio = fit.steps.chi_square.sum() / max(fit.steps.observation_count.sum(), 1)
        return [
            Skill(
                series="all",
                metric="negative_log_likelihood",
                value=summary.negative_log_likelihood,
                baseline=np.nan if first is None else first,
            ),
            Skill("all", "aic", aic(fit)),
            Skill("all", "bic", bic(fit)),
            Skill("all", "residual_variance_ratio", ratio, 1.0),
            Skill("all", "converged", float(bool(summary.converged)), 1.0),
        ]

    def checks(self, problem: Problem, fit: FitRecord) -> list[Check]:
        residuals = {name: fit.fitted_residuals(name) for name in problem.series}
        return exactness_check(problem.with_values(fit.estimates), residuals)

    def refuse_unsuitable(self, problem: Problem) -> None:
        checked_hold_out(problem, self.settings)

    def uninformed(self, problem: Problem) -> list[str]:
        """List the parameters in which the gradient is exactly 0, at two points."""
        if not problem.estimated:
            return []
        seen = problem.seeing_only(~held_out_steps(problem, self.settings.hold_out))
        objective = self._objective.on(seen)
        flat = objective.cost_and_gradient({})[1] == 0
        if flat.any():
            flat &= objective.cost_and_gradient(off_the_guess(problem))[1] == 0
        return np.array(objective.names)[flat].tolist()

    def refit(self, problem: Problem, seed: int) -> Refit:
        """Fit without standard errors. The peel's own cut takes the place of `hold_out`."""
        settings = self.settings.model_copy(update={"hold_out": None})
        solution = maximum_likelihood(
            problem, settings, seed=seed, compiled=self._objective, standard_errors=False
        )
        values = solution.values
        run = self._run(values, solution.problem.spun_up_state)
        fitted = FittedEffects(problem).applied(run.series, values)
        return Refit(
            totals=run.totals,
            expected={
                name: np.asarray(one.likelihood.expected(fitted[name], jnp.asarray(one.sd), values))
                for name, one in problem.series.items()
            },
            fitted={name: np.asarray(rows) for name, rows in fitted.items()},
            fitted_sd={name: np.zeros(rows.shape) for name, rows in fitted.items()},
            estimates=values,
            warnings=solution.checks(),
        )

    @cached_property
    def _objective(self) -> Objective:
        return Objective(self._problem, priors=self.settings.priors)

    @cached_property
    def _run(self) -> Callable[..., Trajectory]:
        return compiled_run(self._problem)
