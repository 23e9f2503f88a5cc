"""The sampler behind the estimators' interface."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import jax
import numpy as np

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.fit_record import FitRecord, Summary
from shoalcast.core.model import Parameter
from shoalcast.core.priors import (
    DEFAULT_SD,
    has_prior,
    prior_is_removed,
    prior_moments,
    prior_sd,
    vague_sd,
)
from shoalcast.core.problem import Problem
from shoalcast.core.results import Skill
from shoalcast.estimators.interface import FitContext
from shoalcast.estimators.nuts import convergence
from shoalcast.estimators.nuts.chains import Chain, run_chain
from shoalcast.estimators.nuts.settings import Nuts
from shoalcast.estimators.nuts.target import guide_from
from shoalcast.estimators.state_space.checks import noise_check, prior_check
from shoalcast.estimators.state_space.fitter import RandomStatesFitter
from shoalcast.estimators.state_space.record import Estimates, natural, random_states_record
from shoalcast.estimators.state_space.search import Minimum, best_minimum
from shoalcast.estimators.state_space.surface import Extra, Surface, Vector

# The SDs of default priors, on the unbounded scale. A start's is vague, because its first guess is
# taken from the data.
_NOISE_PRIOR_SD, _START_PRIOR_SD = 1.0, 2.0
_GUIDE_ITERATIONS = 200
_VANISHING = 0.1  # an SD's lower limit, over its median
_TINY = 0.02  # its median, over its first guess


class NutsFitter(RandomStatesFitter[Nuts]):
    own_check = CheckId.SAMPLING

    def _fit(self, problem: Problem, seed: int, context: FitContext) -> FitRecord:
        surface = Surface(self.code, self._with_priors(problem), exact=False)
        found = best_minimum(surface, _GUIDE_ITERATIONS, seed, _off_the_bounds(surface))
        guide = jax.device_put(guide_from(surface, found))
        runs = [
            self._run_chain(np.int64(seed), np.int64(number), guide, surface.inputs)
            for number in range(self.settings.chains)
        ]
        chains = jax.tree.map(lambda *parts: np.stack(parts), *runs)
        estimates = _estimates(surface, found, chains)
        estimated = surface.problem.estimated
        measured = convergence.measured_chains(
            chains, natural(estimated, np.asarray(chains.points))
        )
        usable = convergence.usable(measured)
        summary = Summary(
            method=self.settings.method,
            state_estimate="smoothed",
            residuals="one step ahead",
            verdict=f"has {len(estimates.points)} draws in {len(runs)} chains",
            converged=usable,
        )
        failure = "the chains have not converged, so their intervals cannot be used"
        return replace(
            random_states_record(surface, estimates, summary),
            chains=measured,
            checks=() if usable else (Check.warning(CheckId.SAMPLING, failure),),
        )

    def refuse_unsuitable(self, problem: Problem) -> None:
        Surface(self.code, self._with_priors(problem), exact=False)

    def checks(self, problem: Problem, fit: FitRecord) -> list[Check]:
        assert fit.chains
        return [
            *convergence.convergence_checks(fit.chains, fit.parameters.names),
            *noise_check(fit.parameters, "Only its prior keeps it above zero"),
            *prior_check(fit),
        ]

    def skill(self, fit: FitRecord) -> list[Skill]:
        assert fit.chains
        return [
            Skill("all", "largest_r_hat", float(fit.chains.r_hat.max()), 1.0),
            Skill("all", "smallest_ess", float(fit.chains.ess_bulk.min())),
            Skill("all", "divergences", float(fit.chains.diverging.sum()), 0.0),
        ]

    @cached_property
    def _run_chain(self) -> Callable[..., Chain]:
        return jax.jit(partial(run_chain, self.code.system, self.settings))

    def _with_priors(self, problem: Problem) -> Problem:
        """Give a default prior to each parameter that has none, since a posterior needs one."""
        whole = self.code.system.with_noise(problem)
        if not whole.estimated:
            remedy = "Set `estimate: true` on at least one"
            raise InputError(CONFIG, "parameters", "no parameter is estimated", remedy)

        def with_prior(parameter: Parameter) -> Parameter:
            if has_prior(parameter) or not parameter.estimate:
                return parameter
            if prior_is_removed(parameter):
                return replace(parameter, prior_sd=vague_sd(parameter))
            if parameter.name in problem.unknown_starts:
                return replace(
                    parameter, prior_sd=prior_sd(parameter) * _START_PRIOR_SD / DEFAULT_SD
                )
            sd = prior_sd(parameter) if parameter.name in problem.values else _NOISE_PRIOR_SD
            return replace(parameter, prior_sd=sd)

        return replace(whole, parameters=tuple(map(with_prior, whole.parameters)))


def _off_the_bounds(surface: Surface) -> Extra:
    """Make a weak penalty for the search of the sampler's centre.

    A uniform prior can leave the mode on a bound, which is a poor centre for the coordinates.
    """
    mean, sd = prior_moments(surface.problem.estimated)
    weights = (
        np.array([parameter.prior is not None for parameter in surface.problem.estimated])
        / (3 * sd) ** 2
    )

    def cost(point: Vector) -> tuple[float, Vector]:
        return float(weights @ (point - mean) ** 2 / 2), weights * (point - mean)

    return cost


def _estimates(surface: Surface, found: Minimum, chains: Chain) -> Estimates:
    """Summarise the draws by their medians. The marginal likelihood is Laplace's, at the mode."""
    estimated = surface.problem.estimated
    points = np.concatenate(chains.points)
    paths = np.concatenate(chains.states)
    values = natural(estimated, points)
    point = np.median(points, axis=0)
    interval = np.quantile(values, [0.025, 0.975], axis=0)
    median, guess = natural(estimated, np.array([point, surface.guess]))
    near_zero = (interval[0] < _VANISHING * median) | (median < _TINY * guess)
    return Estimates(
        point=point,
        point_sd=points.std(axis=0, ddof=1),
        points=points,
        states=np.median(paths, axis=0),
        state_sd=paths.std(axis=0, ddof=1),
        paths=paths,
        standard_error=values.std(axis=0, ddof=1),
        interval=interval,
        vanishing=surface.is_sd & near_zero,
        costs=np.asarray(found.mode.costs),
    )
