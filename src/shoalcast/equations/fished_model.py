"""Equations whose catches are uncertain, so that the fishery has states of its own.

An observed catch follows Pedersen and Berg (2017). The fishing rate F is a random walk in its
logarithm, times a seasonal factor, and the catch of a period is the integral of F × biomass.
A catch with a `cv` stays a driver, which a new log-normal factor multiplies in each step.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from shoalcast.core.checks import Check
from shoalcast.core.model import (
    AT_START,
    Drivers,
    Fields,
    Model,
    ObservedCatch,
    Values,
    Variable,
    catch_driver,
    harvest_rate_driver,
)
from shoalcast.equations.model import EquationModel
from shoalcast.equations.series_settings import fishing_state

_SPICT_CREEP = 1 + 1e-8  # on F in each of SPiCT's steps. It shows only in the objective's digits.


@dataclass(frozen=True)
class Walk:
    """How a stock with an observed catch is fished."""

    stock: str
    series: str
    seasons: int
    """The number of seasons in a year. With 1, F has no seasonal factor."""
    has_long_periods: bool
    """Some catches span several steps, so a state must add them up."""

    @property
    def names(self) -> ObservedCatch:
        stock = self.stock
        return ObservedCatch(
            series=self.series,
            state=fishing_state(stock),
            switch=uncertain_driver(stock),
            period_start=f"{stock}_period_start",
        )

    @property
    def caught(self) -> str:
        """The field that holds the catch so far in the period."""
        return f"{self.stock}_caught"

    @property
    def season_parameters(self) -> list[str]:
        """The factor of each season but the last, whose own is 1."""
        return [f"{self.stock}_season_{number}" for number in range(1, self.seasons)]


def uncertain_driver(stock: str) -> str:
    """Name the driver that is 1 in the steps whose catch is uncertain, and 0 in the others."""
    return f"{stock}_catch_uncertain"


class FishedModel(Model):
    """Turns the fishery's states into the harvest drivers of `exact`, which does the rest.

    `cvs` holds the SD of the logarithm of each catch that has independent errors, by stock.
    """

    def __init__(self, exact: EquationModel, walks: list[Walk], cvs: Mapping[str, float]) -> None:
        self._exact = exact
        self._walks = {walk.stock: walk for walk in walks}
        self.cvs = cvs
        self.step_remedy = exact.step_remedy
        self.parameters = exact.parameters
        self._creep = _SPICT_CREEP if exact.equations.scheme == "log_euler" else 1.0
        own = {}
        rate = f"({exact.equations.time_unit})-1"
        for stock, walk in self._walks.items():
            own[walk.names.state] = Variable((), rate, f"F of {stock}", bookkeeping=True)
            own[walk.caught] = Variable(
                (),
                exact.variables[stock].unit,
                f"catch of {stock} so far in its period",
                bookkeeping=True,
                noise="none",
            )
        for stock in cvs:
            own[_error_state(stock)] = Variable(
                (),
                "1",
                f"error of the catch of {stock}, in SDs",
                positive=False,
                bookkeeping=True,
                noise="standard",
            )
        self.variables = {**exact.variables, **own}

    @property
    def harvest_limits(self) -> Mapping[str, float]:
        return self._exact.harvest_limits

    @property
    def observed_catches(self) -> dict[str, ObservedCatch]:
        return {stock: walk.names for stock, walk in self._walks.items()}

    @property
    def with_exact_harvest(self) -> EquationModel:
        return self._exact

    def reference_points(self, stock: str, values: Values, process_sd: Any) -> Mapping[str, Any]:
        return self._exact.reference_points(stock, values, process_sd)

    def observed_state(self, series: str) -> str | None:
        of_catches = {walk.series: walk.names.state for walk in self._walks.values()}
        return of_catches.get(series) or self._exact.observed_state(series)

    def initial_state(self, values: Values) -> Fields:
        state = self._exact.initial_state(values)
        for stock, walk in self._walks.items():
            name = walk.names.state
            if f"initial_{name}" in values:
                state[name] = jnp.asarray(values[f"initial_{name}"], float)
            else:  # A prior on the first F would also be one on the size of the stock.
                state[name] = values[f"initial_{catch_driver(stock)}"] / state[stock]
            if walk.has_long_periods:
                state[walk.caught] = state[name] * state[stock] * self._exact.equations.step
        return state | {_error_state(stock): jnp.zeros(()) for stock in self.cvs}

    def step(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        harvested = self._harvested(state, values, drivers)
        moved = self._exact.step(self._stocks(state), values, harvested)
        return moved | self._fishery(state, values, drivers)

    def step_ahead(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        harvested = self._harvested(state, values, drivers)
        moved = self._exact.step_ahead(self._stocks(state), values, harvested)
        # Nothing is observed in a forecast, and a stock that runs out must not make this NaN.
        tallies = {x.caught: state[x.caught] for x in self._walks.values() if x.has_long_periods}
        return moved | self._fishery(state, values, drivers) | tallies

    def catches(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        harvested = self._harvested(state, values, drivers)
        return self._exact.catches(self._stocks(state), values, harvested)

    def observe(self, fields: Fields, values: Values, drivers: Drivers) -> Fields:
        catches = {walk.series: jnp.ravel(fields[walk.caught]) for walk in self._walks.values()}
        return self._exact.observe(fields, values, drivers) | catches

    def step_checks(
        self, states: Mapping[str, NDArray], values: Values, drivers: Drivers, times: NDArray
    ) -> list[Check]:
        """Check the steps under the catches on record, which are near the fitted ones."""
        return self._exact.step_checks(self._stocks(states), values, drivers, times)

    def season(self, stock: str, values: Values, time: Any) -> Any:
        """Return S(t), where ln S = Σ ln(season_j) W(d_j), and W is the quadratic B-spline.

        Here d_j is the distance in seasons from t to a middle of season j.
        """
        walk = self._walks[stock]
        equations = self._exact.equations
        if equations.scheme != "log_euler":  # which takes all its rates at the start of a step
            time = time + equations.step / 2
        xp = np if isinstance(time, np.ndarray) else jnp  # NumPy compiles nothing for the draws.
        exponent = xp.zeros(np.shape(time))
        for number, name in enumerate(walk.season_parameters):
            after = (time * walk.seasons - number - 0.5) % walk.seasons
            for distance in (after, walk.seasons - after):
                flank = xp.maximum(1.5 - distance, 0.0) ** 2 / 2
                weight = xp.where(distance < 0.5, 0.75 - distance**2, flank)
                exponent = exponent + xp.log(values[name]) * weight
        return xp.exp(exponent)

    def _stocks(self, state: Mapping[str, Any]) -> dict[str, Any]:
        return {name: state[name] for name in self._exact.variables}

    def _harvested(self, state: Fields, values: Values, drivers: Drivers) -> Drivers:
        """Put the fishery's states in the place of the harvest's drivers, where they apply."""
        changed = dict(drivers)
        for stock, walk in self._walks.items():
            is_on = drivers[walk.names.switch] > 0
            catch, rate = catch_driver(stock), harvest_rate_driver(stock)
            fishing = state[walk.names.state] * self.season(stock, values, drivers["time"])
            changed[catch] = jnp.where(is_on, 0.0, drivers[catch])
            changed[rate] = jnp.where(is_on, drivers[walk.names.switch] * fishing, drivers[rate])
        for stock, cv in self.cvs.items():
            error = cv * state[_error_state(stock)] * drivers[uncertain_driver(stock)]
            changed[catch_driver(stock)] = drivers[catch_driver(stock)] * jnp.exp(error)
        return changed

    def _fishery(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        """Return the fishery's fields after a step, without their noise."""
        at_start = drivers[AT_START] > 0
        fields = {}
        for stock in self.cvs:
            fields[_error_state(stock)] = jnp.where(at_start, state[_error_state(stock)], 0.0)
        if not self._walks:
            return fields
        taken = self.catches(state, values, drivers)
        for stock, walk in self._walks.items():
            fishing = state[walk.names.state]
            fields[walk.names.state] = jnp.where(at_start, fishing, self._creep * fishing)
            # Nothing is observed in a closure, but the logarithm of the prediction must exist.
            unseen = fishing * state[stock] * self._exact.equations.step
            caught = jnp.where(drivers[walk.names.switch] > 0, taken[stock], unseen)
            if walk.has_long_periods:
                caught += jnp.where(drivers[walk.names.period_start] > 0, 0.0, state[walk.caught])
            fields[walk.caught] = caught
        return fields


def _error_state(stock: str) -> str:
    return f"{stock}_catch_error"
