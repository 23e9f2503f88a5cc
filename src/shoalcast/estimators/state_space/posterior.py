"""The draws of a state-space fit, as they go on beyond the data."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.fit_record import FitRecord
from shoalcast.core.model import Drivers, Fields, Values
from shoalcast.core.problem import Problem
from shoalcast.estimators.projection import Draw, Posterior
from shoalcast.estimators.state_space.system import System

_FORECAST_STREAM = 1


class NoisyDraws(Posterior):
    """Each draw has its own last state, and its own SD of the process noise."""

    def __init__(
        self, problem: Problem, fit: FitRecord, times: NDArray, system: System, seed: int
    ) -> None:
        super().__init__(system.with_noise(problem), fit, times)
        assert fit.final
        random = np.random.default_rng([seed, _FORECAST_STREAM])
        shocks = random.standard_normal((len(fit.final.state), len(times), system.state.size))
        self.draws = Draw(fit.parameters.draws, fit.final.state, shocks)
        self._system = system
        self._durations = np.diff(times, prepend=problem.times[-1])

    def start(self, draw: Draw, past: Drivers) -> Fields:
        return self._system.state.split(draw.state)

    def after_step(
        self, draw: Draw, values: Values, before: Fields, after: Fields, step: Array
    ) -> Fields:
        duration, shock = (jnp.asarray(rows)[step] for rows in (self._durations, draw.noise))
        return self._system.disturbed(after, values, duration, shock)
