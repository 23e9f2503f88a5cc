"""An ensemble's final members as the posterior draws of a forecast."""

from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.fit_record import FitRecord
from shoalcast.core.model import Drivers, Fields, Values
from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.batch import Batch, Steps, scaled_drivers
from shoalcast.estimators.ensemble.saved import final_members
from shoalcast.estimators.ensemble.settings import Ensemble
from shoalcast.estimators.ensemble.streams import Normals, normals_of
from shoalcast.estimators.projection import Draw, Posterior


class Members(Posterior):
    """Each member keeps its own stream of process noise, parameter drift and uncertain controls."""

    def __init__(
        self, problem: Problem, fit: FitRecord, times: NDArray, settings: Ensemble, seed: int
    ) -> None:
        super().__init__(problem, fit, times)
        unobserved = problem.with_series({})
        self._batch = Batch(unobserved, settings)
        final = final_members(self._batch, problem, fit)
        assert final.parameters is not None and final.noise_root is not None
        self.draws = Draw(final.parameters, final.state, np.arange(len(final.state)))
        self._noise_root = final.noise_root
        self._given = self._batch.given(unobserved, seed)
        longer = replace(unobserved, times=np.append(problem.times, times), drivers={})
        self._steps = self._batch.steps(longer).between(len(problem.times), len(longer.times))

    def replicates(self, members: NDArray, numbers: NDArray) -> Draw:
        return super().replicates(members, numbers)._replace(noise=numbers)

    def values(self, draw: Draw) -> Values:
        return self._batch.estimated_values(jnp.asarray(draw.parameters))

    def start(self, draw: Draw, past: Drivers) -> Fields:
        return self._batch.state.split(draw.state)

    def before_step(self, draw: Draw, drivers: Drivers, step: Array) -> tuple[Draw, Drivers]:
        now, normals = self._step(step), self._normals(draw)
        before = jnp.asarray(draw.parameters)[None]
        parameters = self._batch.drifted(self._given, before, now, normals)[0]
        factors = {name: x[0] for name, x in self._batch.control_factors(now, normals).items()}
        return draw._replace(parameters=parameters), scaled_drivers(drivers, factors)

    def after_step(
        self, draw: Draw, values: Values, before: Fields, after: Fields, step: Array
    ) -> Fields:
        batch = self._batch
        now = self._step(step)
        noisy = batch.with_process_noise(
            self._given,
            now,
            before=batch.state.join(before)[None],
            after=batch.state.join(after)[None],
            shocks=batch.shocks(now, self._normals(draw), jnp.asarray(self._noise_root)),
        )
        return batch.state.split(noisy[0])

    def _step(self, step: Array) -> Steps:
        return jax.tree.map(lambda rows: jnp.asarray(rows)[step], self._steps)

    def _normals(self, draw: Draw) -> Normals:
        """Give the member's own random numbers, as those of an ensemble of one."""
        return partial(normals_of, self._given.seed, jnp.asarray(draw.noise)[None])
