"""Run the draws of any fit on beyond the data. Every forecast and catch table comes from here.

Each draw runs alone, and none is ever replaced or left out. A stock that falls below zero has
collapsed. A draw that fails numerically counts as collapsed too, so that no risk is understated.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import NumericalError
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.model import Drivers, Fields, Values, simulate
from shoalcast.core.problem import Problem
from shoalcast.core.workers import spread, worker_count

Control = Callable[[Fields, Drivers, Array], Drivers]
"""Changes the drivers of a step, given the state before it and its number. See harvest rules."""

Result = TypeVar("Result")
_RECENT = 5  # observations
_MOST_FAILED = 0.05  # of the draws. With more, the failures would decide the 95% intervals.
_DWINDLED = 1e-9  # of a stock at the start. When so little is lost, no step has overshot.
_LARGEST_IN_A_BATCH = 5000  # values of the state. Larger draws run in turn, to spare memory.


class Draw(NamedTuple):
    """One draw, or all of them along a first axis. Each `Posterior` uses the fields it needs."""

    parameters: Array | NDArray
    state: Array | NDArray | None = None
    """The state after the last fitted step, as one vector."""
    noise: Array | NDArray | None = None
    """Its random numbers, or the number of their stream."""


class Posterior:
    """The draws of a fit without process noise. An estimator with noise overrides the methods.

    The methods work on one draw, and `step` counts the later steps from 0.
    """

    def __init__(self, problem: Problem, fit: FitRecord, times: NDArray) -> None:
        self.problem = problem
        self.times = times
        self.states = list(fit.states)
        self.draws = Draw(fit.parameters.draws)
        self.checks: list[Check] = []  # on how far the draws can be trusted
        self._names = fit.parameters.names.tolist()

    def replicates(self, members: NDArray, numbers: NDArray) -> Draw:
        """Take these draws, which may repeat. Each gets the noise of its own one of `numbers`."""
        return jax.tree.map(itemgetter(members), self.draws)

    def observation_sd(self, name: str, values: Values) -> Array:
        """Give the SD of a later observation of a series, as its likelihood takes it."""
        series = self.problem.series[name]
        return jnp.asarray(recent_mean(series.sd, series.observed))

    def values(self, draw: Draw) -> Values:
        """Return the draw's estimated parameters, by name."""
        return {name: draw.parameters[index] for index, name in enumerate(self._names)}

    def start(self, draw: Draw, past: Drivers) -> Fields:
        """Return the draw's state at the end of the data."""
        values = {**self.problem.values, **self.values(draw)}
        return simulate(self.problem.model, values, past, lambda *_: None)[0]

    def before_step(self, draw: Draw, drivers: Drivers, step: Array) -> tuple[Draw, Drivers]:
        """Add any noise in the parameters and in the drivers."""
        return draw, drivers

    def after_step(
        self, draw: Draw, values: Values, before: Fields, after: Fields, step: Array
    ) -> Fields:
        """Add the process noise to the state `after` the step."""
        return after


class Projected(NamedTuple):
    """The outcome of one scenario."""

    totals: dict[str, NDArray]
    """Each state's total, as [step, draw]. After a failure: 0, or NaN if it may be negative."""
    collapsed: dict[str, NDArray[np.bool_]]
    """For each state variable: in which draws one step took all that was left of it."""
    failed: NDArray[np.bool_]
    """Which draws failed numerically."""

    def checks(self, step_remedy: str) -> list[Check]:
        """Count the collapses and the failures, in warnings."""
        count = len(self.failed)
        texts = [
            f"{name} falls to zero in {draws.sum()} of the {count} draws, which count as "
            "collapsed. If the equations cannot empty the stock, the time step is too long. "
            f"{step_remedy} to find out"
            for name, draws in self.collapsed.items()
            if draws.any()
        ]
        if self.failed.any():
            texts.append(
                f"{self.failed.sum()} of the {count} draws failed numerically. They count as "
                f"collapsed, so a risk may be up to {self.failed.mean():.1%} too high. "
                f"{step_remedy}"
            )
        return [Check.warning(CheckId.FORECAST, text) for text in texts]


class Projection:
    """Runs a posterior under any drivers. It compiles once, and all runs share their noise."""

    def __init__(self, posterior: Posterior, control: Control | None = None) -> None:
        self._posterior = posterior
        self._control = control

    def __call__(self, drivers: Drivers, fixed: Mapping[str, float]) -> Projected:
        """Run every draw with these later `drivers`, and these values of the fixed parameters."""
        posterior = self._posterior
        count = len(posterior.draws.parameters)
        shares = np.array_split(np.arange(count), min(worker_count() or 1, count))
        parts = [(jax.tree.map(itemgetter(x), posterior.draws), drivers, fixed) for x in shares]
        runs = spread(Projection._run, self, parts)
        totals, emptied = jax.tree.map(lambda *rows: np.concatenate(rows).T, *runs)

        not_finite = np.any([~np.isfinite(rows) for rows in totals.values()], axis=0)
        has_failed = np.maximum.accumulate(not_finite, axis=0)
        if has_failed[-1].mean() > _MOST_FAILED:
            raise NumericalError(
                f"{has_failed[-1].sum()} of the {count} draws fail numerically in the forecast. "
                "Fix the values of the most uncertain parameters, or shorten the time step"
            )
        variables = posterior.problem.model.variables
        return Projected(
            totals={
                name: np.where(
                    has_failed, 0.0 if variables[name].positive else np.nan, totals[name]
                )
                for name in posterior.states
            },
            collapsed={
                name: (emptied[name] & ~has_failed).any(axis=0)
                for name in posterior.states
                if variables[name].positive
            },
            failed=has_failed[-1],
        )

    def _run(self, part: tuple[Draw, Drivers, Mapping[str, float]]) -> tuple[Fields, Fields]:
        draws, drivers, fixed = part
        problem = self._posterior.problem
        fixed = {**problem.values, **fixed}
        return jax.device_get(self._compiled(draws, dict(problem.drivers), dict(drivers), fixed))

    @cached_property
    def _compiled(self) -> Callable[..., tuple[Fields, Fields]]:
        return over_draws(self._one_draw, self._posterior.problem)

    def _one_draw(
        self, first: Draw, past: Drivers, later: Drivers, fixed: Values
    ) -> tuple[Fields, Fields]:
        """Return each state's total after each step, and whether that step emptied it."""
        posterior = self._posterior
        model = posterior.problem.model

        def totals(state: Fields) -> Fields:
            every = model.totals(state)
            return {name: every[name] for name in posterior.states}

        start = posterior.start(first, past)
        at_start = totals(start)

        def advance(carried: tuple[Draw, Fields], now: tuple[Array, Drivers]) -> tuple:
            draw, before = carried
            step, drivers = now
            if self._control:
                drivers = self._control(before, drivers, step)
            draw, drivers = posterior.before_step(draw, drivers, step)
            values = {**fixed, **posterior.values(draw)}
            fields = model.step_ahead(before, values, drivers)
            after = {name: fields[name] for name in before}
            old, new = totals(before), totals(after)
            emptied = {
                name: (old[name] > _DWINDLED * at_start[name]) & (new[name] <= 0) for name in old
            }
            after = posterior.after_step(draw, values, before, after, step)
            return (draw, after), (totals(after), emptied)

        steps = jnp.arange(len(posterior.times))
        return jax.lax.scan(advance, (first, start), (steps, later))[1]


def over_draws(function: Callable[..., Result], problem: Problem) -> Callable[..., Result]:
    """Compile a function for a first argument that holds many draws. The others are shared."""
    state = problem.spun_up_state or jax.eval_shape(problem.model.initial_state, problem.values)
    is_small = sum(array.size for array in state.values()) <= _LARGEST_IN_A_BATCH

    def run(draws: object, *shared: object) -> Result:
        if is_small:
            return jax.vmap(lambda draw: function(draw, *shared))(draws)
        return jax.lax.map(lambda draw: function(draw, *shared), draws)

    return jax.jit(run)


def recent_mean(sds: NDArray | float, observed: NDArray) -> float:
    """Average the SDs of the last few observations."""
    own = np.broadcast_to(sds, observed.shape)[np.isfinite(observed)]
    return float(own[-_RECENT:].mean()) if own.size else 1.0


def past_totals(problem: Problem, fit: FitRecord, name: str) -> NDArray:
    """Return a state's total over the fitted steps, as [step, draw].

    If the fit did not store it, each draw is run again.
    """
    stored = fit.states[name].draws
    if stored is not None:
        return np.asarray(stored, float)
    model = problem.model

    def of_draw(estimated: Values, drivers: Drivers) -> Array:
        values = {**problem.values, **estimated}
        start = model.initial_state(values)

        def total(fields: Fields, _: Drivers) -> Array:
            return model.totals({key: fields[key] for key in start})[name]

        return simulate(model, values, drivers, total, start)[1]

    draws = fit.parameters.by_name(fit.parameters.draws)
    return np.asarray(jax.jit(jax.vmap(of_draw, (0, None), 1))(draws, problem.drivers))
