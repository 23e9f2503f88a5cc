"""The ensemble Kalman filters (Evensen 2003).

Each step is a forecast of every member and then an analysis. Parameters are estimated by state
augmentation: they are appended to each member's state, and updated along with it.
"""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.model import Fields
from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.analysis import Weights
from shoalcast.estimators.ensemble.batch import Batch, Given, Steps
from shoalcast.estimators.ensemble.blow_ups import blown_up, check_survival, donors
from shoalcast.estimators.ensemble.exact_draws import ExactDraws
from shoalcast.estimators.ensemble.innovations import compare
from shoalcast.estimators.ensemble.settings import Sequential
from shoalcast.estimators.ensemble.spin_ups import MemberSpinUps, spins_up_each_member
from shoalcast.estimators.ensemble.streams import Normals, normals
from shoalcast.estimators.ensemble.track import (
    Analysis,
    Prediction,
    Record,
    Track,
    small_moments,
    summarise,
)
from shoalcast.estimators.ensemble.tuned_update import TunedUpdate
from shoalcast.estimators.ensemble.update import Columns, Update, Updated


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
        if self.batch.tuning.is_automatic:
            self.update: Update = TunedUpdate(self.batch, settings)
        else:
            self.update = Update(self.batch, settings)
        self._spin_ups = MemberSpinUps(self.batch)
        self._compiled_begin = jax.jit(self._begin)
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
        start = self.begin(problem, given) if start is None else start
        first = int(start.steps)
        stop = len(problem.times) if stop is None else stop
        steps = self.batch.steps(problem).between(first, stop)
        if not assimilate:
            steps = steps._replace(observed=np.full(steps.observed.shape, np.nan))  # type: ignore[arg-type]
        last, (record, _) = jax.device_get(self.sweep(given, start, steps, keep=False))
        times = np.asarray(problem.times)[first:stop]
        check_survival(record.blown, self.batch.tuning.members, times)
        return Track(self.batch, times, record, last)

    def begin(self, problem: Problem, given: Given) -> Analysis:
        """Draw the members before the first step."""
        spun_up = None
        if spins_up_each_member(self.batch, problem):
            parameters = self.batch.first_parameters(given, self._first_draws(given))
            spun_up = self._spin_ups(problem, parameters)
        return self._compiled_begin(given, spun_up)

    def _draw(self, given: Given) -> Normals:
        members = self.batch.tuning.members
        return lambda purpose, step, size: normals(given.seed, purpose, step, members, size)

    def _first_draws(self, given: Given) -> Normals:
        if not self.batch.tuning.is_automatic:
            return self._draw(given)
        return ExactDraws(self._draw(given), jnp.zeros((self.batch.tuning.members, 0)))

    def _begin(self, given: Given, spun_up: Fields | None) -> Analysis:
        draw = self._first_draws(given)
        state, parameters = self.batch.start(given, draw, spun_up)
        finite = jnp.isfinite(state).all(axis=1)
        root = self.batch.noise_root(state[donors(~finite)])
        effects = self.batch.effects.start(draw)
        return Analysis(jnp.int64(0), state, parameters, root, effects, jnp.zeros(()))

    def _sweep(
        self, given: Given, start: Analysis, steps: Steps, keep: bool
    ) -> tuple[Analysis, tuple[Record, Kept | None]]:
        return jax.lax.scan(partial(self._cycle, given, keep), start, steps)

    def forecast_step(
        self, given: Given, before: Analysis, now: Steps
    ) -> tuple[Columns, Array, Array]:
        """Take one step, and replace the members that blew up.

        Returns the members, which of them blew up, and the member that each is a copy of.
        """
        batch = self.batch
        carried = Columns(before.state, before.effects, before.parameters)
        draw = self.update.step_draws(self._draw(given), carried)
        parameters = batch.drifted(given, before.parameters, now, draw)
        root = before.noise_root
        state, predicted = batch.advance(given, now, draw, before.state, parameters, root)
        effects = before.effects
        if effects.size:
            effects = batch.effects.advanced(effects, draw, now.stream)
            predicted *= batch.effects.factors(effects, now.covariates)
        members = Columns(jnp.hstack([state, predicted]), effects, parameters)
        blown = blown_up(before.state, state, predicted, now.observed)

        def replace_blown() -> tuple[Columns, Array]:
            source = donors(blown)
            return Columns(*(columns[source] for columns in members)), source

        intact = (members, jnp.arange(len(blown)))
        members, source = jax.lax.cond(blown.any(), replace_blown, lambda: intact)
        return members, blown, source

    def _cycle(
        self, given: Given, keep: bool, before: Analysis, now: Steps
    ) -> tuple[Analysis, tuple[Record, Kept | None]]:
        """Forecast one step, and assimilate its data."""
        batch = self.batch
        members, blown, source = self.forecast_step(given, before, now)
        predicted = members.amounts[:, batch.state.size :]
        values = batch.values(given, members.parameters.mean(axis=0))
        seen = compare(batch, now, predicted, values)
        forecast = self.update.skipped(members, before.log_inflation)

        def analyse() -> tuple[Updated, Array]:
            updated = self.update(given, now, self._draw(given), seen, forecast)
            return updated, batch.noise_root(updated.members.amounts[:, : batch.state.size])

        updated, root = forecast, before.noise_root
        if batch.likelihoods:
            has_data = (seen.weight > 0).any()
            updated, root = jax.lax.cond(has_data, analyse, lambda: (forecast, before.noise_root))
        amounts, effects, parameters = updated.members
        state, fitted = jnp.split(amounts, [batch.state.size], axis=1)

        spread = jnp.sqrt((seen.departures**2).sum(axis=0) / (len(state) - 1))
        ahead = Prediction(
            predicted.mean(axis=0), seen.expected, spread, seen.error_variance, seen.innovation
        )
        # An analysis that fails counts as the loss of every member.
        lost = jnp.where(jnp.isfinite(state.sum() + parameters.sum()), blown.sum(), len(blown))
        record = Record(
            summarise(batch, state, fitted),
            ahead,
            parameters,
            *small_moments(state),
            chi_square=updated.chi_square,
            log_likelihood=updated.log_likelihood,
            blown=lost,
            shrinkage=updated.shrinkage,
            log_inflation=updated.log_inflation,
            half_width=updated.half_width,
        )
        if effects.size:
            factors = batch.effects.factors(effects, now.covariates)
            record = record._replace(factors=factors.mean(axis=0))
        kept = Kept(amounts, updated.weights, source) if keep else None
        after = Analysis(now.number + 1, state, parameters, root, effects, updated.log_inflation)
        return after, (record, kept)
