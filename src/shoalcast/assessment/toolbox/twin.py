"""Twin experiments: can a fit recover the values that made its data? (SEAPODYM manual, §3.7)."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from shoalcast.core.likelihoods import Normal
from shoalcast.core.problem import Problem
from shoalcast.core.workers import spread
from shoalcast.estimators.likelihood.objective import Objective, Point, Vector
from shoalcast.estimators.likelihood.scale import Scale
from shoalcast.estimators.likelihood.settings import LikelihoodFit
from shoalcast.estimators.likelihood.starts import search
from shoalcast.estimators.likelihood.uncertainty import uncertainty

EXACT = 0
"""The number of the replicate without noise."""


class Recovery(NamedTuple):
    """Vectors follow `names`. `path` is [iteration, parameter]. Exact data give no interval."""

    replicate: int
    names: tuple[str, ...]
    truth: Vector
    path: Vector
    lower: Vector
    upper: Vector
    converged: bool
    starts: int

    @property
    def errors(self) -> Vector:
        """Relative to the truth, at each iteration."""
        return np.abs(self.path - self.truth) / np.where(self.truth == 0, 1.0, np.abs(self.truth))


def twin_experiment(
    problem: Problem,
    truth: Point,
    offset: float,
    replicates: Iterable[int],
    seed: int,
    starts: int | None = None,
) -> list[Recovery]:
    """The data are made wherever `problem` has real ones. Each replicate has its own stream.

    A noisy replicate gets the further `starts` that a real fit gets, and no more.
    """
    return spread(
        _Twins.recover, _Twins(problem.with_values(truth), offset, seed, starts), replicates
    )


class _Twins:
    def __init__(self, problem: Problem, offset: float, seed: int, starts: int | None) -> None:
        self._starts = starts
        self._problem = problem
        self._offset = offset
        self._seed = seed

    def recover(self, replicate: int) -> Recovery:
        problem = self._problem
        if replicate == EXACT:
            objective = Objective(self._exact_problem())
        else:
            key = jax.random.fold_in(jax.random.key(self._seed), replicate)
            noisy = problem.sample_observations(key, self._predicted, problem.values)
            objective = self._objective.on(problem.with_observed(noisy))
        scale = Scale(objective.problem.estimated)
        truth = scale.vector(problem.values)
        directions = np.random.default_rng([self._seed, replicate])
        start = scale.point(self._start(scale, truth, directions))
        objective = objective.on(objective.problem.with_values(start))
        tolerance = 1e-6 if replicate == EXACT else 1e-2
        settings = LikelihoodFit(
            tolerance=tolerance, starts=1 if replicate == EXACT else self._starts
        )
        found, others = search(objective, settings, self._seed + replicate)
        lower = upper = np.full(len(truth), np.nan)
        if replicate != EXACT:
            lower, upper = uncertainty(objective, found.values).interval()
        path = np.array([scale.vector(step.values) for step in found.history])
        return Recovery(
            replicate, objective.names, truth, path, lower, upper, found.converged, 1 + len(others)
        )

    def _exact_problem(self) -> Problem:
        """Least squares with the likelihoods' own weights. Exact data need not maximise a skewed
        likelihood, and they say nothing of its spread, so its parameters stay fixed."""
        problem = self._problem
        series = {}
        for name, one in problem.series.items():
            exact = self._predicted[name]
            form = one.likelihood
            slope = jax.jvp(form.transform, (exact,), (jnp.ones_like(exact),))[1]
            variance = form.variance(exact, jnp.asarray(one.sd), problem.values)
            spread = np.asarray(jnp.sqrt(variance) / slope)
            used = ~np.isnan(one.observed) & (spread > 0) & np.isfinite(spread)
            series[name] = type(one)(
                np.where(used, exact, np.nan), Normal(), np.where(used, spread, 1.0)
            )
        of_errors = problem.likelihood_parameters
        return problem.with_series(series).estimating(
            {p.name for p in problem.estimated} - of_errors
        )

    def _start(self, scale: Scale, truth: Vector, directions: np.random.Generator) -> Vector:
        """Up or down at random, but the other way if that would cross a bound."""
        signs = directions.choice([-1, 1], len(truth))
        step = self._offset * signs * np.where(truth == 0, scale.slope(truth), truth)
        crosses = (truth + step < scale.lower) | (truth + step > scale.upper)
        return np.clip(truth + np.where(crosses, -step, step), scale.lower, scale.upper)

    @cached_property
    def _objective(self) -> Objective:
        return Objective(self._problem)

    @cached_property
    def _predicted(self) -> dict:
        return jax.jit(self._problem.predict)(self._problem.values, self._problem.drivers)
