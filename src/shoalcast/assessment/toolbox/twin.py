"""Twin experiments: can a fit recover the values that made its data? (SEAPODYM manual, §3.7)."""

from collections.abc import Iterable
from functools import cached_property, partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from shoalcast.core.likelihoods import Normal
from shoalcast.core.model import Fields
from shoalcast.core.problem import Problem
from shoalcast.core.workers import spread
from shoalcast.estimators.likelihood.objective import Objective, Point, Vector
from shoalcast.estimators.likelihood.search import search
from shoalcast.estimators.likelihood.settings import LikelihoodFit
from shoalcast.estimators.likelihood.uncertainty import uncertainty
from shoalcast.estimators.scale import Scale

EXACT = 0
"""The number of the replicate without noise."""


class Recovery(NamedTuple):
    """How one replicate's fit approached the true values. Vectors follow `names`."""

    replicate: int
    names: tuple[str, ...]
    truth: Vector
    path: Vector
    """[iteration, parameter]."""
    lower: Vector
    """The lower ends of the 95% intervals. Exact data give none, and have NaN."""
    upper: Vector
    converged: bool
    starts: int

    @property
    def errors(self) -> Vector:
        """The errors relative to the truth, at each iteration."""
        return np.abs(self.path - self.truth) / np.where(self.truth == 0, 1.0, np.abs(self.truth))


def twin_experiment(
    problem: Problem,
    truth: Point,
    offset: float,
    replicates: Iterable[int],
    seed: int,
    starts: int | None = None,
) -> list[Recovery]:
    """Simulate data from `truth`, and fit them from wrong starting values.

    Args:
        problem: Data are simulated wherever it has real ones.
        truth: The true values. Those left out keep the problem's.
        offset: The relative error of each starting value.
        replicates: Their numbers. `EXACT` has no noise, and each other has its own random stream.
        seed: The seed of the noise and the starts.
        starts: The `starts` of the real fit. A noisy replicate gets the same, and no more.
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
        """Pose the fit to data without noise as least squares, with the likelihoods' own weights.

        The truth need not maximise a skewed likelihood of such data. They also say nothing of its
        spread, so the likelihood's own parameters stay fixed.
        """
        problem = self._problem
        series = {}
        for name, data in problem.series.items():
            exact = self._predicted[name]
            sd = jnp.asarray(data.sd)
            expected = partial(data.likelihood.expected, sd=sd, values=problem.values)
            slope = jax.jvp(expected, (exact,), (jnp.ones_like(exact),))[1]
            variance = data.likelihood.variance(exact, sd, problem.values)
            spread = np.asarray(jnp.sqrt(variance) / slope)
            used = ~np.isnan(data.observed) & (spread > 0) & np.isfinite(spread)
            series[name] = type(data)(
                np.where(used, exact, np.nan), Normal(), np.where(used, spread, 1.0)
            )
        of_errors = problem.likelihood_parameters
        return problem.with_series(series).estimating(
            {p.name for p in problem.estimated} - of_errors
        )

    def _start(self, scale: Scale, truth: Vector, directions: np.random.Generator) -> Vector:
        """Move each true value up or down at random, but the other way if that crosses a bound."""
        signs = directions.choice([-1, 1], len(truth))
        step = self._offset * signs * np.where(truth == 0, scale.slope(truth), truth)
        crosses = (truth + step < scale.lower) | (truth + step > scale.upper)
        return np.clip(truth + np.where(crosses, -step, step), scale.lower, scale.upper)

    @cached_property
    def _objective(self) -> Objective:
        return Objective(self._problem)

    @cached_property
    def _predicted(self) -> Fields:
        return jax.jit(self._problem.predict)(self._problem.values, self._problem.drivers)
