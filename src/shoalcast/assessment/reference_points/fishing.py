"""The fishing rate F of whole years, and the year that the status reports.

"Year" stands for the model's unit of time. Arrays are [row, draw]. A row is the step that starts
at one of the problem's times, and the rows may go on beyond the last of those.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.advice_settings import EVERY_STOCK
from shoalcast.core.fit_record import SeriesFit
from shoalcast.core.model import Values, catch_driver, harvest_rate_driver
from shoalcast.core.problem import Problem
from shoalcast.core.times import ROUNDING


def steps_a_year(problem: Problem) -> int:
    return max(round(1 / problem.durations[-1]), 1)


def status_rows(problem: Problem, stock: str) -> range:
    """Find the steps of the last whole year that has a catch on record and begins in the fit."""
    count = steps_a_year(problem)
    recorded_until = problem.recorded_until.get(stock, problem.times[-1])
    left = recorded_until - problem.times - count * problem.durations[-1]
    whole = left > -ROUNDING
    in_phase = whole & (np.abs(left - np.round(left)) < ROUNDING)
    candidates = np.flatnonzero(in_phase if count > 1 and in_phase.any() else whole)
    first = int(candidates.max(initial=0))
    return range(first, first + count)


def yearly_rates(
    problem: Problem, stock: str, biomass: NDArray, walk: NDArray | None = None
) -> NDArray:
    """Give each row the F of its year: the mean over its steps of catch / biomass.

    Where the catch is observed, the F of a step is that in `walk`, which has the fitted rows.
    """
    catch, rate = _harvests(problem, stock, len(biomass))
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = rate + np.where(catch > 0, catch / biomass, 0.0)
    if walk is not None:
        switch = _of_rows(problem, problem.model.observed_catches[stock].switch, len(biomass))
        rates = np.where(switch > 0, walk[np.minimum(np.arange(len(rates)), len(walk) - 1)], rates)
    return _yearly(problem, stock, rates)


def seasonal_factors(problem: Problem, stock: str, values: Values, times: NDArray) -> NDArray:
    """Return the factor on an observed catch's F in the steps from `times`, as [step, draw]."""
    return np.asarray(problem.model.season(stock, {**problem.values, **values}, times[:, None]))


def mean_season(problem: Problem, stock: str, values: Values) -> NDArray:
    """Return each draw's mean of the `seasonal_factors` over a year."""
    year = problem.times[-1] + problem.durations[-1] * np.arange(steps_a_year(problem))
    return seasonal_factors(problem, stock, values, year).mean(axis=0)


def rates_from_fitted_catches(
    problem: Problem, stock: str, catches: SeriesFit, biomass: NDArray
) -> NDArray:
    """Divide draws of an observed catch by the biomass, for a fit that keeps no draws of F.

    Each period's catch is log-normal around the fitted one, and is spread evenly over its steps.
    """
    starts = problem.drivers[problem.model.observed_catches[stock].period_start][1:] > 0
    period = np.cumsum(starts) - 1
    steps = np.bincount(period)
    ends = np.cumsum(steps)
    fitted, sd = catches.fitted[ends], catches.fitted_sd[ends]
    normals = np.random.default_rng(0).standard_normal((len(ends), biomass.shape[1]))
    normals[:, 0] = 0.0
    per_step = fitted * np.exp(sd / fitted * normals) / steps[:, None]
    with np.errstate(divide="ignore"):  # A member without fish has an infinite F.
        return per_step[np.append(period, period[-1])] / problem.durations[-1] / biomass


def yearly_catches(problem: Problem, stock: str, biomass: NDArray) -> NDArray:
    """Give each row the catch of its year."""
    catch, rate = _harvests(problem, stock, len(biomass))
    return _yearly(problem, stock, catch + rate * biomass)


def _harvests(problem: Problem, stock: str, rows: int) -> list[NDArray]:
    """Return the catch and the harvest rate of each row."""
    return [_of_rows(problem, x, rows) for x in (catch_driver(stock), harvest_rate_driver(stock))]


def _of_rows(problem: Problem, driver: str, rows: int) -> NDArray:
    assert problem.later_drivers
    later = problem.later_drivers(rows - len(problem.times) + 1)
    return np.append(problem.drivers[driver][1:], later[driver])[:, None]


def _yearly(problem: Problem, stock: str, of_steps: NDArray) -> NDArray:
    """Give each row the mean of its year, or NaN if the rows do not cover that year."""
    count = steps_a_year(problem)
    first = status_rows(problem, stock).start % count
    stop = first + (len(of_steps) - first) // count * count
    means = of_steps[first:stop].reshape(-1, count, of_steps.shape[1]).mean(axis=1)
    yearly = np.full_like(of_steps, np.nan)
    yearly[first:stop] = np.repeat(means, count, axis=0)
    return yearly


def held_rates(
    problem: Problem, latest: Mapping[str, NDArray], stated: Mapping[str, float]
) -> NDArray:
    """Give each stock its `stated` rate, or else its `latest` F. The result is [draw, stock]."""
    columns = []
    for name, limit in problem.model.harvest_limits.items():
        rate = stated.get(name, stated.get(EVERY_STOCK))
        own = latest[name] if rate is None else np.full_like(latest[name], rate)
        columns.append(np.minimum(own, limit))
    return np.column_stack(columns)
