"""The ensemble smoother with multiple data assimilation, ES-MDA (Emerick and Reynolds 2012).

All the data are assimilated several times. In iteration i their error variances are inflated by a
factor α_i, with Σ 1/α_i = 1. The code calls 1/α_i the iteration's `share`.

The unknowns are every random number that drives a member: its parameters, initial state, process
noise and controls. An update recombines the members, so one member × member matrix, `mixing`,
stands for all of them. The numbers themselves are drawn again from the seed when a step needs them.
"""

import logging
import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from numpy.typing import NDArray

from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.analysis import perturbed_update, square_root_update
from shoalcast.estimators.ensemble.batch import Batch, Given, Steps
from shoalcast.estimators.ensemble.blow_ups import blown_up, check_survival, donors
from shoalcast.estimators.ensemble.innovations import Innovations, compare
from shoalcast.estimators.ensemble.settings import IterativeSmoother
from shoalcast.estimators.ensemble.streams import Purpose, normals
from shoalcast.estimators.ensemble.track import (
    Analysis,
    Prediction,
    Record,
    Track,
    small_moments,
    summarise,
)

_CRASHED = math.log(1e-3)  # a prediction over its observation

_log = logging.getLogger(__name__)


class MultipleAssimilation:
    """Fits all the data at once, so its residuals are in sample, and not one step ahead.

    It compiles once, like `EnsembleFilter`.
    """

    def __init__(self, problem: Problem, settings: IterativeSmoother) -> None:
        self.batch = Batch(problem, settings)
        self.settings = settings
        self._simulate = jax.jit(self._sweep)
        self._assimilate = jax.jit(self._update)

    def run(self, problem: Problem, seed: int = 0) -> Track:
        given = self.batch.given(problem, seed)
        steps = jax.device_put(self.batch.steps(problem))
        seen = np.flatnonzero(~np.isnan(steps.observed))
        shares = self.settings.growth ** np.arange(self.settings.iterations)
        mixing: Array | NDArray = np.eye(self.batch.tuning.members)
        blown = np.zeros(len(problem.times), int)
        crashed = 0.0
        for iteration, share in enumerate([*shares / shares.sum(), None]):
            _log.info("iteration %d of %d", iteration, len(shares))
            while True:
                last, lost, record, comparison = self._simulate(given, mixing, steps)
                if not np.any(lost):
                    break
                # Each pass leaves fewer distinct members, so this ends.
                blown += np.asarray(record.blown)
                check_survival(np.cumsum(record.blown), self.batch.tuning.members, problem.times)
                source = np.asarray(donors(lost))
                mixing = np.asarray(mixing)[source]
            if iteration == 0 and len(seen):
                crashed = self._crashed_share(comparison)
            if share is not None and len(seen):
                mixing = self._assimilate(given, mixing, comparison, seen, share, iteration)
        record, last = jax.device_get((record._replace(blown=blown), last))
        return Track(self.batch, np.asarray(problem.times), record, last, crashed)

    def _crashed_share(self, rows: Innovations) -> float:
        """Return the share of members that ever predict under 0.1% of a log-scale observation."""
        logged = {name: x.log_scale for name, x in self.batch.likelihoods.items()}
        channels = self.batch.series.per_element(logged, "series") > 0
        misses = np.asarray(rows.departures) - np.asarray(rows.innovation)[:, None]
        return float((misses[..., channels] < _CRASHED).any(axis=(0, 2)).mean())

    def _update(
        self,
        given: Given,
        mixing: Array,
        rows: Innovations,
        seen: Array,
        share: Array,
        iteration: Array,
    ) -> Array:
        """Assimilate all the data once, with their error variances divided by `share`."""
        spread, innovation = jax.vmap(Innovations.whitened)(rows)
        spread = jnp.moveaxis(spread, 1, 0).reshape(len(mixing), -1)[:, seen] * jnp.sqrt(share)
        innovation = innovation.ravel()[seen] * jnp.sqrt(share)
        if self.settings.update == "square_root":
            return mixing + square_root_update(spread, innovation).increment(mixing)
        noise = normals(given.seed, Purpose.OBSERVATION, iteration, len(mixing), len(seen))
        return mixing + perturbed_update(spread, innovation, noise).increment(mixing)

    def _sweep(
        self, given: Given, mixing: Array, steps: Steps
    ) -> tuple[Analysis, Array, Record, Innovations]:
        """Run the members that `mixing` describes through all steps, and flag any blow-ups."""
        batch = self.batch
        members = len(mixing)

        def draw(purpose: int, step: ArrayLike, size: int) -> Array:
            return mixing @ normals(given.seed, purpose, step, members, size)

        start, parameters = batch.start(given, draw)
        values = batch.values(given, parameters.mean(axis=0))
        root = batch.noise_root(start)

        def cycle(
            carried: tuple[Array, Array], now: Steps
        ) -> tuple[tuple[Array, Array], tuple[Record, Innovations]]:
            before, lost = carried
            state, predicted = batch.advance(given, now, draw, before, parameters, root)
            blown = blown_up(before, state, predicted, now.observed) & ~lost
            seen = compare(batch, now, predicted, values)
            spread = seen.departures.std(axis=0, ddof=1)
            ahead = Prediction(
                predicted.mean(axis=0), seen.expected, spread, seen.error_variance, seen.innovation
            )
            squares = seen.whitened()[1] ** 2
            log_variances = jnp.where(
                seen.weight > 0, jnp.log(2 * math.pi * seen.error_variance), 0.0
            )
            summary = summarise(batch, state, predicted)
            moments = small_moments(state)
            fit = squares.sum(), -(squares + log_variances).sum() / 2
            record = Record(summary, ahead, parameters, *moments, *fit, blown.sum())
            return (state, lost | blown), (record, seen)

        (state, lost), rows = jax.lax.scan(cycle, (start, jnp.zeros(members, bool)), steps)
        last = Analysis(steps.number[-1] + 1, state, parameters, root, state[:, :0], jnp.zeros(()))
        return last, lost, *rows
