"""Where a model settles under constant harvest rates, and the peak of each stock's yield."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.model import Drivers, Values
from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.layout import Layout

_FEWEST_CYCLES, _MOST_CYCLES = 40, 200
_NEWTON_STEPS = 10
_MOST_RUNS = 4  # at one rate, while a draw still drifts
_DRIFT = 0.01  # over half a run
_SQUARINGS = 16  # of the Jacobian, which then vanishes if the equilibrium is stable
_SEED, _EXTINCT, _RESTART = 1e-6, 1e-4, 0.03  # of the fitted state
_TRACE = 1e-15  # At 0 itself, a limit on the catch hides whether the stock could grow.
_RATES = 28
_LOWEST_RATE = 0.02  # over a whole run
_FIRST_RUNS = 4
_REFINEMENTS = 22
_GOLDEN = (math.sqrt(5) - 1) / 2
_LEAST_FALL = 0.02  # of the yield beyond its peak


class Settled(NamedTuple):
    """For each draw. `biomass` and `drift` have a column for each harvested stock."""

    state: Any
    biomass: Any
    drift: Any
    """1 for a stock that is still growing, −1 for one that is still shrinking, and else 0."""


class Peaks(NamedTuple):
    """For each draw. The reference points are NaN where the yield has no peak."""

    msy: NDArray
    b_msy: NDArray
    f_msy: NDArray
    best_rate: NDArray
    """That of the highest yield, peak or not."""
    unfished: NDArray
    """The state with next to no harvest of the stock."""


class Equilibria:
    """Draws are given as `values` by name, each with one number for every draw.

    The model is run until it settles, and Newton's method then finds that equilibrium exactly. If
    there is no stable one, as in a cycle of predator and prey, the mean of the run stands in.
    """

    def __init__(self, problem: Problem, start: Mapping[str, NDArray]) -> None:
        """`start` is a state with large stocks, which a stock with a threshold needs."""
        self._model = problem.model
        self._fixed = problem.values
        self.stocks = list(problem.model.harvest_limits)
        self._layout = Layout({name: np.shape(amount) for name, amount in start.items()})
        self._start = np.concatenate([np.ravel(amount) for amount in start.values()])
        self._usual = np.array([start[name] for name in self.stocks], float)
        positive = {name: problem.model.variables[name].positive for name in start}
        self._positive = self._layout.per_element(positive, "variables") > 0
        step = float(problem.durations[-1])
        self.period = max(round(1 / step), 1)
        self._cycles = min(max(len(problem.times) // self.period, _FEWEST_CYCLES), _MOST_CYCLES)
        self._length = self._cycles * self.period * step
        self._drivers = _usual_drivers(problem, self.period)
        self._run = jax.jit(jax.vmap(self._settle))

    def settle(self, values: Values, rates: NDArray, state: NDArray) -> Settled:
        """`rates` are [draw, stock], and `state` is where each draw starts."""
        for _ in range(_MOST_RUNS):
            found = jax.device_get(self._run(values, rates, state))
            state = found.state
            if not found.drift.any():
                break
        return found

    def with_others_restored(self, state: NDArray, stock: str) -> NDArray:
        """Prey that an unfished predator wiped out may do well once `stock` is fished."""
        others = self._positive & (self._layout.per_element({stock: 1}, "stock") == 0)
        return np.where(others & (state < _EXTINCT * self._start), self._start, state)

    def peaks(self, values: Values, rates: NDArray, stock: str) -> Peaks:
        """`rates` are [draw, stock], and hold for the other stocks."""
        column = self.stocks.index(stock)
        draws = np.arange(len(rates))

        def at(rate: Any, state: NDArray) -> tuple[NDArray, Settled]:
            own = np.array(rates, float)
            own[:, column] = rate
            found = self.settle(values, own, self.with_others_restored(state, stock))
            biomass = found.biomass[:, column]
            alive = np.isfinite(biomass) & (biomass > _EXTINCT * self._usual[column])
            alive &= found.drift[:, column] >= 0
            return np.where(alive, rate * biomass, 0.0), found

        highest = self._model.harvest_limits[stock]
        grid = np.geomspace(_LOWEST_RATE / self._length, highest, _RATES)
        state = np.tile(self._start, (len(draws), 1))
        # Each rate goes on from the one below, so a stock with two branches stays on the upper.
        runs = []
        for rate in [*[grid[0]] * _FIRST_RUNS, *grid]:
            runs.append(at(rate, state))
            state = runs[-1][1].state
        yields, settled = jax.tree.map(lambda *rows: np.stack(rows[_FIRST_RUNS:]), *runs)
        best = yields.argmax(axis=0)
        peaked = (
            (best > 0)
            & (yields[-1] < (1 - _LEAST_FALL) * yields[best, draws])
            & (settled.drift[best, draws, column] == 0)
        )

        before = np.maximum(best - 1, 0)
        below = settled.state[before, draws]
        bracket = grid[before], grid[np.minimum(best + 1, _RATES - 1)]
        rate, top = _golden_section(lambda rate: at(rate, below)[0], *bracket)
        # A yield that ends in a collapse may have no smooth top for the search to find.
        rate = np.where(top >= yields[best, draws], rate, grid[best])
        top = np.maximum(top, yields[best, draws])
        msy, b_msy, f_msy = np.where(peaked, [top, top / rate, rate], np.nan)
        return Peaks(msy, b_msy, f_msy, rate, settled.state[0])

    def _settle(self, own: Values, rates: Array, state: Array) -> Settled:
        values = {**self._fixed, **own}
        harvest = {f"{name}_harvest_rate": rates[i] for i, name in enumerate(self.stocks)}

        def step(state: Array, drivers: Drivers) -> tuple[Array, Array]:
            fields = self._model.step(self._layout.split(state), values, {**drivers, **harvest})
            return self._layout.join(fields), jnp.array([fields[name] for name in self.stocks])

        def cycle(state: Array, _: None = None) -> tuple[Array, Array]:
            state, biomass = jax.lax.scan(step, state, self._drivers)
            return state, biomass.mean(axis=0)

        def newton(state: Array, _: None) -> tuple[Array, tuple]:
            def moved(state: Array) -> tuple[Array, tuple[Array, Array]]:
                found = cycle(state)
                return found[0], found

            slopes, (later, biomass) = jax.jacfwd(moved, has_aux=True)(state)
            change = jnp.linalg.solve(jnp.eye(len(state)) - slopes, later - state)
            return self._floored(state + change, _TRACE), (state, change, slopes, biomass)

        # A step overshoots from far above a draw's capacity, so a failed run starts again low.
        sound = jnp.where(jnp.isfinite(state).all(), state, _RESTART * self._start)
        last, history = jax.lax.scan(cycle, self._floored(sound, _SEED), length=self._cycles)
        steps = jax.lax.scan(newton, last, length=_NEWTON_STEPS)[1]
        exact, change, slopes, biomass = (rows[-1] for rows in steps)
        power = jax.lax.fori_loop(0, _SQUARINGS, lambda _, matrix: matrix @ matrix, slopes)
        sizes = jnp.abs(exact) + _SEED * np.abs(self._start)
        found = (jnp.abs(change) <= 1e-7 * sizes).all() & (jnp.abs(power).max() < 1)
        late = history[self._cycles // 2 :]
        trend = jnp.sign(late[-1] - late[0])
        steady = (trend * jnp.diff(late, axis=0) > 0).all(axis=0)
        alive = late[-1] > _EXTINCT * self._usual
        drifting = ~found & steady & alive & (jnp.abs(late[-1] - late[0]) > _DRIFT * late[0])
        return Settled(
            jnp.where(found, exact, last),
            jnp.where(found, biomass, late.mean(axis=0)),
            jnp.where(drifting, trend, 0.0),
        )

    def _floored(self, state: Array, share: float) -> Array:
        return jnp.where(self._positive, jnp.maximum(state, share * self._start), state)


def _usual_drivers(problem: Problem, period: int) -> dict[str, NDArray]:
    """One unit of time without a catch. A clock runs on, and the rest stay at their past means."""
    assert problem.later_drivers
    longest = max([0, *problem.recorded_steps.values()])
    later = problem.later_drivers(longest + len(problem.times) + period)
    drivers = {}
    for name, rows in later.items():
        mean = np.average(problem.drivers[name], weights=problem.durations)
        drivers[name] = rows[:period] if np.ptp(rows[-period:]) else np.full(period, mean)
    return drivers | {f"{name}_catch": np.zeros(period) for name in problem.model.harvest_limits}


def _golden_section(function: Any, low: NDArray, high: NDArray) -> tuple[NDArray, NDArray]:
    """The place and height of a maximum within each bracket, for all draws at once."""
    best = high - _GOLDEN * (high - low)
    top = function(best)
    for _ in range(_REFINEMENTS):
        trial = low + high - best
        height = function(trial)
        wins = np.where(trial < best, height >= top, height > top)
        loser = np.where(wins, best, trial)
        best = np.where(wins, trial, best)
        top = np.where(wins, height, top)
        low = np.where(loser < best, loser, low)
        high = np.where(loser > best, loser, high)
    return best, top
