"""Find a model's equilibrium under constant harvest rates, and each stock's MSY.

The equilibrium yield at the harvest rate F is Y(F) = F B(F). MSY is its maximum, F_MSY is the rate
that gives it, and B_MSY = MSY / F_MSY.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.model import Drivers, Values, catch_driver, harvest_rate_driver
from shoalcast.core.problem import Problem, Role
from shoalcast.estimators.ensemble.layout import Layout

_FEWEST_CYCLES, _MOST_CYCLES = 40, 200  # units of time in one run
_NEWTON_STEPS = 10
_MOST_RUNS = 4  # at one rate, while a draw still drifts
_DRIFT = 0.01  # the relative change over half a run, beyond which a stock has not settled
_SQUARINGS = 16  # of the Jacobian, which then vanishes if the equilibrium is stable
# Shares of the fitted state: the least that a run starts from, the level that counts as extinct,
# and the start after a run that failed.
_SEED, _EXTINCT, _RESTART = 1e-6, 1e-4, 0.03
_TRACE = 1e-15  # At 0 itself, a limit on the catch hides whether the stock could grow.
_GRID_SIZE = 28  # harvest rates, evenly spaced in their logarithm
_LOWEST_RATE = 0.02  # summed over a whole run
_BURN_IN_RUNS = 4
_REFINEMENTS = 22  # steps of the golden-section search
_GOLDEN = (math.sqrt(5) - 1) / 2
_LEAST_FALL = 0.02  # of the yield beyond its peak


class Settled(NamedTuple):
    """The equilibrium of each draw. `biomass` and `drift` have a column for each stock."""

    state: NDArray
    biomass: NDArray
    drift: NDArray
    """1 for a stock that is still growing, −1 for one that is still shrinking, and else 0."""


class Peaks(NamedTuple):
    """MSY, B_MSY and F_MSY of each draw. They are NaN where the yield has no peak."""

    msy: NDArray
    b_msy: NDArray
    f_msy: NDArray
    best_rate: NDArray
    """The harvest rate with the highest yield, even if that is no peak."""
    unfished: NDArray
    """The state with next to no harvest of the stock."""


class Equilibria:
    """Finds the equilibria of many draws at once. `values` hold one number for each draw, by name.

    The model is run until it settles, and Newton's method then finds that equilibrium exactly. If
    there is no stable one, as in a cycle of predator and prey, the mean of the run stands in.
    """

    def __init__(self, problem: Problem, start: Mapping[str, NDArray]) -> None:
        """`start` is a state with large stocks, which a stock with a threshold needs.

        Stochastic reference points need a `problem` that has its estimator's own parameters.
        """
        self._model = problem.model.with_exact_harvest
        start = {name: amount for name, amount in start.items() if name in self._model.variables}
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
        self._problem = problem
        self._run = jax.jit(jax.vmap(self._settle))

    @cached_property
    def _drivers(self) -> dict[str, NDArray]:
        return _usual_drivers(self._problem, self.period)

    def settle(self, values: Values, rates: NDArray, state: NDArray) -> Settled:
        """Find each draw's equilibrium from its `state`, under harvest `rates` as [draw, stock]."""
        for _ in range(_MOST_RUNS):
            found = jax.device_get(self._run(values, rates, state))
            state = found.state
            if not found.drift.any():
                break
        return found

    def from_formulas(self, values: Values, stock: str) -> dict[str, NDArray]:
        """Return each draw's reference points by name, if the model has formulas for them."""
        values = {**self._fixed, **values}
        own = (Role("process_sd", stock), Role("common_sd"))
        sds = [values[name] for name, role in self._problem.roles.items() if role in own]
        return dict(self._model.reference_points(stock, values, sds[0] if sds else 0.0))

    def with_others_restored(self, state: NDArray, stock: str) -> NDArray:
        """Put each extinct variable other than `stock` back to its starting value.

        Prey that an unfished predator wiped out may do well once that predator is fished.
        """
        others = self._positive & (self._layout.per_element({stock: 1}, "stock") == 0)
        return np.where(others & (state < _EXTINCT * self._start), self._start, state)

    def peaks(self, values: Values, rates: NDArray, stock: str) -> Peaks:
        """Find the MSY of `stock`, with the other stocks fished at `rates`, as [draw, stock].

        Unless the model has formulas, a grid of harvest rates brackets the peak, and a
        golden-section search refines it.
        """
        if points := self.from_formulas(values, stock):
            found = np.array([np.broadcast_to(points[x], len(rates)) for x in Peaks._fields[:3]])
            best_rate = np.broadcast_to(points["f_msy_deterministic"], len(rates))
            unfished = np.tile(self._start, (len(rates), 1))
            return Peaks._make(
                (*np.where((found > 0).all(axis=0), found, np.nan), best_rate, unfished)
            )
        column = self.stocks.index(stock)
        draws = np.arange(len(rates))

        def at(rate: float | NDArray, state: NDArray) -> tuple[NDArray, Settled]:
            own = np.array(rates, float)
            own[:, column] = rate
            found = self.settle(values, own, self.with_others_restored(state, stock))
            biomass = found.biomass[:, column]
            alive = np.isfinite(biomass) & (biomass > _EXTINCT * self._usual[column])
            alive &= found.drift[:, column] >= 0
            return np.where(alive, rate * biomass, 0.0), found

        highest = self._model.harvest_limits[stock]
        grid = np.geomspace(_LOWEST_RATE / self._length, highest, _GRID_SIZE)
        state = np.tile(self._start, (len(draws), 1))
        # Each rate goes on from the one below, so a stock with two branches stays on the upper.
        runs = []
        for rate in [*[grid[0]] * _BURN_IN_RUNS, *grid]:
            runs.append(at(rate, state))
            state = runs[-1][1].state
        yields, settled = jax.tree.map(lambda *rows: np.stack(rows[_BURN_IN_RUNS:]), *runs)
        best = yields.argmax(axis=0)
        peaked = (
            (best > 0)
            & (yields[-1] < (1 - _LEAST_FALL) * yields[best, draws])
            & (settled.drift[best, draws, column] == 0)
        )

        before = np.maximum(best - 1, 0)
        below = settled.state[before, draws]
        bracket = grid[before], grid[np.minimum(best + 1, _GRID_SIZE - 1)]
        rate, top = _golden_section(lambda rate: at(rate, below)[0], *bracket)
        # A yield that ends in a collapse may have no smooth top for the search to find.
        rate = np.where(top >= yields[best, draws], rate, grid[best])
        top = np.maximum(top, yields[best, draws])
        msy, b_msy, f_msy = np.where(peaked, [top, top / rate, rate], np.nan)
        return Peaks(msy, b_msy, f_msy, rate, settled.state[0])

    def _settle(self, own: Values, rates: Array, state: Array) -> Settled:
        """Run one draw, and then solve x = f(x), where f advances the state by one unit of time.

        The solution is stable if the spectral radius of the Jacobian of f is below 1.
        """
        values = {**self._fixed, **own}
        harvest = {harvest_rate_driver(name): rates[i] for i, name in enumerate(self.stocks)}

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

            jacobian, (later, biomass) = jax.jacfwd(moved, has_aux=True)(state)
            change = jnp.linalg.solve(jnp.eye(len(state)) - jacobian, later - state)
            return self._floored(state + change, _TRACE), (state, change, jacobian, biomass)

        # A step overshoots from far above a draw's capacity, so a failed run starts again low.
        sound = jnp.where(jnp.isfinite(state).all(), state, _RESTART * self._start)
        last, history = jax.lax.scan(cycle, self._floored(sound, _SEED), length=self._cycles)
        steps = jax.lax.scan(newton, last, length=_NEWTON_STEPS)[1]
        exact, change, jacobian, biomass = (rows[-1] for rows in steps)
        power = jax.lax.fori_loop(0, _SQUARINGS, lambda _, matrix: matrix @ matrix, jacobian)
        sizes = jnp.abs(exact) + _SEED * np.abs(self._start)
        found = (jnp.abs(change) <= 1e-7 * sizes).all() & (jnp.abs(power).max() < 1)
        late = history[self._cycles // 2 :]
        trend = jnp.sign(late[-1] - late[0])
        steady = (trend * jnp.diff(late, axis=0) > 0).all(axis=0)
        alive = late[-1] > _EXTINCT * self._usual
        drifting = ~found & steady & alive & (jnp.abs(late[-1] - late[0]) > _DRIFT * late[0])
        state = jnp.where(found, exact, last)
        biomass = jnp.where(found, biomass, late.mean(axis=0))
        return Settled._make((state, biomass, jnp.where(drifting, trend, 0.0)))

    def _floored(self, state: Array, share: float) -> Array:
        return jnp.where(self._positive, jnp.maximum(state, share * self._start), state)


def _usual_drivers(problem: Problem, period: int) -> dict[str, NDArray]:
    """Make the drivers of one unit of time without a catch.

    A driver that goes on varying, such as the date, keeps its course. The rest take their means.
    """
    assert problem.later_drivers
    longest = max([0, *problem.recorded_steps.values()])
    later = problem.later_drivers(longest + len(problem.times) + period)
    drivers = {}
    for name, rows in later.items():
        mean = np.average(problem.drivers[name], weights=problem.durations)
        drivers[name] = rows[:period] if np.ptp(rows[-period:]) else np.full(period, mean)
    return drivers | {catch_driver(name): np.zeros(period) for name in problem.model.harvest_limits}


def _golden_section(
    function: Callable[[NDArray], NDArray], low: NDArray, high: NDArray
) -> tuple[NDArray, NDArray]:
    """Find the place and the height of a maximum within each bracket, for all draws at once."""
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
