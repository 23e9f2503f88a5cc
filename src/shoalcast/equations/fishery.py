"""An equation model as the truth of a closed loop. Its harvest already has its drivers."""

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.model import Drivers, Fields, Values, catch_driver, harvest_rate_driver
from shoalcast.core.problem import Problem
from shoalcast.core.times import ROUNDING
from shoalcast.equations.fished_model import FishedModel
from shoalcast.management.closed_loop.fishery import Fishery, Index
from shoalcast.management.knowledge import catches_by_year, index_names, records_end


class EquationFishery(Fishery):
    """Each series of single numbers is an index, which goes on at the times of its last year."""

    def __init__(self, problem: Problem, fit: FitRecord | None) -> None:
        model = problem.model
        if not model.harvest_limits:
            text = "the model has no harvested stock whose size is a single number"
            raise InputError(CONFIG, "management", text, "Remove it")
        super().__init__(problem, fit)
        self.units = {stock: model.variables[stock].unit for stock in model.harvest_limits}
        self.records_end = max(records_end(problem, stock) for stock in self.stocks)
        self._biomass = {stock: _biomass(problem, fit, stock) for stock in self.stocks}
        self.catches = {stock: self._catches(stock) for stock in self.stocks}
        self._at_new_year: set[str] = set()
        self.indices = {name: self._index(name) for name in index_names(problem)}
        self.productivity = ["r"] if problem.capacity else []

    def catches_before_the_loop(self, stock: str) -> pd.Series:
        """Add up what is on record of those years, and what the fit assumes for the rest."""
        problem, biomass = self.problem, self._biomass[stock]
        later = self.drivers(self.lead_in)
        catch, rate = (
            np.append(problem.drivers[name][1:], later[name])
            for name in (catch_driver(stock), harvest_rate_driver(stock))
        )
        sizes = np.append(biomass, np.full(self.lead_in, biomass[-1]))[:-1]
        starts = problem.times[0] + self.step_length * np.arange(len(catch))
        yearly = pd.Series(catch + rate * sizes).groupby(self.years_of(starts)).mean()
        return yearly[yearly.index > self.catches[stock].index[-1]]

    def with_catch(self, drivers: Drivers, stock: str, catch: Array) -> Drivers:
        others = [harvest_rate_driver(stock)]
        if walk := self.problem.model.observed_catches.get(stock):
            others.append(walk.switch)
        return {**super().with_catch(drivers, stock, catch), **dict.fromkeys(others, 0.0)}

    def catch_sd(self, stock: str, series_sds: Fields) -> Array | float:
        model = self.problem.model
        if walk := model.observed_catches.get(stock):
            return series_sds[walk.series]
        return model.cvs.get(stock, 0.0) if isinstance(model, FishedModel) else 0.0

    def biomass(self, state: Fields) -> Fields:
        return {stock: state[stock] for stock in self.stocks}

    def step(self, state: Fields, values: Values, drivers: Drivers) -> tuple[Fields, Fields]:
        model = self.problem.model
        catches = model.catches(state, values, drivers)
        # The equations may have no value for a stock that is gone.
        is_whole = jnp.array([state[stock] > 0 for stock in self.stocks]).all()
        taken = {}
        for stock in self.stocks:
            catch = jnp.where(is_whole, catches[stock], jnp.nan_to_num(catches[stock]))
            taken[stock] = jnp.maximum(catch, 0.0)
        return model.step_ahead(state, values, drivers), taken

    def observe(self, before: Fields, after: Fields, values: Values, drivers: Drivers) -> Fields:
        model = self.problem.model
        earlier = {f"{name} before": amount for name, amount in before.items()}
        at_end = model.observe(after | earlier, values, drivers)
        at_start = model.observe(after | before | earlier, values, drivers)
        return {x: (at_start if x in self._at_new_year else at_end)[x][0] for x in self.indices}

    def _catches(self, stock: str) -> pd.Series:
        problem = self.problem
        catches = catches_by_year(problem, stock, self._biomass[stock])
        shift = records_end(problem, stock) - self.records_end
        if abs(shift - round(shift)) > ROUNDING:
            text = "the years of the stocks' catches start at different times"
            raise InputError(CONFIG, "management", text, "Give all the catches by the same years")
        return catches.set_axis(catches.index + round(shift))

    def _index(self, name: str) -> Index:
        problem, series = self.problem, self.problem.series[name]
        rows = np.flatnonzero(np.isfinite(series.observed[:, 0]))
        times = problem.times[rows] - series.earlier
        years = self.years_of(times)
        # The last year may be only partly observed, so take the fuller of the last two.
        usual = max(np.unique(years)[-2:][::-1], key=lambda year: np.sum(years == year))
        phases = (times - self.records_end - years)[years == usual]
        steps = np.round((phases + series.earlier) / self.step_length).astype(int) - 1
        if steps[0] < 0:
            # It is seen at New Year, before any step of the year. So all its values are taken
            # from the starts of steps.
            self._at_new_year.add(name)
            steps += 1
        weights = np.bincount(steps, minlength=self.period) / len(steps)

        log_sds = None
        if series.likelihood.log_scale and not series.likelihood.scale:
            sds = pd.Series(np.broadcast_to(series.sd, series.observed.shape)[rows, 0])
            log_sds = sds.groupby(years).mean() / np.sqrt(sds.groupby(years).size())
        return Index(
            stock=problem.model.observed_state(name) or "",
            history=pd.Series(series.observed[rows, 0]).groupby(years).mean(),
            weights=weights,
            timing=float(np.clip(np.round(phases.mean(), 6), 0, 1)),
            has_own_errors=True,
            log_sds=log_sds,
        )


def _biomass(problem: Problem, fit: FitRecord | None, stock: str) -> NDArray:
    """Give the fitted biomass, which turns a harvest that was given as a rate into a catch."""
    mean = fit.all_states[stock].mean if fit else None
    return np.ones(len(problem.times)) if mean is None else np.asarray(mean)
