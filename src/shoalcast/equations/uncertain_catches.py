"""Put a study's uncertain catches on the model's steps, as series and as the fishery's drivers.

The catch driver of an observed catch holds the catch on record, with its gaps filled. Scenarios and
harvest rules start from that, but it takes nothing from the stock while F does.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Drivers, Parameter, catch_driver, harvest_rate_driver
from shoalcast.core.problem import Problem, Series
from shoalcast.core.settings import Prior
from shoalcast.core.times import ROUNDING
from shoalcast.core.wording import listed
from shoalcast.equations.definition import Equations
from shoalcast.equations.fished_model import FishedModel, Walk, uncertain_driver
from shoalcast.equations.interim import year_phase
from shoalcast.equations.model import EquationModel
from shoalcast.equations.observing import observed_series, series_likelihood, stock_named
from shoalcast.equations.series import timed
from shoalcast.equations.series_settings import ObservedSeries, fishing_state
from shoalcast.equations.settings import EquationStudy
from shoalcast.equations.time_steps import DriverRows, TimeSteps

_MOST_SEASONS = 4
_OFF_STEP = 0.1  # of a step: a month typed as 0.08 years still ends with its step
_MOST_NAMED = 6
_LONGEST_INTERIM = 2  # years. A catch table that ends earlier than that is probably a mistake.


class CatchSeries:
    """The observed catch of one stock. `rows` are those that lie within the study's span."""

    def __init__(
        self, study: EquationStudy, equations: Equations, data: xr.Dataset, stock: str
    ) -> None:
        self.stock = stock
        self._driver = name = catch_driver(stock)
        self._column = study.drivers[name]
        self._key = study.shorthands.get(f"drivers.{name}", f"drivers.{name}")
        self._source = data[f"driver_{name}"].attrs.get("source", CONFIG)
        self._unit = stock_named(equations, stock, self._key).unit
        self._refuse_unsuitable(study, equations)

        whole = DriverRows.of(data, name)
        first = -math.inf if study.start is None else study.start - ROUNDING
        last = math.inf if study.end is None else study.end + ROUNDING
        kept = (whole.begins >= first) & (whole.ends <= last)
        self.rows = DriverRows(whole.begins[kept], whole.ends[kept], whole.values[kept], 0)
        if not (self.rows.values > 0).any():
            problem = "there is no catch above zero between `start` and `end`"
            raise InputError(self._source, self._key, problem, "Add some, or remove `observed`")
        overlaps = (
            ~kept & (whole.ends > first + 2 * ROUNDING) & (whole.begins < last - 2 * ROUNDING)
        )
        self._cut = whole.begins[overlaps]
        self._factors = np.ones(kept.sum())
        if f"factor_{name}" in data:
            self._factors = data[f"factor_{name}"].dropna(f"driver_{name}_time").values[kept]

        lengths = self.rows.ends - self.rows.begins
        self.walk = Walk(
            stock=stock,
            series=study.catch_series(stock),
            seasons=self._seasons(float(lengths.min())),
            has_long_periods=bool(lengths.max() > 1.5 * equations.step),
        )
        self._errors = ObservedSeries(sd=self._column.sd or 0.2, robust=self._column.robust)
        self._phase = year_phase(self.rows)

    @property
    def recorded_until(self) -> float:
        """The end of the last whole year on record."""
        return self._phase + math.floor(self.rows.ends[-1] - self._phase + ROUNDING)

    def parameters(self, declared: list[Parameter]) -> list[Parameter]:
        """Declare those that the catch adds to the model's own."""
        found = list(series_likelihood(self.walk.series, self._errors).parameters)
        for number, name in enumerate(self.walk.season_parameters, 1):
            text = f"factor on the F of {self.stock} in season {number}"
            found.append(_around(name, 1.0, "1", text))
        if all(one.name != f"initial_{fishing_state(self.stock)}" for one in declared):
            level = float(self.rows.values[self.rows.values > 0][0])
            text = f"catch of {self.stock} in a unit of time, at the start"
            found.append(_around(f"initial_{self._driver}", level, self._unit, text))
        return found

    def without_gaps(self, data: xr.Dataset, steps: TimeSteps) -> xr.Dataset:
        """Fill the driver from the start to the end of the last year that F fishes."""
        rows = self.rows
        end = self._end(steps)
        edges = np.unique(np.round([steps.start, *rows.begins, *rows.ends, end], 6))
        middles = (edges[1:] + edges[:-1]) / 2
        rates = np.interp(middles, (rows.begins + rows.ends) / 2, rows.values)
        if end > rows.ends[-1] + ROUNDING:
            year = TimeSteps(self.recorded_until - 1, 1.0, 1)
            rates[-1] = year.hold(DriverRows(edges[:-1], edges[1:], rates, 0), rates[0])[0]
        key = f"driver_{self._driver}"
        clock = f"{key}_time"
        time_unit = data[clock].attrs.get("units", "1")
        filled = timed(key, edges[:-1], rates, "1", time_unit)
        filled[key].attrs = data[key].attrs
        filled[f"period_{self._driver}"] = (clock, np.diff(edges))
        return data.drop_dims(clock).merge(filled)

    def series(self, steps: TimeSteps) -> Series:
        """Place each catch above zero at the end of its period."""
        rows = self.rows
        _, ends = self._in_steps(steps)
        observed = np.full((steps.count + 1, 1), np.nan)
        sd = np.ones_like(observed)
        observed[ends, 0] = np.where(
            rows.values > 0, rows.values * (rows.ends - rows.begins), np.nan
        )
        sd[ends, 0] = self._errors.sd * self._factors
        series = observed_series(self.walk.series, self._errors, observed, sd, self._unit)
        period = np.zeros_like(observed)
        period[ends, 0] = rows.ends - rows.begins
        return replace(series, usual_sd=self._errors.sd, period=period)

    def drivers(self, steps: TimeSteps, count: int) -> dict[str, NDArray]:
        """Return the fishery's drivers for that many steps, which may go beyond the fit."""
        begins, ends = self._in_steps(steps)
        fished = round((self._end(steps) - steps.start) / steps.step)
        switch = 1.0 * (np.arange(max(count, fished)) < fished)
        period_start = np.ones(len(switch))
        for begin, end, value in zip(begins, ends, self.rows.values, strict=True):
            period_start[begin + 1 : end] = 0.0
            switch[begin:end] = value > 0
        if self._is_closed:
            switch[ends[-1] :] = 0.0
        names = self.walk.names
        return {names.switch: switch[:count], names.period_start: period_start[:count]}

    def checks(self, steps: TimeSteps) -> list[Check]:
        """Say what is assumed where the catch is zero or unknown."""
        rows = self.rows
        name = self.walk.series
        texts = []
        if len(zeros := rows.begins[rows.values == 0]):
            texts.append(
                f"{name} is 0 in {_times(zeros)}, which a log-normal error cannot give. That is "
                "taken as a closure, in which exactly nothing was caught. If the catch is unknown, "
                "leave its cell empty"
            )
        if len(self._cut):
            texts.append(
                f"the row of {name} from {_times(self._cut)} is not used, because `start` or `end` "
                "lies within its period. Move that to the edge of a period"
            )
        found = [Check.warning(CheckId.SETTINGS, text) for text in texts]
        before = np.append(steps.start, rows.ends[:-1])
        if len(gaps := before[rows.begins > before + _OFF_STEP * steps.step]):
            text = (
                f"{name} has a gap from {_times(gaps)}. The fit estimates that catch. Figures and "
                "harvest rules take it from a line between its neighbours"
            )
            found.append(Check.note(CheckId.SETTINGS, text))
        end = self._end(steps)
        if end > rows.ends[-1] + ROUNDING:
            assumed = "the fishery stays closed" if self._is_closed else "F stays as it was"
            text = (
                f"{name} is not known from {rows.ends[-1]:.7g} to {end:g}. For this interim period "
                f"it is assumed that {assumed}. To assume a catch, give the catch an `interim`"
            )
            kind = Check.warning if end - rows.ends[-1] > _LONGEST_INTERIM else Check.note
            found.append(kind(CheckId.INTERIM, text))
        return found

    @property
    def _is_closed(self) -> bool:
        """Whether nothing was caught in the last whole year, or since."""
        return not self.rows.values[self.rows.ends > self.recorded_until - 1 + ROUNDING].any()

    def _end(self, steps: TimeSteps) -> float:
        """Find when F stops fishing: where a stated `interim` begins, or with the fit's year."""
        if self._column.interim is not None:
            return float(self.rows.ends[-1])
        return self._phase + math.ceil(steps.ends[-1] - self._phase - ROUNDING)

    def _in_steps(self, steps: TimeSteps) -> tuple[NDArray, NDArray]:
        """Count the steps before the beginning and the end of each period."""
        edges = (np.array([self.rows.begins, self.rows.ends]) - steps.start) / steps.step
        begins, ends = whole = np.round(edges).astype(int)
        is_off = (np.abs(edges - whole) > _OFF_STEP).any(axis=0) | (ends == begins)
        if is_off.any():
            begin, end = self.rows.begins[is_off][0], self.rows.ends[is_off][0]
            problem = (
                f"the period from {begin:.7g} to {end:.7g} is not made of whole steps, which are "
                f"{steps.step:.4g} long and start at {steps.start:.7g}"
            )
            remedy = f"Set a `step` that divides every period, such as {end - begin:.9g}"
            raise InputError(self._source, self._key, problem, remedy)
        return begins, ends

    def _seasons(self, shortest: float) -> int:
        seasons = min(max(round(1 / shortest), 1), _MOST_SEASONS)
        if self._column.seasons is False:
            return 1
        if self._column.seasons and seasons == 1:
            problem = "catches of whole years say nothing about the seasons"
            raise InputError(CONFIG, f"{self._key}.seasons", problem, "Remove it")
        is_short = self.rows.ends - self.rows.begins < 1 - ROUNDING
        if len(zeros := self.rows.begins[is_short & (self.rows.values == 0)]):
            problem = f"it is 0 in {_times(zeros)}, which a seasonal cycle of F cannot give"
            remedy = (
                "Join that period to the next, or leave the cell empty if the catch is unknown. "
                "With `seasons: false`, a zero is a closure"
            )
            raise InputError(self._source, self._key, problem, remedy)
        return seasons

    def _refuse_unsuitable(self, study: EquationStudy, equations: Equations) -> None:
        stock = self.stock
        problem = None
        if stock in study.controlled or np.ndim(stock_named(equations, stock, "drivers").initial):
            problem = f"{stock} is not a modelled stock whose size is a single number"
        elif harvest_rate_driver(stock) in study.drivers:
            problem = f"{harvest_rate_driver(stock)} also says how {stock} is fished"
        elif study.catch_series(stock) in study.series:
            problem = f"another series already has the name {study.catch_series(stock)}"
        if problem:
            raise InputError(CONFIG, f"{self._key}.observed", problem, "Remove one of the two")


def with_uncertain_catches(
    problem: Problem, catches: list[CatchSeries], cvs: Mapping[str, float], steps: TimeSteps
) -> Problem:
    """Give a problem of exact catches the states, drivers and series of the uncertain ones."""
    if not catches and not cvs:
        return problem
    if cvs and not math.isclose(steps.step, 1):
        text = "a catch with a `cv` needs steps of one unit of time"
        raise InputError(CONFIG, "step", text, "Set `cv: 0`, or make the catch `observed`")
    assert isinstance(problem.model, EquationModel) and problem.later_drivers
    fitted = _drivers(catches, cvs, steps, steps.count)
    observed = {catch.walk.series: catch.series(steps) for catch in catches}
    return replace(
        problem,
        model=FishedModel(problem.model, [catch.walk for catch in catches], cvs),
        drivers={**problem.drivers, **{x: np.append(1.0, rows) for x, rows in fitted.items()}},
        series=_delayed(problem.series, observed) | observed,
        later_drivers=_LaterDrivers(problem.later_drivers, catches, cvs, steps),
        recorded_until={**problem.recorded_until, **{x.stock: x.recorded_until for x in catches}},
        checks=(*problem.checks, *(check for catch in catches for check in catch.checks(steps))),
    )


class _LaterDrivers:
    """Adds the fishery's drivers to the `exact` ones of the steps after the fit."""

    def __init__(
        self,
        exact: Callable[[int], Drivers],
        catches: list[CatchSeries],
        cvs: Mapping[str, float],
        steps: TimeSteps,
    ) -> None:
        self._exact = exact
        self._fishery = catches, cvs, steps
        self._fitted = steps.count

    def __call__(self, count: int) -> Drivers:
        own = _drivers(*self._fishery, self._fitted + count)
        return {**self._exact(count), **{x: rows[self._fitted :] for x, rows in own.items()}}


def _drivers(
    catches: list[CatchSeries], cvs: Mapping[str, float], steps: TimeSteps, count: int
) -> dict[str, NDArray]:
    drivers = {uncertain_driver(stock): 1.0 * (np.arange(count) < steps.count) for stock in cvs}
    for catch in catches:
        drivers |= catch.drivers(steps, count)
    return drivers


def _delayed(indices: Mapping[str, Series], catches: Mapping[str, Series]) -> dict[str, Series]:
    """Let each index at New Year come after the old year's catch, if it does in the last year."""

    def is_in_last_step(series: Series) -> bool:
        return bool(np.isfinite(series.observed[-1]).any())

    if not any(map(is_in_last_step, catches.values())):
        return dict(indices)
    return {name: replace(x, delay=0 if is_in_last_step(x) else 1) for name, x in indices.items()}


def _around(name: str, median: float, unit: str, text: str) -> Parameter:
    prior = Prior(distribution="lognormal", median=median, sd=1.0)
    return Parameter(name, median, unit, 0.0, description=text, estimate=True, prior=prior)


def _times(times: NDArray) -> str:
    return listed([f"{time:.7g}" for time in times], _MOST_NAMED)
