"""Run a fit's draws on beyond the data, each with its own process noise."""

from collections.abc import Mapping

import jax
import numpy as np
import xarray as xr
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.datasets import state_names
from shoalcast.core.model import Drivers, Fields, Values
from shoalcast.core.problem import Problem
from shoalcast.estimators.draws import Totals, with_blow_ups_marked
from shoalcast.estimators.interface import Projection
from shoalcast.estimators.state_space.system import System

_FORECAST_STREAM = 1


def projection_with_noise(
    system: System, problem: Problem, fit: xr.Dataset, seed: int, times: NDArray[np.float64]
) -> Projection:
    """Of a problem `with_noise`. Every scenario gets the same shocks."""
    draws = dict(zip(fit["parameter_name"].values.tolist(), fit["posterior"].values.T, strict=True))
    last = fit["saved_state"].values
    durations = np.diff(times, prepend=problem.times[-1])
    random = np.random.default_rng([seed, _FORECAST_STREAM])
    shocks = random.standard_normal((len(last), len(times), system.state.size))

    def of_draw(
        own: Values, amounts: Array, shocks: Array, fixed: Values, later: Drivers
    ) -> Fields:
        values = {**fixed, **own}

        def advance(state: Array, now: tuple) -> tuple[Array, Fields]:
            drivers, noise, shock = now
            state = system.carried(system.step(state, values, drivers)) + noise @ shock
            return state, system.totals(state)

        rows = (later, system.noise.roots(values, durations)[1:], shocks)
        return jax.lax.scan(advance, system.carried(system.state.split(amounts)), rows)[1]

    of_draws = jax.jit(jax.vmap(of_draw, in_axes=(0, 0, 0, None, None)))

    def run(drivers: Drivers, fixed: Mapping[str, float]) -> Totals:
        found = of_draws(draws, last, shocks, {**problem.values, **fixed}, dict(drivers))
        return with_blow_ups_marked({name: np.asarray(found[name]) for name in state_names(fit)})

    return run
