"""The sampler behind the estimators' interface."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import jax
import numpy as np
import xarray as xr

from shoalcast.core.datasets import labelled
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Parameter
from shoalcast.core.priors import has_prior, prior_moments, prior_sd
from shoalcast.core.problem import Problem
from shoalcast.core.results import Check, Skill
from shoalcast.estimators.interface import FitContext
from shoalcast.estimators.nuts import convergence
from shoalcast.estimators.nuts.chains import Chain, run_chain
from shoalcast.estimators.nuts.settings import Nuts
from shoalcast.estimators.nuts.target import guide_from
from shoalcast.estimators.prior_table import repeated_priors_check
from shoalcast.estimators.state_space import diagnostics
from shoalcast.estimators.state_space.dataset import (
    Posterior,
    Variables,
    each_parameter,
    natural,
    posterior_dataset,
)
from shoalcast.estimators.state_space.fitter import RandomStatesFitter
from shoalcast.estimators.state_space.search import Minimum, best_minimum
from shoalcast.estimators.state_space.surface import Extra, Surface, Vector

# Of default priors, on the unbounded scale. A start's guess is taken from the data, so it is vague.
_NOISE_PRIOR_SD, _START_PRIOR_SD = 1.0, 2.0
_GUIDE_ITERATIONS = 200
_VANISHING = 0.1  # an SD's lower limit, over its median
_TINY = 0.02  # its median, over its first guess


class NutsFitter(RandomStatesFitter[Nuts]):
    def fit(self, problem: Problem, seed: int, context: FitContext) -> xr.Dataset:
        surface = Surface(self.code, self._with_priors(problem), exact=False)
        found = best_minimum(surface, _GUIDE_ITERATIONS, seed, _off_the_bounds(surface))
        guide = jax.device_put(guide_from(surface, found))
        runs = [
            self._run_chain(np.int64(seed), np.int64(number), guide, surface.inputs)
            for number in range(self.settings.chains)
        ]
        chains = jax.tree.map(lambda *parts: np.stack(parts), *runs)
        posterior = _posterior(surface, found, chains)
        own = _chain_variables(surface, posterior, chains)
        usable = convergence.usable(own)
        failure = "the chains have not converged, so their intervals cannot be used"
        attributes = {
            "method": self.settings.method,
            "converged": int(usable),
            "check": "Sampling",
            "verdict": f"has {len(posterior.points)} draws in {len(runs)} chains",
            "warnings": json.dumps([] if usable else [failure]),
        }
        return posterior_dataset(surface, posterior, own, attributes)

    def checks(self, problem: Problem, fit: xr.Dataset) -> list[Check]:
        return [
            *convergence.convergence_checks(fit),
            *diagnostics.noise_check(fit, "Only its prior keeps it above zero"),
            *repeated_priors_check(fit),
        ]

    def skill(self, fit: xr.Dataset) -> list[Skill]:
        return [
            *diagnostics.one_step_skill(fit),
            Skill("all", "largest_r_hat", float(fit["r_hat"].max()), 1.0),
            Skill("all", "smallest_ess", float(fit["ess_bulk"].min())),
            Skill("all", "divergences", float(fit["sampler_diverging"].sum()), 0.0),
        ]

    @cached_property
    def _run_chain(self) -> Callable[..., Chain]:
        return jax.jit(partial(run_chain, self.code.system, self.settings))

    def _with_priors(self, problem: Problem) -> Problem:
        """A posterior needs a prior for every parameter."""
        whole = self.code.system.with_noise(problem)
        if not whole.estimated:
            remedy = "Set `estimate: true` on at least one"
            raise InputError(CONFIG, "parameters", "no parameter is estimated", remedy)

        def with_prior(one: Parameter) -> Parameter:
            if has_prior(one) or not one.estimate:
                return one
            if one.name in problem.unknown_starts:
                return replace(one, prior_sd=prior_sd(one) * _START_PRIOR_SD / 0.5)
            sd = prior_sd(one) if one.name in problem.values else _NOISE_PRIOR_SD
            return replace(one, prior_sd=sd)

        return replace(whole, parameters=tuple(map(with_prior, whole.parameters)))


def _off_the_bounds(surface: Surface) -> Extra:
    """A uniform prior can leave the mode on a bound, which is a poor centre for the coordinates."""
    mean, sd = prior_moments(surface.problem.estimated)
    weights = np.array([one.prior is not None for one in surface.problem.estimated]) / (3 * sd) ** 2

    def cost(point: Vector) -> tuple[float, Vector]:
        return float(weights @ (point - mean) ** 2 / 2), weights * (point - mean)

    return cost


def _posterior(surface: Surface, found: Minimum, chains: Chain) -> Posterior:
    """Estimates are medians. The marginal likelihood is Laplace's, at the mode."""
    points = np.concatenate(chains.points)
    paths = np.concatenate(chains.states)
    values = natural(surface.problem.estimated, points)
    return Posterior(
        point=np.median(points, axis=0),
        point_sd=points.std(axis=0, ddof=1),
        points=points,
        states=np.median(paths, axis=0),
        state_sd=paths.std(axis=0, ddof=1),
        paths=paths,
        standard_error=values.std(axis=0, ddof=1),
        interval=np.quantile(values, [0.025, 0.975], axis=0),
        costs=np.asarray(found.mode.costs),
    )


def _chain_variables(surface: Surface, posterior: Posterior, chains: Chain) -> Variables:
    estimated = surface.problem.estimated
    median, guess = natural(estimated, np.array([posterior.point, surface.guess]))
    vanishing = (posterior.interval[0] < _VANISHING * median) | (median < _TINY * guess)
    variables = convergence.convergence_variables(chains.points) | {
        "vanishing": each_parameter(
            (surface.is_sd & vanishing).astype("int8"), "1 if an SD goes to 0"
        ),
        "chain_draws": labelled(
            ("chain", "draw", "parameter"),
            natural(estimated, chains.points),
            "1",
            "the posterior, chain by chain",
        ),
    }
    for name, rows in chains.statistics.items():
        stored = rows if rows.dtype.kind == "f" else rows.astype("int32")
        variables[f"sampler_{name}"] = labelled(("chain", "draw"), stored, "1", f"sampler's {name}")
    return variables
