"""The fishing rate F of whole years, and the year that the status reports.

"Year" stands for the model's unit of time. Arrays are [row, draw]. A row is the step that starts
at one of the problem's times, and the rows may go on beyond the last of those.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.advice_settings import EVERY_STOCK
from shoalcast.core.model import catch_driver, harvest_rate_driver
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


def yearly_rates(problem: Problem, stock: str, biomass: NDArray) -> NDArray:
    """Give each row the F of its year: the mean over its steps of catch / biomass."""
    catch, rate = _harvests(problem, stock, len(biomass))
    with np.errstate(divide="ignore", invalid="ignore"):
        return _yearly(problem, stock, rate + np.where(catch > 0, catch / biomass, 0.0))


def yearly_catches(problem: Problem, stock: str, biomass: NDArray) -> NDArray:
    """Give each row the catch of its year."""
    catch, rate = _harvests(problem, stock, len(biomass))
    return _yearly(problem, stock, catch + rate * biomass)


def _harvests(problem: Problem, stock: str, rows: int) -> list[NDArray]:
    """Return the catch and the harvest rate of each row."""
    assert problem.later_drivers
    later = problem.later_drivers(rows - len(problem.times) + 1)
    names = (catch_driver(stock), harvest_rate_driver(stock))
    return [np.append(problem.drivers[name][1:], later[name])[:, None] for name in names]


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
