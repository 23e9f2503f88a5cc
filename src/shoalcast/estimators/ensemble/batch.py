"""All members of an ensemble, advanced through a problem's model as one batch."""

from collections.abc import Callable, Mapping
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.model import Drivers, Values
from shoalcast.core.priors import from_gaussian, prior_moments
from shoalcast.core.problem import Problem
from shoalcast.core.workers import spread, worker_count
from shoalcast.estimators.ensemble.effect_states import EffectStates
from shoalcast.estimators.ensemble.layout import Layout
from shoalcast.estimators.ensemble.noise import StateNoise, control_factor, covariance_root
from shoalcast.estimators.ensemble.settings import Ensemble, Sequential
from shoalcast.estimators.ensemble.start import (
    drawn_parameters,
    levels_and_sds,
    member_start,
    started_from,
)
from shoalcast.estimators.ensemble.streams import Normals, Purpose
from shoalcast.estimators.ensemble.tuning import tuning_for

_STREAMS = 2**31


class Given(NamedTuple):
    """The numbers that hold for a whole run. They are arguments of the compiled code."""

    seed: ArrayLike
    values: Array
    prior_mean: Array
    """The mean of each estimated parameter's prior, on the unbounded scale."""
    prior_sd: Array
    starts: Array
    """The level and the SD of each unknown start, as [start, 2]."""
    noise_factors: Array
    """The factor on the SD of the process noise, for each element of the state."""
    drift: Array
    """The SD of each estimated parameter's random walk."""


class Steps(NamedTuple):
    """The inputs of each time step, along a first axis."""

    number: Array
    stream: Array
    """The index of the step's random numbers. It does not count a row for the initial state."""
    duration: Array
    periods: Array
    """The index of the draw for each uncertain control, which may last for several steps."""
    drivers: Drivers
    observed: Array
    sd: Array
    covariates: tuple[Array, ...]
    """What multiplies each of the series' effects."""

    def between(self, start: int, stop: int) -> "Steps":
        return jax.tree.map(lambda rows: rows[start:stop], self)


class MemberInputs(NamedTuple):
    """What a step needs, with one row for each member. `factors` multiply the controls."""

    state: Array
    parameters: Array
    factors: Values
    shocks: Array


def scaled_drivers(drivers: Drivers, factors: Values) -> Drivers:
    """Multiply the uncertain drivers by one member's factors."""
    return {**drivers, **{name: drivers[name] * factor for name, factor in factors.items()}}


class Batch:
    """Starts and advances all members. It holds the problem's structure, and none of its numbers.

    Those come in through `Given` and `Steps`, so that one compilation serves many problems.
    """

    def __init__(self, problem: Problem, settings: Ensemble) -> None:
        self.settings = settings
        self.model = problem.model
        self.estimated = drawn_parameters(problem)
        self._starts = problem.unknown_starts
        self.likelihoods = {name: series.likelihood for name, series in problem.series.items()}
        self._names = list(problem.values)
        start = jax.eval_shape(self.model.initial_state, problem.values)
        self.state = Layout({name: array.shape for name, array in start.items()})
        self.kept = Layout({n: x.shape for n, x in start.items() if n not in problem.totals_only})
        self.series = Layout({name: rows.shape[1:] for name, rows in problem.observed.items()})
        positive = {name: self.model.variables[name].positive for name in start}
        self.positive = self.state.per_element(positive, "variables") > 0
        self._initial_noise = StateNoise(settings.initial_spread, self.state, "initial_spread")
        self._process_noise = StateNoise(settings.process_noise, self.state, "process_noise")
        drift = settings.parameter_noise if isinstance(settings, Sequential) else 0.0
        free = Layout({parameter.name: () for parameter in self.estimated})
        self._drift = free.per_element(drift, "parameter_noise")
        self.drifting = [name for name, sd in free.split(self._drift).items() if sd]
        for name in settings.controls:
            if name not in problem.drivers:
                remedy = suggest(name, problem.drivers) if problem.drivers else "Remove it"
                raise InputError(CONFIG, f"controls.{name}", "the model has no such driver", remedy)
        self.effects = EffectStates(problem, self.series)
        carried = self.state.size + self.effects.layout.size + len(self.estimated)
        noise = self.state.size if settings.process_noise.adaptive else self._process_noise.draws
        drawn = noise + self.effects.draws + np.count_nonzero(self._drift)
        # An analysis carries the predicted observations too, and perturbs each of them.
        dimensions = carried + int(max(drawn, 2 * self.series.size))
        self.tuning = tuning_for(problem, settings, len(self.estimated), dimensions)

    def given(
        self, problem: Problem, seed: int, noise_factors: Mapping[str, float] | None = None
    ) -> Given:
        """Collect the problem's parameter values, priors and starts for the compiled code.

        `noise_factors` multiply the SDs of the noise of the states and parameters that they name.
        """
        values = np.array([problem.values[name] for name in self._names], float)
        priors = prior_moments(drawn_parameters(problem))
        starts = levels_and_sds(problem, self.settings.initial_spread)
        stated = noise_factors or {}
        factors = np.repeat([stated.get(name, 1.0) for name in self.state.shapes], self.state.sizes)
        drift = self._drift * [stated.get(parameter.name, 1.0) for parameter in self.estimated]
        return jax.device_put(Given(np.int64(seed), values, *priors, starts, factors, drift))  # type: ignore[arg-type]

    def steps(self, problem: Problem) -> Steps:
        """Arrange the problem's drivers and observations with one row for each step."""
        times = np.asarray(problem.times, float)
        index = np.arange(len(times))
        stream = (index - problem.start_row) % _STREAMS
        duration = problem.durations
        elapsed = np.cumsum(duration) - duration / 2
        periods = np.zeros((len(times), len(self.settings.controls)), int)
        for column, control in enumerate(self.settings.controls.values()):
            periods[:, column] = elapsed // control.every if control.every else stream
        observed = [np.zeros((len(times), 0))]
        sd = [np.zeros((len(times), 0))]
        for name in self.series.shapes:
            series = problem.series[name]
            observed.append(np.array(series.observed, float).reshape(len(times), -1))
            if name in started_from(problem):
                observed[-1][0] = np.nan
            sd.append(np.broadcast_to(series.sd, series.observed.shape).reshape(len(times), -1))
        data = (np.hstack(observed), np.hstack(sd), self.effects.covariates(problem))
        return Steps._make((index, stream, duration, periods, problem.drivers, *data))

    def values(self, given: Given, unbounded: Array) -> Values:
        """Return all of one member's parameter values."""
        fixed = {name: given.values[index] for index, name in enumerate(self._names)}
        return fixed | self.estimated_values(unbounded)

    def estimated_values(self, unbounded: Array) -> dict[str, Array | NDArray]:
        """Take one member's estimated parameters from the unbounded scale to their own."""
        return {p.name: from_gaussian(p, unbounded[i]) for i, p in enumerate(self.estimated)}

    def first_parameters(self, given: Given, draw: Normals) -> Array:
        """Draw the members' parameters from their priors, on the unbounded scale."""
        return given.prior_mean + given.prior_sd * draw(Purpose.PRIOR, 0, len(self.estimated))

    def start(
        self, given: Given, draw: Normals, spun_up: Mapping[str, ArrayLike] | None = None
    ) -> tuple[Array, Array]:
        """Draw the members' initial states, and their `first_parameters`.

        `spun_up` has each member's own state after a spin-up. Without it, they share the model's.
        """
        parameters = self.first_parameters(given, draw)

        def first_state(drawn: Array, shocks: Array, own: Mapping[str, ArrayLike] | None) -> Array:
            values = dict(self.values(given, drawn))
            for index, (name, start) in enumerate(self._starts.items()):
                values[name] = member_start(start, given.starts[index], shocks[index], values)
            model = self.model.starting_from(own) if own else self.model
            return self.state.join(model.initial_state(values))

        starts = draw(Purpose.START, 0, len(self._starts))
        state = jax.vmap(first_state)(parameters, starts, spun_up)
        shocks = draw(Purpose.INITIAL_STATE, 0, self._initial_noise.draws)
        return self.cut_off(self._initial_noise.add(state, shocks)), parameters

    def noise_root(self, state: Array) -> Array:
        """Return the root of an analysis's covariance for adaptive noise, or else an empty one."""
        noise = self.settings.process_noise
        return covariance_root(state, noise.kind == "adaptive") if noise.adaptive else state[:0]

    def advance(
        self, given: Given, now: Steps, draw: Normals, state: Array, parameters: Array, root: Array
    ) -> tuple[Array, Array]:
        """Take one step with its noise. Returns the members' states and predicted observations."""
        factors = self.control_factors(now, draw)
        members = MemberInputs(state, parameters, factors, self.shocks(now, draw, root))
        if len(state) == 1 or not worker_count():
            return self._move(given, now, members)
        shapes = jax.eval_shape(self._move, given, now, members)
        return jax.pure_callback(self._move_on_workers, shapes, given, now, members)

    def drift_variance(self, problem: Problem) -> NDArray[np.float64]:
        """Return the variance that `parameter_noise` adds to each parameter over all steps."""
        return self._drift**2 * problem.durations.sum()

    def drifted(self, given: Given, parameters: Array, now: Steps, draw: Normals) -> Array:
        """Take one step of the random walk that `parameter_noise` asks for."""
        if not self._drift.any():
            return parameters
        shocks = draw(Purpose.DRIFT, now.stream, len(self._drift))
        return parameters + given.drift * jnp.sqrt(now.duration) * shocks

    def control_factors(self, now: Steps, draw: Normals) -> dict[str, Array]:
        """Draw each member's factor on each uncertain driver."""
        return {
            name: control_factor(control, draw(Purpose.CONTROL + i, now.periods[i], 1)[:, 0])
            for i, (name, control) in enumerate(self.settings.controls.items())
        }

    def shocks(self, now: Steps, draw: Normals, root: Array) -> Array:
        """Draw the random numbers of one step's process noise."""
        if self.settings.process_noise.adaptive:
            return draw(Purpose.PROCESS, now.stream, len(root)) @ root * jnp.sqrt(now.duration)
        return draw(Purpose.PROCESS, now.stream, self._process_noise.draws)

    def with_process_noise(
        self, given: Given, now: Steps, before: Array, after: Array, shocks: Array
    ) -> Array:
        """Add the noise to the states `after` a step. Adaptive noise scales with those `before`."""
        noise = self.settings.process_noise
        if noise.adaptive:
            scale = before if noise.kind == "adaptive" else 1
            noisy = after + given.noise_factors * shocks * scale
        else:
            noisy = self._process_noise.add(after, shocks, now.duration * given.noise_factors**2)
        # An overflow to minus infinity must not pass for an extinction.
        return jnp.where(jnp.isfinite(noisy), self.cut_off(noisy), jnp.nan)

    def _move(self, given: Given, now: Steps, members: MemberInputs) -> tuple[Array, Array]:
        """Move each member alone, so that any part of them can go to any worker."""
        state, parameters, factors, shocks = members

        def step(vector: Array, drawn: Array, factor: Values) -> Values:
            drivers = scaled_drivers(now.drivers, factor)
            return self.model.step(self.state.split(vector), self.values(given, drawn), drivers)

        def observe(fields: Values, vector: Array, drawn: Array, factor: Values) -> Array:
            noisy = {**fields, **self.state.split(vector)}
            drivers = scaled_drivers(now.drivers, factor)
            return self.series.join(self.model.observe(noisy, self.values(given, drawn), drivers))

        fields = jax.vmap(step)(state, parameters, factors)
        moved = jax.vmap(self.state.join)(fields)
        noisy = self.with_process_noise(given, now, before=state, after=moved, shocks=shocks)
        return noisy, jax.vmap(observe)(fields, noisy, parameters, factors)

    def _move_on_workers(
        self, given: Given, now: Steps, members: MemberInputs
    ) -> tuple[np.ndarray, ...]:
        given, now, members = jax.tree.map(np.asarray, (given, now, members))
        shares = np.array_split(
            np.arange(len(members.state)), min(worker_count(), len(members.state))
        )
        parts = [(given, now, jax.tree.map(itemgetter(share), members)) for share in shares]
        return tuple(map(np.concatenate, zip(*spread(Batch._move_part, self, parts), strict=True)))

    def _move_part(self, part: tuple[Given, Steps, MemberInputs]) -> tuple[np.ndarray, np.ndarray]:
        return jax.device_get(self._compiled_move(*part))

    @cached_property
    def _compiled_move(self) -> Callable:
        return jax.jit(self._move)

    def cut_off(self, state: Array) -> Array:
        """Set negative values to zero, in the variables that must be positive."""
        return jnp.where(self.positive & (state < 0), 0.0, state) if self.positive.any() else state
