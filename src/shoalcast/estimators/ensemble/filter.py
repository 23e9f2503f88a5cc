"""The ensemble Kalman filters (Evensen 2003).

Each step is a forecast of every member and then an analysis. Parameters are estimated by state
augmentation: they are appended to each member's state, and updated along with it.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.analysis import Weights, chance_shrinkage, surprise
from shoalcast.estimators.ensemble.batch import Batch, Given, Normals, Steps
from shoalcast.estimators.ensemble.blow_ups import blown_up, check_survival, donors
from shoalcast.estimators.ensemble.innovations import compare
from shoalcast.estimators.ensemble.settings import Sequential
from shoalcast.estimators.ensemble.streams import normals
from shoalcast.estimators.ensemble.track import (
    Analysis,
    Prediction,
    Record,
    Track,
    small_moments,
    summarise,
)
from shoalcast.estimators.ensemble.update import Update


class Kept(NamedTuple):
    """What a smoother needs of each step. `amounts` are the states, then the fitted series."""

    amounts: Array
    weights: Weights
    donors: Array


class EnsembleFilter:
    """Assimilates the observations one step at a time.

    It compiles once for each number of steps, and then serves any seed, data, drivers and priors.
    Every problem that it is given must have the first one's model, likelihoods and bounds.
    """

    def __init__(self, problem: Problem, settings: Sequential) -> None:
        self.batch = Batch(problem, settings)
        self.settings = settings
        self.update = Update(self.batch, settings)
        self.begin = jax.jit(self._begin)
        self.sweep = jax.jit(self._sweep, static_argnames="keep")

    def run(
        self,
        problem: Problem,
        seed: int = 0,
        start: Analysis | None = None,
        stop: int | None = None,
        noise_factors: Mapping[str, float] | None = None,
    ) -> Track:
        """Assimilate the steps after `start` (default: all) and before the step `stop`."""
        return self._run(problem, seed, start, stop, noise_factors, assimilate=True)

    def forecast(
        self,
        problem: Problem,
        seed: int,
        start: Analysis,
        stop: int | None = None,
        noise_factors: Mapping[str, float] | None = None,
    ) -> Track:
        """Run the members on from `start` with their noise, but assimilate no observations."""
        return self._run(problem, seed, start, stop, noise_factors, assimilate=False)

    def _run(
        self,
        problem: Problem,
        seed: int,
        start: Analysis | None,
        stop: int | None,
        noise_factors: Mapping[str, float] | None,
        assimilate: bool,
    ) -> Track:
        given = self.batch.given(problem, seed, noise_factors)
        start = self.begin(given) if start is None else start
        first = int(start.steps)
        stop = len(problem.times) if stop is None else stop
        steps = self.batch.steps(problem).between(first, stop)
        if not assimilate:
            steps = steps._replace(observed=np.full(steps.observed.shape, np.nan))  # type: ignore[arg-type]
        last, (record, _) = jax.device_get(self.sweep(given, start, steps, keep=False))
        times = np.asarray(problem.times)[first:stop]
        check_survival(record.blown, self.settings.members, times)
        return Track(self.batch, times, record, last)

    def _draw(self, given: Given) -> Normals:
        members = self.settings.members
        return lambda purpose, step, size: normals(given.seed, purpose, step, members, size)

    def _begin(self, given: Given) -> Analysis:
        state, parameters = self.batch.start(given, self._draw(given))
        finite = jnp.isfinite(state).all(axis=1)
        root = self.batch.noise_root(state[donors(~finite)])
        return Analysis(jnp.int64(0), state, parameters, root)

    def _sweep(
        self, given: Given, start: Analysis, steps: Steps, keep: bool
    ) -> tuple[Analysis, tuple[Record, Kept | None]]:
        return jax.lax.scan(partial(self._cycle, given, keep), start, steps)

    def _cycle(
        self, given: Given, keep: bool, before: Analysis, now: Steps
    ) -> tuple[Analysis, tuple[Record, Kept | None]]:
        """Forecast one step, replace the members that blew up, and assimilate the step's data.

        The step's log-likelihood is that of the innovation: −(χ² + ln det C + Σ ln 2πσ²) / 2, for
        the error variances σ². See `surprise`.
        """
        batch = self.batch
        draw = self._draw(given)
        parameters = batch.drifted(before.parameters, now, draw)
        root = before.noise_root
        state, predicted = batch.advance(given, now, draw, before.state, parameters, root)

        blown = blown_up(before.state, state, predicted, now.observed)

        def replace_blown() -> tuple[Array, ...]:
            source = donors(blown)
            return state[source], predicted[source], parameters[source], source

        intact = (state, predicted, parameters, jnp.arange(len(blown)))
        state, predicted, parameters, source = jax.lax.cond(
            blown.any(), replace_blown, lambda: intact
        )

        innovations = compare(batch, now, predicted, batch.values(given, parameters.mean(axis=0)))
        used = innovations.weight > 0
        amounts = jnp.hstack([state, predicted])

        def analyse() -> tuple[Array, Array, Weights, Array, Array, Array, Array]:
            spread, innovation = innovations.whitened()
            moved = self.update(spread, innovation, amounts, parameters, draw, now.stream)
            chi_square, log_determinant = surprise(spread, innovation)
            log_variances = jnp.where(
                used, math.log(2 * math.pi) + jnp.log(innovations.error_variance), 0.0
            )
            log_likelihood = -(chi_square + log_determinant + log_variances.sum()) / 2
            new_root = batch.noise_root(moved[0][:, : batch.state.size])
            shrinkage = jnp.ones(())
            if batch.estimated:
                shrinkage = self.settings.parameter_inflation * chance_shrinkage(spread)
            return *moved, new_root, chi_square, log_likelihood, shrinkage

        result = (amounts, parameters, self.update.nothing(), root, *jnp.array([0.0, 0.0, 1.0]))
        if batch.likelihoods:
            unchanged = result
            result = jax.lax.cond(used.any(), analyse, lambda: unchanged)
        amounts, parameters, weights, root, chi_square, log_likelihood, shrinkage = result
        state, fitted = jnp.split(amounts, [batch.state.size], axis=1)

        spread = jnp.sqrt((innovations.departures**2).sum(axis=0) / (len(state) - 1))
        ahead = Prediction(
            predicted.mean(axis=0),
            innovations.expected,
            spread,
            innovations.error_variance,
            innovations.innovation,
        )
        # An analysis that fails counts as the loss of every member.
        lost = jnp.where(jnp.isfinite(state.sum() + parameters.sum()), blown.sum(), len(blown))
        summary = summarise(batch, state, fitted)
        moments = small_moments(state)
        record = Record(
            summary, ahead, parameters, *moments, chi_square, log_likelihood, lost, shrinkage
        )
        kept = Kept(amounts, weights, source) if keep else None
        return Analysis(now.number + 1, state, parameters, root), (record, kept)
