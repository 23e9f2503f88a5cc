"""The ensemble Kalman smoother (Evensen and van Leeuwen 2000).

Every analysis recombines the members. Going backwards, the smoother multiplies those combinations
into one member × member matrix, and applies it to the states of each earlier step.
"""

from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.analysis import anomalies
from shoalcast.estimators.ensemble.blow_ups import check_survival
from shoalcast.estimators.ensemble.filter import EnsembleFilter, Kept
from shoalcast.estimators.ensemble.settings import KalmanSmoother
from shoalcast.estimators.ensemble.track import Summary, Track, summarise

Rows = TypeVar("Rows")


class EnsembleSmoother:
    """Runs the filter forwards, and then revises the earlier states going backwards.

    It holds about `memory` bytes of past members. Beyond that, it reruns the filter in stretches.
    """

    def __init__(self, problem: Problem, settings: KalmanSmoother, memory: float = 5e8) -> None:
        self.filter = EnsembleFilter(problem, settings)
        self.settings = settings
        self.batch = self.filter.batch
        self._members = self.batch.tuning.members
        step_bytes = 8 * self._members * (self.batch.state.size + 3 * self.batch.series.size)
        # The start of each stretch is kept too, so stretches shorter than √steps save nothing.
        self._stretch = max(int(memory // step_bytes), int(len(problem.times) ** 0.5), 1)
        self._backward = jax.jit(
            lambda later, rows: jax.lax.scan(self._step_back, later, rows, reverse=True)
        )

    def run(self, problem: Problem, seed: int = 0) -> Track:
        return self._run(problem, seed, smooth=True)

    def filtered(self, problem: Problem, seed: int) -> Track:
        """Run only forwards, which already gives the final parameters and the likelihood."""
        return self._run(problem, seed, smooth=False)

    def _run(self, problem: Problem, seed: int, smooth: bool) -> Track:
        given = self.batch.given(problem, seed)
        steps = self.batch.steps(problem)
        count = len(problem.times)
        stretches = [
            steps.between(*ends) for ends in pairwise([*range(0, count, self._stretch), count])
        ]
        starts = [self.filter.begin(problem, given)]
        records = []
        for stretch in stretches:
            last, (record, kept) = self.filter.sweep(given, starts[-1], stretch, keep=True)
            starts.append(last)
            records.append(jax.device_get(record))
        record = _joined(records)
        check_survival(record.blown, self._members, problem.times)
        track = Track(self.batch, np.asarray(problem.times), record, jax.device_get(last))
        if not smooth:
            return track

        later = np.eye(self._members)
        summaries = []
        for start, stretch in reversed(list(zip(starts, stretches, strict=False))):
            if stretch is not stretches[-1]:
                _, (_, kept) = self.filter.sweep(given, start, stretch, keep=True)
            later, summary = self._backward(later, (kept, stretch.duration))
            summaries.append(jax.device_get(summary))
        return replace(track, record=record._replace(summary=_joined(summaries[::-1])))

    def _step_back(self, later: Array, row: tuple[Kept, Array]) -> tuple[Array, Summary]:
        """Smooth one step's members with `later`, the product of all later updates.

        Returns that product with this step's update in it, and the summary of the smoothed members.
        """
        kept, duration = row
        scaled, restore = self.filter.update.rescale(kept.amounts)
        smoothed = restore(scaled.mean(axis=0) + later @ anomalies(scaled))
        state, fitted = jnp.split(smoothed, [self.batch.state.size], axis=1)

        left, right = kept.weights
        earlier = jax.lax.cond(
            left.any(), lambda: later + (later @ left) @ anomalies(right).T, lambda: later
        )
        earlier = jax.lax.cond(
            (kept.donors != jnp.arange(len(later))).any(),
            lambda: jnp.zeros_like(later).at[:, kept.donors].add(earlier),
            lambda: earlier,
        )
        if self.settings.lag:
            fade = jnp.exp(-duration / self.settings.lag)
            earlier = fade * earlier + (1 - fade) * jnp.eye(len(later))
        return earlier, summarise(self.batch, state, fitted)


def _joined(parts: list[Rows]) -> Rows:
    return jax.tree.map(lambda *rows: np.concatenate(rows), *parts)
