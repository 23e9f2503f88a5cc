"""The draws of a state-space fit, as they go on beyond the data."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.model import Drivers, Fields, Values
from shoalcast.core.problem import Problem
from shoalcast.estimators.projection import Draw, Posterior, recent_mean
from shoalcast.estimators.state_space.system import System

_FORECAST_STREAM, _REPLICATE_STREAM = 1, 2
_NUDGE = 1e-3  # of the way to a draw, for a central difference
_FAR_FROM_RIDGE = 0.2  # in ln K. If a twentieth of the draws are further, the tails rest on them.
_ROUGH = (
    "the limits and the risks of the forecast are rough, because the shape of the production curve "
    "is too uncertain for the delta method. Give it a narrower prior, or use nuts"
)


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
        self._seed = seed
        self._durations = np.diff(times, prepend=problem.times[-1])

    def replicates(self, members: NDArray, numbers: NDArray) -> Draw:
        shape = (len(self.times), self._system.state.size)
        streams = (np.random.default_rng([self._seed, _REPLICATE_STREAM, x]) for x in numbers)
        shocks = np.array([random.standard_normal(shape) for random in streams])
        return super().replicates(members, numbers)._replace(noise=shocks)

    def observation_sd(self, name: str, values: Values) -> Array:
        noise, series = self._system.noise, self.problem.series[name]
        stated = recent_mean(noise.stated(name, series), series.observed)
        return noise.observation_sd(name, jnp.asarray(stated), values)

    def start(self, draw: Draw, past: Drivers) -> Fields:
        return self._system.state.split(draw.state)

    def after_step(
        self, draw: Draw, values: Values, before: Fields, after: Fields, step: Array
    ) -> Fields:
        duration, shock = (jnp.asarray(rows)[step] for rows in (self._durations, draw.noise))
        return self._system.disturbed(after, values, duration, shock)


class RidgeDraws(NoisyDraws):
    """Gives each draw of a delta-method fit the B_MSY that the status gives it.

    The data determine B_MSY better than K and the shape, so the likelihood has a curved ridge in
    those two. Gaussian draws follow its tangent, and many get a K far from what their biomass and
    their B_MSY imply. So K is made to follow from the shape and the linearised ln B_MSY.
    """

    def __init__(
        self, problem: Problem, fit: FitRecord, times: NDArray, system: System, seed: int
    ) -> None:
        super().__init__(problem, fit, times, system, seed)
        assert problem.capacity
        self._capacity = problem.capacity
        if self._capacity.parameter in self._names:
            factors = self._to_ridge(fit)
            if np.quantile(np.abs(np.log(factors)), 0.95) > _FAR_FROM_RIDGE:
                self.checks.append(Check.warning(CheckId.FORECAST, _ROUGH))
            parameters = np.array(fit.parameters.draws)
            parameters[:, self._names.index(self._capacity.parameter)] *= factors
            self.draws = self.draws._replace(parameters=parameters)

    def start(self, draw: Draw, past: Drivers) -> Fields:
        return self._capped(super().start(draw, past), {**self.problem.values, **self.values(draw)})

    def after_step(
        self, draw: Draw, values: Values, before: Fields, after: Fields, step: Array
    ) -> Fields:
        return self._capped(super().after_step(draw, values, before, after, step), values)

    def _capped(self, state: Fields, values: Values) -> Fields:
        stock, ceiling = self._capacity.stock, self._capacity.ceiling
        return state | {stock: jnp.minimum(state[stock], ceiling(values))} if ceiling else state

    def _to_ridge(self, fit: FitRecord) -> NDArray:
        """Divide the linearised B_MSY / K of each draw by its own."""
        assert fit.linearisation

        def log_share(points: NDArray) -> NDArray:
            values = {**self.problem.values, **fit.parameters.by_name(points)}
            return np.log(self._capacity.msy_share(values))

        estimate = fit.parameters.estimate[None]
        moves = _NUDGE * fit.linearisation.scores @ fit.linearisation.parameters
        change = (log_share(estimate + moves) - log_share(estimate - moves)) / (2 * _NUDGE)
        return np.exp(log_share(estimate) + change - log_share(fit.parameters.draws))
