"""Maximum marginal likelihood behind the estimators' interface."""

import json
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.special import ndtri

from shoalcast.core.datasets import labelled, series_names
from shoalcast.core.errors import NumericalError
from shoalcast.core.problem import Problem
from shoalcast.core.results import Check, Skill
from shoalcast.core.scores import bic
from shoalcast.core.wording import listed
from shoalcast.estimators.interface import FitContext, Fitter, Projection, Refit
from shoalcast.estimators.prior_table import repeated_priors_check
from shoalcast.estimators.state_space import diagnostics
from shoalcast.estimators.state_space.ahead import projection_with_noise
from shoalcast.estimators.state_space.dataset import (
    Posterior,
    each_parameter,
    natural,
    posterior_dataset,
    slopes_of,
)
from shoalcast.estimators.state_space.errors import Errors, draws, errors_at
from shoalcast.estimators.state_space.importance import Sample, affordable, importance_sample
from shoalcast.estimators.state_space.search import Minimum, best_minimum
from shoalcast.estimators.state_space.settings import RandomStates, StateSpace
from shoalcast.estimators.state_space.stock_size import size_checks
from shoalcast.estimators.state_space.surface import CompiledSystem, Surface
from shoalcast.estimators.state_space.system import System

SomeSettings = TypeVar("SomeSettings", bound=RandomStates)
_HESSIANS = {"auto": (True, False), "exact": (True,), "gauss_newton": (False,)}
_NOT_EXACT = (
    "the optimisation failed with the exact Hessian of the states, so this fit uses a coarser "
    "approximation. Compare it with nuts, or accept it with `hessian: gauss_newton`"
)
_ONLY_WALD = (
    "the likelihood of this fit has too many dimensions or is too irregular to sample, so it has "
    "Wald intervals, which may be too narrow. Use nuts, or accept them with `intervals: wald`"
)


class RandomStatesFitter(Fitter[SomeSettings]):
    """What the fitters share whose states are random."""

    @cached_property
    def code(self) -> CompiledSystem:
        return CompiledSystem(System(self._problem, self.settings))

    def uninformed(self, problem: Problem) -> list[str]:
        self.code.system.with_noise(problem)  # Refuses a large model before any run of it.
        return super().uninformed(problem)

    def refit_of(self, fit: xr.Dataset) -> Refit:
        """Beyond a peel's data, the smoothed states are its forecast."""
        smoothed = {name: fit[f"{name}_smoothed"].values for name in series_names(fit)}
        return super().refit_of(fit)._replace(expected=smoothed)

    def projection(
        self, problem: Problem, fit: xr.Dataset, seed: int, times: NDArray[np.float64]
    ) -> Projection:
        system = System(problem, self.settings)
        return projection_with_noise(system, system.with_noise(problem), fit, seed, times)


class StateSpaceFitter(RandomStatesFitter[StateSpace]):
    def surface(self, problem: Problem, exact: bool = True) -> Surface:
        problem = self.code.system.with_noise(problem)
        if not self.settings.priors:
            bare = tuple(replace(one, prior=None, prior_sd=None) for one in problem.parameters)
            problem = replace(problem, parameters=bare)
        return Surface(self.code, problem, exact)

    def fit(self, problem: Problem, seed: int, context: FitContext) -> xr.Dataset:
        surface, best = self._search(problem, seed)
        errors = errors_at(surface, best, self.settings.max_iterations, not context.brief)
        posterior = _posterior(surface, best, errors, self.settings.draws, seed)
        warnings = _warnings(surface, best, errors)
        if not surface.exact and self.settings.hessian == "auto":
            warnings.append(_NOT_EXACT)
        sample = None
        if self.settings.intervals == "sampled" and not (context.brief or best.failure):
            sample = _sample(surface, errors, self.settings.draws, seed)
            warnings += [] if sample or not surface.names else [_ONLY_WALD]
        if sample:
            posterior = _sampled(surface, posterior, errors, sample)
        own = {
            "vanishing": each_parameter(errors.vanishing.astype("int8"), "1 if an SD goes to 0"),
            "correlation": labelled(
                ("parameter", "other_parameter"), errors.correlation, "1", "of the estimates"
            ),
        }
        attributes = {
            "method": self.settings.method,
            "converged": int(not best.failure),
            "negative_log_likelihood": float(posterior.costs.sum()),
            "check": "Convergence and identifiability",
            "verdict": f"has not converged: {best.failure}" if best.failure else "has converged",
            "warnings": json.dumps(warnings),
            "intervals": "sampled" if sample else "wald",
            "effective_draws": sample.effective if sample else float(self.settings.draws),
        }
        return posterior_dataset(surface, posterior, own, attributes)

    def _search(self, problem: Problem, seed: int) -> tuple[Surface, Minimum]:
        searches = []
        for exact in _HESSIANS[self.settings.hessian]:
            surface = self.surface(problem, exact)
            best = best_minimum(surface, self.settings.max_iterations, seed)
            if not best.failure:
                return surface, best
            searches.append((surface, best))
        return searches[-1]

    def checks(self, problem: Problem, fit: xr.Dataset) -> list[Check]:
        consequence = "The intervals allow for this. A prior would keep the estimate above zero"
        checks = [*diagnostics.noise_check(fit, consequence), *repeated_priors_check(fit)]
        if fit.attrs["converged"]:
            checks += size_checks(problem, fit.attrs["negative_log_likelihood"], self._least_cost)
        return checks

    def _least_cost(self, problem: Problem) -> float:
        """The negative log-likelihood at the estimates, or NaN if the search fails."""
        surface = self.surface(problem, _HESSIANS[self.settings.hessian][0])
        try:
            best = best_minimum(surface, self.settings.max_iterations, 0)
        except NumericalError:
            return np.nan
        return np.nan if best.failure else float(np.sum(np.asarray(best.mode.costs)))

    def skill(self, fit: xr.Dataset) -> list[Skill]:
        cost = fit.attrs["negative_log_likelihood"]
        return [
            *diagnostics.one_step_skill(fit),
            Skill("all", "negative_log_likelihood", cost),
            Skill("all", "aic", 2 * cost + 2 * fit.sizes["parameter"]),
            Skill("all", "bic", bic(fit)),
            Skill("all", "converged", float(fit.attrs["converged"]), 1.0),
        ]


def _posterior(surface: Surface, best: Minimum, errors: Errors, count: int, seed: int) -> Posterior:
    """Intervals are Wald's on the unbounded scale. That of a vanishing SD starts at its bound."""
    estimated = surface.problem.estimated
    points, paths = draws(best, errors, count, seed)
    centre = np.where(errors.vanishing, errors.source.point, best.point)
    reach = ndtri(0.975) * errors.sd
    ends = np.array([np.where(errors.vanishing, -np.inf, centre - reach), centre + reach])
    slopes = np.where(np.isfinite(errors.sd), slopes_of(estimated, centre), 1.0)
    return Posterior(
        point=best.point,
        point_sd=errors.sd,
        points=points,
        states=np.asarray(best.mode.states),
        state_sd=errors.state_sd,
        paths=paths,
        standard_error=slopes * errors.sd,
        interval=natural(estimated, ends),
        costs=np.asarray(best.mode.costs),
    )


def _sample(surface: Surface, errors: Errors, count: int, seed: int) -> Sample | None:
    """Data that the model can follow exactly have no proper distribution of their SDs."""
    if errors.source.held[surface.is_sd].any() or not affordable(surface, errors):
        return None
    return importance_sample(surface, errors, count, seed)


def _sampled(surface: Surface, wald: Posterior, errors: Errors, sample: Sample) -> Posterior:
    """An interval always holds its estimate, and stays open where Wald's is."""
    points = sample.points
    low, high = np.quantile(points, [0.025, 0.975], axis=0)
    unknown = np.isinf(errors.sd)
    low = np.where(unknown | errors.vanishing, -np.inf, np.minimum(low, wald.point))
    high = np.where(unknown, np.inf, np.maximum(high, wald.point))
    interval = natural(surface.problem.estimated, np.array([low, high]))
    return wald._replace(
        points=points, paths=sample.paths, point_sd=points.std(axis=0), interval=interval
    )


def _warnings(surface: Surface, best: Minimum, errors: Errors) -> list[str]:
    found = [f"the fit has not converged: {best.failure}"] if best.failure else []
    if lost := np.array(surface.names)[np.isinf(errors.sd) & ~errors.vanishing].tolist():
        found.append(
            f"the data cannot identify {listed(lost, 8)}: the likelihood is flat, or highest on a "
            "bound, so the standard error is infinite. Give a prior, or fix the value"
        )
    return found
