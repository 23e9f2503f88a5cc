"""Differential equations behind the model interface."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from shoalcast.core.model import Drivers, Fields, Model, Parameter, Positions, Values, Variable
from shoalcast.equations.definition import Equations, Stock
from shoalcast.numerics.ode import SCHEMES


class Gauge(NamedTuple):
    """What a series measures: a stock, times the parameter `catchability` if it is an index."""

    stock: str
    catchability: str | None = None


class EquationModel(Model):
    """The stocks in `controlled` are not modelled: the drift reads them from the drivers."""

    def __init__(
        self, equations: Equations, gauges: Mapping[str, Gauge], controlled: Collection[str] = ()
    ) -> None:
        self.equations = equations
        self._gauges = gauges
        self._controlled = controlled
        self.stocks = [stock for stock in equations.stocks if stock.name not in controlled]
        self._substep = equations.step / equations.substeps
        starts = [_initial_parameter(stock) for stock in self.stocks if not np.ndim(stock.initial)]
        self.parameters = (*equations.parameters, *starts)
        self.variables = {
            stock.name: Variable(
                (f"{stock.name}_element",) * np.ndim(stock.initial),
                stock.unit,
                stock.description or stock.name,
                stock.positive,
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

    def initial_state(self, values: Values) -> Fields:
        return {
            stock.name: jnp.asarray(values.get(f"initial_{stock.name}", stock.initial), float)
            for stock in self.stocks
        }

    def step(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        scheme = SCHEMES[self.equations.scheme]

        def slope(time: ArrayLike, stocks: Fields) -> Fields:
            return self._slope(stocks, values, {**drivers, "time": time})

        def substep(count: Any, stocks: Fields) -> Fields:
            return scheme(slope, drivers["time"] + count * self._substep, stocks, self._substep)

        if self.equations.substeps == 1:
            moved = substep(0, state)
        else:
            moved = jax.lax.fori_loop(0, self.equations.substeps, substep, state)
        # No catch can take a stock below zero, so the scheme has overshot. NaN gets that reported.
        return {
            name: jnp.where(amount < 0, jnp.nan, amount)
            if self.variables[name].positive
            else amount
            for name, amount in moved.items()
        }

    def observe(self, fields: Fields, values: Values, drivers: Drivers) -> Fields:
        return {
            name: jnp.ravel(fields[stock]) * (values[catchability] if catchability else 1.0)
            for name, (stock, catchability) in self._gauges.items()
        }

    def _slope(self, stocks: Fields, values: Values, drivers: Drivers) -> Fields:
        known = {name: drivers[name] for name in self._controlled}
        rates = dict(self.equations.drift({**stocks, **known}, values, drivers))
        for stock in self.stocks:
            if stock.harvested:
                name = stock.name
                amount = stocks[stock.name]
                wanted = drivers[f"{name}_catch"] + drivers[f"{name}_harvest_rate"] * amount
                # A fishery gets at most half of the stock in one substep.
                rates[name] -= jnp.minimum(wanted, amount / (2 * self._substep))
        return {name: rates[name] for name in stocks}


def _initial_parameter(stock: Stock) -> Parameter:
    lower = 0.0 if stock.positive else -math.inf
    text = f"{stock.name} at the start"
    return Parameter(
        f"initial_{stock.name}", float(stock.initial), stock.unit, lower, description=text
    )
