"""Maximum marginal likelihood behind the estimators' interface."""

from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import NumericalError
from shoalcast.core.fit_record import FitRecord, Linearisation, Summary
from shoalcast.core.priors import prior_constant
from shoalcast.core.problem import Problem, Role
from shoalcast.core.results import Skill
from shoalcast.core.scores import aic, bic
from shoalcast.core.wording import listed
from shoalcast.estimators.interface import FitContext, Fitter
from shoalcast.estimators.state_space.checks import noise_check, prior_check, size_check
from shoalcast.estimators.state_space.errors import (
    Errors,
    draws,
    error_axes,
    errors_at,
    plain_errors,
)
from shoalcast.estimators.state_space.importance import Sample, affordable, importance_sample
from shoalcast.estimators.state_space.posterior import NoisyDraws, RidgeDraws
from shoalcast.estimators.state_space.record import (
    Estimates,
    natural,
    random_states_record,
    slopes_of,
)
from shoalcast.estimators.state_space.search import Minimum, best_minimum, random_searches
from shoalcast.estimators.state_space.settings import RandomStates, StateSpace
from shoalcast.estimators.state_space.starts import starts_check
from shoalcast.estimators.state_space.surface import CompiledSystem, Surface, Vector
from shoalcast.estimators.state_space.system import System

SomeSettings = TypeVar("SomeSettings", bound=RandomStates)
_HESSIANS = {"auto": (True, False), "exact": (True,), "gauss_newton": (False,)}
_NOT_EXACT = (
    "the optimisation failed with the exact Hessian of the states, so this fit uses a coarser "
    "approximation. Compare it with nuts, or accept it with `hessian: gauss_newton`"
)
_OF_VAGUE_START = ". A narrower prior on the first biomass often removes the cause"
_ONLY_WALD = (
    "the likelihood of this fit has too many dimensions or is too irregular to sample, so it has "
    "Wald intervals, which may be too narrow. Use nuts, or accept them with `intervals: wald`"
)


class RandomStatesFitter(Fitter[SomeSettings]):
    """The base of the fitters that treat the states as random: state_space and nuts."""

    @cached_property
    def code(self) -> CompiledSystem:
        return CompiledSystem(System(self._problem, self.settings))

    def refuse_unsuitable(self, problem: Problem) -> None:
        self.code.system.with_noise(problem)

    def with_own_parameters(self, problem: Problem) -> Problem:
        noise = self.code.system.noise
        roles = dict(problem.roles)
        roles |= {name: Role("process_sd", x) for x, name in noise.process.items()}
        roles |= {name: Role("observation_sd", x) for x, name in noise.observation.items()}
        roles |= {name: Role("process_correlation", x) for x, name in noise.correlation.items()}
        if self.settings.equal_sds:
            roles |= dict.fromkeys(noise.sds, Role("common_sd"))
        return replace(self.code.system.with_noise(problem), roles=roles)

    def posterior(self, problem: Problem, fit: FitRecord, seed: int, times: NDArray) -> NoisyDraws:
        kind = RidgeDraws if fit.linearisation and problem.capacity else NoisyDraws
        return kind(problem, fit, times, system=System(problem, self.settings), seed=seed)


class StateSpaceFitter(RandomStatesFitter[StateSpace]):
    def surface(self, problem: Problem, exact: bool = True) -> Surface:
        problem = self.code.system.with_noise(problem)
        if not self.settings.priors:
            bare = tuple(
                replace(one, prior=None, prior_sd=None, prior_given=False)
                for one in problem.parameters
            )
            problem = replace(problem, parameters=bare)
        return Surface(self.code, problem, exact)

    def refuse_unsuitable(self, problem: Problem) -> None:
        self.surface(problem)

    def _fit(self, problem: Problem, seed: int, context: FitContext) -> FitRecord:
        surface, best = self.search(problem, seed)
        by_delta = self.settings.intervals == "delta"
        if by_delta:
            errors = plain_errors(surface, best)
        else:
            errors = errors_at(surface, best, self.settings.max_iterations, not context.brief)
        found = _wald_estimates(surface, best, errors, count=self.settings.draws, seed=seed)
        warnings = _warnings(surface, best, errors)
        if not surface.exact and self.settings.hessian == "auto":
            text = _NOT_EXACT + (_OF_VAGUE_START if problem.start_sds else "")
            warnings.append(Check.warning(CheckId.APPROXIMATION, text))
        sample = None
        if self.settings.intervals == "sampled" and not (context.brief or best.failure):
            sample = _sample(surface, errors, self.settings.draws, seed)
            if surface.names and not sample:
                warnings.append(Check.warning(CheckId.APPROXIMATION, _ONLY_WALD))
        if sample:
            found = _with_sample(surface, found, errors, sample)
        summary = Summary(
            method=self.settings.method,
            state_estimate="smoothed",
            residuals="one step ahead",
            verdict=f"has not converged: {best.failure}" if best.failure else "has converged",
            converged=not best.failure,
            negative_log_likelihood=float(found.costs.sum()),
            objective=_objective(surface, best),
            intervals="sampled" if sample else "delta" if by_delta else "wald",
            effective_draws=sample.effective if sample else float(self.settings.draws),
        )
        return replace(
            random_states_record(surface, found, summary),
            linearisation=_linearisation(surface, best, found.points) if by_delta else None,
            checks=tuple(warnings),
        )

    def search(self, problem: Problem, seed: int) -> tuple[Surface, Minimum]:
        """Find the estimates, and the surface on which that succeeded or was last tried."""
        searches = []
        for exact in _HESSIANS[self.settings.hessian]:
            surface = self.surface(problem, exact)
            best = best_minimum(surface, self.settings.max_iterations, seed)
            if not best.failure:
                return surface, best
            searches.append((surface, best))
        return searches[-1]

    def checks(self, problem: Problem, fit: FitRecord) -> list[Check]:
        consequence = "The intervals allow for this. A prior would keep the estimate above zero"
        # The delta method gives such an SD its own wide interval, and no other allowance.
        checks = [] if fit.linearisation else noise_check(fit.parameters, consequence)
        checks += prior_check(fit)
        cost = fit.summary.negative_log_likelihood
        if fit.summary.converged and cost is not None:
            checks += size_check(problem, cost, self._least_cost)
        return checks

    def other_starts(self, problem: Problem, fit: FitRecord, seed: int, count: int) -> list[Check]:
        if not count or not fit.summary.converged:
            return []
        surface, best = self.search(problem, seed)
        ends = random_searches(surface, best, self.settings.max_iterations, seed, count)
        return [starts_check(surface, fit.parameters, best, ends, count)]

    def _least_cost(self, problem: Problem) -> float:
        """Return the negative log-likelihood at the estimates, or NaN if the search fails."""
        surface = self.surface(problem, _HESSIANS[self.settings.hessian][0])
        try:
            best = best_minimum(surface, self.settings.max_iterations, 0)
        except NumericalError:
            return np.nan
        return np.nan if best.failure else float(np.sum(np.asarray(best.mode.costs)))

    def skill(self, fit: FitRecord) -> list[Skill]:
        assert fit.summary.negative_log_likelihood is not None
        objective = fit.summary.objective
        return [
            *([] if objective is None else [Skill("all", "objective", objective)]),
            Skill("all", "negative_log_likelihood", fit.summary.negative_log_likelihood),
            Skill("all", "aic", aic(fit)),
            Skill("all", "bic", bic(fit)),
            Skill("all", "converged", float(bool(fit.summary.converged)), 1.0),
        ]


def _objective(surface: Surface, best: Minimum) -> float | None:
    """Add every constant to the cost, if it is to be compared with another program's."""
    problem = surface.problem
    if problem.objective_offset is None:
        return None
    return best.cost + sum(map(prior_constant, problem.estimated)) + problem.objective_offset


def _linearisation(surface: Surface, best: Minimum, points: Vector) -> Linearisation:
    """Describe the errors of the estimates and of the states, in their own units."""
    system = surface.code.system
    axes = error_axes(surface, best)
    mode = system.amounts(np.asarray(best.mode.states)[1:])
    slopes = np.where(system.logged, mode, 1.0)
    return Linearisation(
        parameters=axes.T * slopes_of(surface.problem.estimated, best.point),
        states=np.tensordot(axes.T, best.mode_derivatives.states[:, 1:], 1) * slopes,
        mode=mode,
        covariance=np.asarray(best.mode.covariance)[1:] * slopes[:, :, None] * slopes[:, None],
        scores=(points - best.point) @ np.linalg.inv(axes).T,
    )


def _wald_estimates(
    surface: Surface, best: Minimum, errors: Errors, count: int, seed: int
) -> Estimates:
    """Take Wald's intervals on the unbounded scale. That of a vanishing SD starts at its bound."""
    estimated = surface.problem.estimated
    points, paths = draws(best, errors, count, seed)
    centre = np.where(errors.vanishing, errors.source.point, best.point)
    reach = ndtri(0.975) * errors.sd
    ends = np.array([np.where(errors.vanishing, -np.inf, centre - reach), centre + reach])
    slopes = np.where(np.isfinite(errors.sd), slopes_of(estimated, centre), 1.0)
    return Estimates(
        point=best.point,
        point_sd=errors.sd,
        points=points,
        states=np.asarray(best.mode.states),
        state_sd=errors.state_sd,
        paths=paths,
        standard_error=slopes * errors.sd,
        interval=natural(estimated, ends),
        vanishing=errors.vanishing,
        costs=np.asarray(best.mode.costs),
        correlation=errors.correlation,
    )


def _sample(surface: Surface, errors: Errors, count: int, seed: int) -> Sample | None:
    """Draw from the whole likelihood, if that is possible.

    It is not for data that the model can follow exactly: their SDs have no proper distribution.
    """
    if errors.source.held[surface.is_sd].any() or not affordable(surface, errors):
        return None
    return importance_sample(surface, errors, count, seed)


def _with_sample(surface: Surface, wald: Estimates, errors: Errors, sample: Sample) -> Estimates:
    """Take the intervals from the sample. Each holds its estimate, and stays open if Wald's is."""
    points = sample.points
    low, high = np.quantile(points, [0.025, 0.975], axis=0)
    unknown = np.isinf(errors.sd)
    low = np.where(unknown | errors.vanishing, -np.inf, np.minimum(low, wald.point))
    high = np.where(unknown, np.inf, np.maximum(high, wald.point))
    interval = natural(surface.problem.estimated, np.array([low, high]))
    return wald._replace(
        points=points, paths=sample.paths, point_sd=points.std(axis=0), interval=interval
    )


def _warnings(surface: Surface, best: Minimum, errors: Errors) -> list[Check]:
    found = []
    if best.failure:
        text = f"the fit has not converged: {best.failure}"
        found.append(Check.warning(CheckId.CONVERGENCE, text))
    if lost := np.array(surface.names)[np.isinf(errors.sd) & ~errors.vanishing].tolist():
        text = (
            f"the data cannot identify {listed(lost, 8)}: the likelihood is flat, or highest on a "
            "bound, so the standard error is infinite. Give a prior, or fix the value"
        )
        found.append(Check.warning(CheckId.IDENTIFIABILITY, text, lost))
    return found
