"""A problem as a chain of random states: x = f(previous x) + S u, with standard normal shocks u.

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

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Drivers, Fields, Values
from shoalcast.core.priors import PriorTerms, prior_terms, to_natural
from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.layout import Layout
from shoalcast.estimators.state_space.noise import Noise
from shoalcast.estimators.state_space.settings import RandomStates

LARGEST_STATE = 50
_SMALLEST_AMOUNT = 1e-100
_ENTRIES_AT_ONCE = 20_000  # of the Hessian's blocks


class Row(NamedTuple):
    is_start: Any
    drivers: Drivers
    observed: Drivers
    sd: Drivers


class Inputs(NamedTuple):
    """A problem's numbers. They are arguments of the compiled code, not a part of it."""

    values: Any
    durations: Any
    rows: Row
    priors: PriorTerms


class System:
    """A problem's structure. A `point` holds the estimated parameters on their unbounded scales."""

    def __init__(self, problem: Problem, settings: RandomStates) -> None:
        self.model = problem.model
        start = jax.eval_shape(self.model.initial_state, problem.values)
        self.state = Layout({name: array.shape for name, array in start.items()})
        self.likelihoods = {name: one.likelihood for name, one in problem.series.items()}
        _check(problem, self.state.size, settings.method)
        positive = {name: self.model.variables[name].positive for name in start}
        self.logged = self.state.per_element(positive, "variables") > 0
        self.noise = Noise(problem, settings, self.state)
        self._parameters = self.with_noise(problem).parameters
        self.estimated = tuple(one for one in self._parameters if one.estimate)

    def with_noise(self, problem: Problem) -> Problem:
        """The problem with the SDs among its parameters."""
        return replace(problem, parameters=(*problem.parameters, *self.noise.parameters(problem)))

    def inputs(self, problem: Problem) -> Inputs:
        """Of a problem `with_noise`."""

        def after(first: Any, rows: Any) -> np.ndarray:
            return np.concatenate([np.broadcast_to(first, (1, *np.shape(rows)[1:])), rows])

        rows = Row(
            np.arange(len(problem.times) + 1) == 0,
            {name: after(rows[0], rows) for name, rows in problem.drivers.items()},
            {name: after(np.nan, rows) for name, rows in problem.observed.items()},
            {name: after(1.0, self.noise.stated(name, x)) for name, x in problem.series.items()},
        )
        values = np.array([one.value for one in problem.parameters], float)
        durations = np.asarray(problem.durations, float)
        return jax.device_put(Inputs(values, durations, rows, prior_terms(problem.estimated)))

    def natural_point(self, point: Array) -> Array:
        values = [to_natural(one, point[i]) for i, one in enumerate(self.estimated)]
        return jnp.array(values, float)

    def values(self, point: Array, fixed: Array) -> Values:
        known = {one.name: fixed[i] for i, one in enumerate(self._parameters)}
        return known | {one.name: to_natural(one, point[i]) for i, one in enumerate(self.estimated)}

    def amounts(self, state: Any) -> Any:
        """States in their own units, along the last axis. NumPy arrays stay in NumPy."""
        xp = jnp if isinstance(state, Array) else np
        return xp.where(self.logged, xp.exp(xp.where(self.logged, state, 0.0)), state)

    def carried(self, fields: Fields) -> Array:
        amounts = self.state.join(fields)
        positive = jnp.maximum(jnp.where(self.logged, amounts, 1.0), _SMALLEST_AMOUNT)
        return jnp.where(self.logged, jnp.log(positive), amounts)

    def totals(self, state: Array) -> Fields:
        fields = self.state.split(self.amounts(state))
        return {name: self.model.total(name, field) for name, field in fields.items()}

    def start(self, values: Values) -> Array:
        return self.carried(self.model.initial_state(values))

    def step(self, previous: Array, values: Values, drivers: Drivers) -> Fields:
        return self.model.step(self.state.split(self.amounts(previous)), values, drivers)

    def move(self, previous: Array, values: Values, row: Row) -> tuple[Array, Fields]:
        """The row's state without its noise, and all that the step returned."""
        fields = self.step(previous, values, row.drivers)
        return jnp.where(row.is_start, self.start(values), self.carried(fields)), fields

    def predict(self, fields: Fields, state: Array, values: Values, row: Row) -> Fields:
        noisy = {**fields, **self.state.split(self.amounts(state))}
        seen = self.model.observe(noisy, values, row.drivers)
        return {name: seen[name] for name in self.likelihoods}

    def misfit(self, fields: Fields, state: Array, values: Values, row: Row) -> Array:
        """The negative log-likelihood of the row's observations."""
        cost = jnp.zeros(())
        for name, predicted in self.predict(fields, state, values, row).items():
            sd = self.noise.observation_sd(name, row.sd[name], values)
            cost += self.likelihoods[name].cost(row.observed[name], predicted, sd, values)
        return cost

    def each_row(self, function: Callable, *rows: Any) -> Any:
        """`function` of each row. A long chain of large states goes in parts, to spare memory."""
        at_once = max(_ENTRIES_AT_ONCE // self.state.size**2, 1)
        if len(rows[0]) <= at_once:
            return jax.vmap(function)(*rows)
        return jax.lax.map(jax.checkpoint(lambda row: function(*row)), rows, batch_size=at_once)


def previous_states(states: Array) -> Array:
    """Row 0 has none and reads none, so it gets its own."""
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
