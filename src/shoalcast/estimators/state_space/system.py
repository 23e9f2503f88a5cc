"""A problem as a state-space model: x[k] = f(x[k−1]) + S u[k], with standard normal shocks u.

f is the model's step, and S is a square root of the covariance of the process noise.
A positive state is carried as its logarithm. Row 0 is the model's initial state, which is not
observed, and row k follows the problem's step k − 1.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike, NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Drivers, Fields, Values
from shoalcast.core.priors import PriorTerms, prior_terms, to_natural
from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.layout import Layout
from shoalcast.estimators.state_space.noise import Noise
from shoalcast.estimators.state_space.settings import RandomStates
from shoalcast.numerics.fused_scan import fused_map

LARGEST_STATE = 50
_SMALLEST_AMOUNT = 1e-100
_LARGEST_FUSED = 4  # The derivatives of more states are too long to write out.
_ENTRIES_AT_ONCE = 20_000  # of the Hessian's blocks


class Row(NamedTuple):
    """The drivers and data of one row, or those of all rows stacked along a first axis."""

    is_start: Array | NDArray
    duration: Array | NDArray
    drivers: Drivers
    observed: Drivers  # by series, with NaN where nothing was seen
    sd: Drivers  # by series, as `Noise.stated` gives them


class Inputs(NamedTuple):
    """A problem's numbers. They are arguments of the compiled code, not a part of it."""

    values: Array | NDArray  # of every parameter, including the fixed ones
    durations: Array | NDArray  # of each step
    rows: Row
    priors: PriorTerms


class System:
    """The equations of the state-space model, without a problem's numbers.

    A `point` holds the estimated parameters on their unbounded scales. A `state` is one vector x
    of all the state variables, with logarithms for the positive ones.
    """

    def __init__(self, problem: Problem, settings: RandomStates) -> None:
        self.model = problem.model
        start = jax.eval_shape(self.model.initial_state, problem.values)
        self.state = Layout({name: array.shape for name, array in start.items()})
        self.likelihoods = {name: series.likelihood for name, series in problem.series.items()}
        _check(problem, self.state.size, settings.method)
        positive = {name: self.model.variables[name].positive for name in start}
        self.logged = self.state.per_element(positive, "variables") > 0
        fished = {name: name in self.model.harvest_limits for name in start}
        self.is_fished = self.state.per_element(fished, "variables") > 0
        self.noise = Noise(problem, settings, self.state)
        self.has_vague_start = bool(problem.start_sds or self.model.observed_catches)
        self._parameters = self.with_noise(problem).parameters
        self.estimated = tuple(parameter for parameter in self._parameters if parameter.estimate)

    def with_noise(self, problem: Problem) -> Problem:
        """Add the parameters of the noise to those of the problem."""
        return replace(problem, parameters=(*problem.parameters, *self.noise.parameters(problem)))

    def inputs(self, problem: Problem) -> Inputs:
        """Collect the numbers of a problem that has been through `with_noise`."""

        def after(first: ArrayLike, rows: NDArray) -> NDArray:
            return np.concatenate([np.broadcast_to(first, (1, *np.shape(rows)[1:])), rows])

        rows = Row(
            np.arange(len(problem.times) + 1) == 0,
            after(0.0, problem.durations),
            {name: after(rows[0], rows) for name, rows in problem.drivers.items()},
            {name: after(np.nan, rows) for name, rows in problem.observed.items()},
            {name: after(1.0, self.noise.stated(name, x)) for name, x in problem.series.items()},
        )
        values = np.array([parameter.value for parameter in problem.parameters], float)
        durations = np.asarray(problem.durations, float)
        return jax.device_put(Inputs(values, durations, rows, prior_terms(problem.estimated)))

    def natural_point(self, point: Array) -> Array:
        """Convert a point to the parameters' own units."""
        values = [to_natural(parameter, point[i]) for i, parameter in enumerate(self.estimated)]
        return jnp.array(values, float)

    def values(self, point: Array, fixed: Array | NDArray) -> Values:
        """Name every parameter's value: from `point` if it is estimated, and else from `fixed`."""
        known = {parameter.name: fixed[i] for i, parameter in enumerate(self._parameters)}
        return known | {
            parameter.name: to_natural(parameter, point[i])
            for i, parameter in enumerate(self.estimated)
        }

    def prior_cost(self, point: Array, inputs: Inputs) -> Array:
        """Return minus the log density of the priors, on the scale of each one's statement."""
        ratios = self.noise.ratio_cost(self.values(point, inputs.values))
        return inputs.priors.cost(self.natural_point(point), point) + ratios

    def amounts(self, state: Any) -> Any:
        """Convert states to their own units, along the last axis. NumPy arrays stay in NumPy."""
        xp = jnp if isinstance(state, Array) else np
        return xp.where(self.logged, xp.exp(xp.where(self.logged, state, 0.0)), state)

    def carried(self, fields: Fields) -> Array:
        """Convert the model's fields to a state. This is the inverse of `amounts`."""
        amounts = self.state.join(fields)
        positive = jnp.maximum(jnp.where(self.logged, amounts, 1.0), _SMALLEST_AMOUNT)
        return jnp.where(self.logged, jnp.log(positive), amounts)

    def totals(self, state: Array) -> Fields:
        """Return the model's total of each state variable."""
        fields = self.state.split(self.amounts(state))
        return self.model.totals(fields)

    def start(self, values: Values) -> Array:
        """Return the initial state, without its noise."""
        return self.carried(self.model.initial_state(values))

    def step(self, previous: Array, values: Values, drivers: Drivers) -> Fields:
        """Take one step of the model from the `previous` state."""
        return self.model.step(self.state.split(self.amounts(previous)), values, drivers)

    def move(self, previous: Array, values: Values, row: Row) -> tuple[Array, Fields]:
        """Return f(previous), the row's state without its noise, and all the step's fields."""
        fields = self.step(previous, values, row.drivers)
        mean = self.carried(fields) + row.duration * self.noise.drift(values)
        return jnp.where(row.is_start, self.start(values), mean), fields

    def disturbed(self, fields: Fields, values: Values, duration: Array, shock: Array) -> Fields:
        """Add the process noise of a standard normal `shock` to the result of a step."""
        _, root = self.noise.roots(values, duration[None])
        mean = self.carried(fields) + duration * self.noise.drift(values)
        noisy = self.amounts(mean + root @ shock)
        # On the log scale, a stock that has collapsed would be left with a trace.
        is_empty = self.logged & (self.state.join(fields) <= 0)
        return self.state.split(jnp.where(is_empty, 0.0, noisy))

    def predict(self, fields: Fields, state: Array, values: Values, row: Row) -> Fields:
        """Predict each series from the noisy `state`, and the other `fields` of its step."""
        noisy = {**fields, **self.state.split(self.amounts(state))}
        seen = self.model.observe(noisy, values, row.drivers)
        return {name: seen[name] for name in self.likelihoods}

    def misfit(self, fields: Fields, state: Array, values: Values, row: Row) -> Array:
        """Return the negative log-likelihood of the row's observations."""
        cost = jnp.zeros(())
        for name, predicted in self.predict(fields, state, values, row).items():
            sd = self.noise.observation_sd(name, row.sd[name], values)
            cost += self.likelihoods[name].cost(row.observed[name], predicted, sd, values)
        return cost

    def each_row(self, function: Callable, *rows: Any) -> Any:
        """Apply `function` to each row. The result has no derivative.

        Many large states go in batches, to spare memory.
        """
        if self.state.size <= _LARGEST_FUSED:
            return fused_map(function, *rows)
        at_once = max(_ENTRIES_AT_ONCE // self.state.size**2, 1)
        if len(rows[0]) <= at_once:
            return jax.vmap(function)(*rows)
        return jax.lax.map(lambda row: function(*row), rows, batch_size=at_once)


def previous_states(states: Array) -> Array:
    """Return the state before each row. Row 0 has none and reads none, so it gets its own."""
    return jnp.concatenate([states[:1], states[:-1]])


def _check(problem: Problem, size: int, method: str) -> None:
    if size > LARGEST_STATE:
        local = "letkf" if problem.model.positions else "enks"
        raise InputError(
            CONFIG,
            "estimators",
            f"the model's state has {size:,} values, and {method} accepts at most {LARGEST_STATE}",
            f"Use {local} for a fit with process noise, or maximum_likelihood for one without",
        )
    for name, series in problem.series.items():
        if not series.likelihood.elementwise:
            text = (
                f"the likelihood of {name} combines all its time steps, which {method} does not "
                "support"
            )
            raise InputError(CONFIG, "estimators", text, "Use maximum_likelihood")
    if not any(np.isfinite(rows).any() for rows in problem.observed.values()):
        raise InputError(CONFIG, "", "there is no observation to fit", "Add data")
