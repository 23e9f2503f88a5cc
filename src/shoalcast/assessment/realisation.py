"""One run of any model with its noise, and what an observer would record of it."""

from collections.abc import Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from numpy.typing import NDArray

from shoalcast.core.errors import NumericalError
from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.batch import Batch, Given, Steps
from shoalcast.estimators.ensemble.settings import PerturbedFilter, ProcessNoise, Spread
from shoalcast.estimators.ensemble.streams import normals

_NO_SPREAD = Spread()
# Moves the streams far from any seed of a fit, whose members must not share the truth's noise.
_TRUTH_STREAMS = 2**40


class Realisation(NamedTuple):
    """States and error-free series. Row 0 is the start, and row k follows step k − 1."""

    states: dict[str, NDArray]
    series: dict[str, NDArray]


class Realiser:
    """Runs the model at the problem's parameter values. It compiles once, like an estimator."""

    def __init__(
        self, problem: Problem, initial_spread: Spread = _NO_SPREAD, noise: Spread = _NO_SPREAD
    ) -> None:
        process_noise = ProcessNoise(**noise.model_dump())
        settings = PerturbedFilter(initial_spread=initial_spread, process_noise=process_noise)
        self._batch = Batch(problem.estimating(()), settings)
        self._run = jax.jit(self._sweep)

    def run(self, problem: Problem, seed: int = 0) -> Realisation:
        batch = self._batch
        given = batch.given(problem.estimating(()), seed + _TRUTH_STREAMS)
        states, series = jax.device_get(self._run(given, batch.steps(problem)))
        failed_at = problem.times[~np.isfinite(states[1:]).all(axis=1)]
        if len(failed_at):
            raise NumericalError(
                f"the model went below zero or overflowed at time {failed_at[0]:g}. Check "
                "its parameters, lower its noise, or shorten its time step"
            )
        return Realisation(batch.state.split(states), batch.series.split(series))

    def _sweep(self, given: Given, steps: Steps) -> tuple[Array, Array]:
        batch = self._batch

        def draw(purpose: int, step: ArrayLike, size: int) -> Array:
            return normals(given.seed, purpose, step, 1, size)

        def advance(state: Array, now: Steps) -> tuple[Array, tuple[Array, Array]]:
            state, seen = batch.advance(given, now, draw, state, parameters, state[:0])
            return state, (state[0], seen[0])

        start, parameters = batch.start(given, draw)
        states, series = jax.lax.scan(advance, start, steps)[1]
        first = batch.state.split(start[0])
        values = batch.values(given, parameters[0])
        try:
            drivers = jax.tree.map(lambda rows: rows[0], steps.drivers)
            at_start = batch.series.join(batch.model.observe(first, values, drivers))
        except KeyError:  # the series are of something that only a step produces, such as catch
            at_start = jnp.full(batch.series.size, jnp.nan)
        return jnp.vstack([start, states]), jnp.vstack([at_start, series])


def noisy_observations(
    problem: Problem, exact: Mapping[str, NDArray], seed: int
) -> dict[str, NDArray]:
    """Add an observation error to each exact series, drawn from its likelihood."""

    def sample(key: Array, amounts: dict[str, Array]) -> dict[str, Array]:
        return {
            name: series.likelihood.sample(
                jax.random.fold_in(key, index),
                amounts[name],
                jnp.asarray(series.sd),
                problem.values,
            )
            for index, (name, series) in enumerate(sorted(problem.series.items()))
        }

    drawn = jax.device_get(jax.jit(sample)(jax.random.key(seed + 2 * _TRUTH_STREAMS), dict(exact)))
    return {name: drawn[name] for name in problem.series}
