"""Synthetic time series from a study's equations."""

import json
import math

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.assessment.realisation import Realisation, Realiser, noisy_observations
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.likelihoods import LogNormal
from shoalcast.core.parameters import true_values
from shoalcast.core.problem import Problem, Series
from shoalcast.equations.definition import Equations
from shoalcast.equations.loading import with_timing
from shoalcast.equations.observing import (
    check_drivers,
    observed_model,
    observed_stocks,
    series_likelihood,
    series_units,
)
from shoalcast.equations.series import timed
from shoalcast.equations.series_settings import PROPORTIONAL, RandomDriver
from shoalcast.equations.settings import EquationStudy
from shoalcast.equations.time_steps import TimeSteps


class SeriesGenerator:
    """Compiles once, and then serves any seed."""

    def __init__(self, study: EquationStudy, equations: Equations) -> None:
        assert study.generate and study.start is not None and study.end is not None
        self._study = study
        self._settings = study.generate
        self._equations = equations = with_timing(equations, study)
        check_drivers(equations, study.generate.drivers, "generate.drivers")
        self._schedule = TimeSteps.between(study.start, study.end, equations.step)
        if study.generate.every < equations.step * (1 - 1e-9):
            problem = f"observations come more often than the model's step of {equations.step:g}"
            raise InputError(
                CONFIG,
                "generate.every",
                problem,
                "Lengthen the time between observations, or shorten `step`",
            )
        self._model, self._declared = observed_model(equations, study.series)
        names = [parameter.name for parameter in self._declared]
        changes = {
            name: change
            for name, change in study.parameter_changes(names).items()
            if name in names or change.truth is not None
        }
        self._truth = true_values(self._declared, changes)
        noise = study.generate.initial_spread, study.generate.process_noise
        self._realiser = Realiser(self._design(np.random.default_rng(0)), *noise)

    def generate(self, seed: int) -> xr.Dataset:
        random = np.random.default_rng(seed)
        design = self._design(random)
        run = self._realiser.run(design, seed)
        exact = {name: rows[self._observed_steps()] for name, rows in run.series.items()}
        seen = exact if self._settings.exact else noisy_observations(design, exact, seed)
        times = np.append(self._schedule.start, design.times)
        unit = design.time_unit
        parts = []
        for name, rows in seen.items():
            kept = np.where(random.random(rows.shape) < self._settings.missing, np.nan, rows)
            own_unit = design.series[name].unit
            when = times[self._observed_steps()]
            parts.append(timed(f"observed_{name}", when, kept, own_unit, unit))
            parts.append(timed(f"exact_{name}", times, run.series[name], own_unit, unit))
        for name, rows in run.states.items():
            parts.append(timed(f"true_{name}", times, rows, self._model.variables[name].unit, unit))
        for name, rows in self._recorded_drivers(design, run).items():
            parts.append(timed(f"driver_{name}", self._schedule.starts, rows, "1", unit))
        about = {"truth": json.dumps(self._truth), "generating_model": self._study.generating_model}
        return xr.merge(parts, combine_attrs="override").assign_attrs(about)

    def _observed_steps(self) -> NDArray[np.int64]:
        """Counting the start as step 0."""
        stride = self._settings.every / self._schedule.step
        return np.round(np.arange(0, self._schedule.count + 1e-6, stride)).astype(int)

    def _periods(self) -> NDArray[np.int64]:
        """The unit of time that each step falls in."""
        return ((np.arange(self._schedule.count) + 0.5) * self._schedule.step).astype(int)

    def _design(self, random: np.random.Generator) -> Problem:
        equations = self._equations
        count = self._schedule.count
        periods = self._periods()
        drivers = {name: np.full(count, float(x)) for name, x in equations.all_drivers.items()}
        for name, driver in sorted(self._settings.drivers.items()):
            drivers[name] = _random_driver(driver, periods[-1] + 1, random)[periods]
        drivers["time"] = self._schedule.starts
        series = {}
        units = series_units(equations, self._study.series)
        for name, stock in observed_stocks(equations, self._study.series).items():
            one = self._study.series[name]
            blank = np.zeros((count, np.size(stock.initial)))
            # Drawn as a factor, a proportional error cannot make an amount negative.
            errors = LogNormal() if one.likelihood == PROPORTIONAL else series_likelihood(name, one)
            series[name] = Series(blank, errors, one.sd, units[name])
        parameters = tuple(self._declared)
        times = self._schedule.ends
        design = Problem(self._model, parameters, times, drivers, series, {}, equations.time_unit)
        return design.with_values(self._truth)

    def _recorded_drivers(self, design: Problem, run: Realisation) -> dict[str, NDArray]:
        """As a fishery would record them: the catch in each unit of time, not the harvest rate."""
        recorded = {name: design.drivers[name] for name in self._settings.drivers}
        for stock in self._equations.stocks:
            if stock.harvested and f"{stock.name}_harvest_rate" in recorded:
                amounts = run.states[stock.name]
                periods = self._periods()
                taken = (
                    recorded.pop(f"{stock.name}_harvest_rate") * (amounts[:-1] + amounts[1:]) / 2
                )
                mean = np.bincount(periods, taken)[periods] / np.bincount(periods)[periods]
                recorded[f"{stock.name}_catch"] = design.drivers[f"{stock.name}_catch"] + mean
        return recorded


def _random_driver(driver: RandomDriver, count: int, random: np.random.Generator) -> NDArray:
    logs = random.normal(size=count)
    fresh = math.sqrt(1 - driver.persistence**2)
    for period in range(1, count):
        logs[period] = driver.persistence * logs[period - 1] + fresh * logs[period]
    return driver.median * np.exp(driver.sd * logs)
