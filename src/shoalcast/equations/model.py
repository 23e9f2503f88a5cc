"""Differential equations behind the model interface."""

import math
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike
from numpy.typing import NDArray

from shoalcast.core.checks import Check
from shoalcast.core.model import (
    AT_START,
    Drivers,
    Fields,
    Model,
    Parameter,
    Positions,
    Values,
    Variable,
)
from shoalcast.equations.definition import Equations, Slope, Stock
from shoalcast.equations.step_checks import step_checks
from shoalcast.numerics.ode import SCHEMES

_TRACE = 1e-200  # what the drift is shown of a stock that has run out
_GONE = 1e-150  # All that such a trace can grow to in a step is less than this.


Formulas = Callable[[Values, Any], Mapping[str, Any]]
"""Gives a stock's reference points from the parameters and the SD of its process noise."""


class Gauge(NamedTuple):
    """What a series measures: a stock, times the parameter `catchability` if it is an index."""

    stock: str
    catchability: str | None = None
    earlier: float = 0.0
    """How long before the end of its step it is seen, as a share of the step."""


class EquationModel(Model):
    """The stocks in `controlled` are not modelled: the drift reads them from the drivers."""

    def __init__(
        self,
        equations: Equations,
        gauges: Mapping[str, Gauge],
        controlled: Collection[str] = (),
        formulas: Formulas | None = None,
    ) -> None:
        self.equations = equations
        self._formulas = formulas
        self.step_remedy = equations.step_remedy
        self._gauges = gauges
        self._controlled = controlled
        self.stocks = [stock for stock in equations.stocks if stock.name not in controlled]
        self._substep = equations.step / equations.substeps
        # A sub-step may take half of a stock. A long one may take more, up to nine tenths.
        self.most_taken = 1 - 0.1 ** min(self._substep, 1.0)
        starts = [_initial_parameter(stock) for stock in self.stocks if not np.ndim(stock.initial)]
        self.parameters = (*equations.parameters, *(() if equations.start else starts))
        # Steps of the logarithm follow a stochastic differential equation, and have Itô's term.
        in_logs = equations.scheme == "log_euler"
        self.variables = {
            stock.name: Variable(
                (f"{stock.name}_element",) * np.ndim(stock.initial),
                stock.unit,
                stock.description or stock.name,
                stock.positive,
                noise="mean" if in_logs and stock.positive else "median",
            )
            for stock in self.stocks
        }

    @property
    def positions(self) -> Positions | None:
        if not self.equations.ring:
            return None
        size = np.size(self.stocks[0].initial)
        places = np.arange(size, dtype=float)[:, None]
        state = dict.fromkeys(self.variables, places)
        return Positions(state, dict.fromkeys(self._gauges, places), (size,))

    @property
    def harvest_limits(self) -> dict[str, float]:
        # At an equilibrium, the stock grows by as much as is taken.
        most = self.most_taken / (1 - self.most_taken) if self.most_taken > 0.5 else 0.5
        fished = [one.name for one in self.stocks if one.harvested and not np.ndim(one.initial)]
        return dict.fromkeys(fished, most / self._substep)

    def reference_points(self, stock: str, values: Values, process_sd: Any) -> Mapping[str, Any]:
        return self._formulas(values, process_sd) if self._formulas else {}

    def observed_state(self, series: str) -> str | None:
        return self._gauges[series].stock

    def initial_state(self, values: Values) -> Fields:
        if self.equations.start:
            given = self.equations.start(values)
            return {stock.name: jnp.asarray(given[stock.name], float) for stock in self.stocks}
        return {
            stock.name: jnp.asarray(values.get(f"initial_{stock.name}", stock.initial), float)
            for stock in self.stocks
        }

    def step(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        moved = self.integrate(self.slope, state, values, drivers, self.equations.substeps)
        if AT_START in drivers:
            moved = {name: jnp.where(drivers[AT_START], state[name], moved[name]) for name in state}
        # No catch can take a stock below zero, so the scheme has overshot. NaN gets that reported.
        before = {f"{x.stock} before": state[x.stock] for x in self._gauges.values() if x.earlier}
        return before | {
            name: jnp.where(amount < 0, jnp.nan, amount)
            if self.variables[name].positive
            else amount
            for name, amount in moved.items()
        }

    def integrate(
        self, slope: Slope, state: Fields, values: Values, drivers: Drivers, substeps: int
    ) -> Fields:
        """Over one step."""
        scheme = SCHEMES[self.equations.scheme]
        if self.equations.scheme == "log_euler":
            scheme = partial(scheme, positive=[one.name for one in self.stocks if one.positive])
        length = self.equations.step / substeps

        def slope_at(time: ArrayLike, stocks: Fields) -> Fields:
            return slope(stocks, values, {**drivers, "time": time})

        def substep(count: Any, stocks: Fields) -> Fields:
            return scheme(slope_at, drivers["time"] + count * length, stocks, length)

        if substeps == 1:
            return substep(0, state)
        return jax.lax.fori_loop(0, substeps, substep, state)

    def step_ahead(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        positive = [name for name in state if self.variables[name].positive]

        def slope_above_zero(stocks: Fields, values: Values, drivers: Drivers) -> Fields:
            floored = {name: jnp.maximum(stocks[name], _TRACE) for name in positive}
            return self.slope(stocks | floored, values, drivers)

        # A drift with a logarithm or a root has no value once a stock is at or below zero.
        plain, guarded = (
            self.integrate(slope, state, values, drivers, self.equations.substeps)
            for slope in (self.slope, slope_above_zero)
        )
        sound = jnp.array([(plain[name] >= 0).all() for name in positive], bool).all()
        moved = {name: jnp.where(sound, plain[name], guarded[name]) for name in state}
        for name in positive:
            # An overflow to minus infinity must not pass for a collapse.
            is_gone = jnp.isfinite(moved[name]) & (moved[name] < _GONE)
            moved[name] = jnp.where(is_gone, 0.0, moved[name])
        return moved

    def step_checks(
        self, states: Mapping[str, NDArray], values: Values, drivers: Drivers, times: NDArray
    ) -> list[Check]:
        return step_checks(self, states, values, drivers, times)

    def observe(self, fields: Fields, values: Values, drivers: Drivers) -> Fields:
        seen = {}
        for name, (stock, catchability, earlier) in self._gauges.items():
            amount = fields[stock]
            if earlier:
                amount += earlier * (fields[f"{stock} before"] - amount)
            seen[name] = jnp.ravel(amount) * (values[catchability] if catchability else 1.0)
        return seen

    def drift(self, stocks: Fields, values: Values, drivers: Drivers) -> Fields:
        """The rates of change without the harvest."""
        known = {name: drivers[name] for name in self._controlled}
        rates = self.equations.drift({**stocks, **known}, values, drivers)
        return {name: rates[name] for name in stocks}

    def slope(self, stocks: Fields, values: Values, drivers: Drivers) -> Fields:
        rates = self.drift(stocks, values, drivers)
        for name, (_, taken) in self.harvests(stocks, rates, drivers).items():
            rates[name] -= taken
        return rates

    def catches(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        harvests = self.step_harvests(state, values, drivers)
        return {name: taken for name, (_, taken) in harvests.items()}

    def step_harvests(
        self, state: Fields, values: Values, drivers: Drivers
    ) -> dict[str, tuple[jax.Array, jax.Array]]:
        """Add up what is wanted of each harvested stock in one step, and what is taken."""

        def slope(all_amounts: Fields, values: Values, drivers: Drivers) -> Fields:
            stocks = {name: all_amounts[name] for name in state}
            rates = self.drift(stocks, values, drivers)
            for name, (wanted, taken) in self.harvests(stocks, rates, drivers).items():
                rates[name] -= taken
                rates[f"{name} wanted"] = jnp.sum(wanted)
                rates[f"{name} taken"] = jnp.sum(taken)
            return rates

        fished = [stock.name for stock in self.stocks if stock.harvested]
        sums = {f"{name} {kind}": jnp.zeros(()) for name in fished for kind in ("wanted", "taken")}
        end = self.integrate(slope, state | sums, values, drivers, self.equations.substeps)
        return {name: (end[f"{name} wanted"], end[f"{name} taken"]) for name in fished}

    def harvests(self, stocks: Fields, drift: Fields, drivers: Drivers) -> dict[str, tuple]:
        """What is wanted of each harvested stock, and what can be taken, per unit of time."""
        found = {}
        for name in (stock.name for stock in self.stocks if stock.harvested):
            amount = stocks[name]
            wanted = drivers[f"{name}_catch"] + drivers[f"{name}_harvest_rate"] * amount
            available = amount / 2
            if self.most_taken > 0.5:
                grown = amount + self._substep * drift[name]
                available = jnp.maximum(available, self.most_taken * grown)
            found[name] = wanted, jnp.minimum(wanted, available / self._substep)
        return found


def _initial_parameter(stock: Stock) -> Parameter:
    lower = 0.0 if stock.positive else -math.inf
    text = f"{stock.name} at the start"
    return Parameter(
        f"initial_{stock.name}", float(stock.initial), stock.unit, lower, description=text
    )
