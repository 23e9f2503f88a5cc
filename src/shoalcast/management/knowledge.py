"""Fill in what a harvest rule knows of a stock, from the data and from a fit."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr

from shoalcast.assessment.reference_points.curves import production_curves
from shoalcast.assessment.reference_points.fishing import status_rows, yearly_catches
from shoalcast.assessment.reference_points.status import Status
from shoalcast.core.problem import Problem
from shoalcast.core.times import ROUNDING
from shoalcast.management.pooling import PoolBasis
from shoalcast.management.rules import ManagedStock

FEWEST_YEARS = 10  # the longest window of any built-in rule
_ONES = np.ones(FEWEST_YEARS)

ANY_STOCK = ManagedStock(
    biomass=1.0,
    time=0.0,
    b_msy=0.5,
    f_msy=0.2,
    msy=0.1,
    latest_catch=0.1,
    capacity=1.0,
    assessed_biomass=1.0,
    assessed_sd=0.1,
    previous_advice=0.1,
    yearly_index=_ONES,
    yearly_catch=_ONES,
    historical_index=_ONES,
    historical_catch=_ONES,
)
"""A made-up stock, on which a rule can be tried before there is a fit."""


def with_assessment(known: ManagedStock, status: Status, stock: str) -> ManagedStock:
    """Add a fit's reference points, and its biomass at the end of the data."""
    peaks = status.peaks[stock]
    latest = status.biomass[stock][-1]
    # Unlike the SD of the logarithms, these quantiles exist even if some draws have collapsed.
    with np.errstate(divide="ignore", invalid="ignore"):
        low, high = np.log(np.nanquantile(latest[1:], ndtr([-1, 1])))
    return known._replace(
        b_msy=float(status.estimate(peaks.b_msy)),
        f_msy=float(status.estimate(peaks.f_msy)),
        msy=float(status.estimate(peaks.msy)),
        capacity=capacity_of(status, stock),
        assessed_biomass=float(status.estimate(latest)),
        assessed_sd=float(high - low) / 2,
    )


def capacity_of(status: Status, stock: str) -> float:
    """Return the equilibrium biomass without fishing, at the estimates."""
    return float(production_curves(status, stock)[0][0, 0])


def with_records(known: ManagedStock, catches: pd.Series, index: pd.Series) -> ManagedStock:
    """Add the `catches_by_year` and an `index_by_year`, as at the first use of a rule."""
    ends = [int(rows.index.max()) for rows in (catches, index) if len(rows)]
    first = min([*catches.index, *index.index, min(ends) + 1 - FEWEST_YEARS])
    catch, values = (
        rows.reindex(range(first, max(rows.index, default=ends[0]) + 1)).to_numpy(float)
        for rows in (catches, index)
    )
    return known._replace(
        latest_catch=float(catch[-1]),
        yearly_catch=catch,
        yearly_index=values,
        historical_catch=catch,
        historical_index=values,
    )


def records_end(problem: Problem, stock: str) -> float:
    """Return the end of the last whole year whose catch is on record."""
    return float(problem.recorded_until.get(stock, problem.times[-1]))


def catches_by_year(problem: Problem, stock: str, biomass: NDArray) -> pd.Series:
    """List the catches on record. Years count from `records_end`, so that the last is −1.

    `biomass` has a row for each fitted step. Only a harvest that is given as a rate needs it.
    """
    step = problem.durations[-1]
    later = max(round((records_end(problem, stock) - problem.times[-1]) / step), 0)
    rows = np.append(biomass, np.full(later, biomass[-1]))
    catches = yearly_catches(problem, stock, rows[:, None])[:, 0]
    starts = np.append(problem.times, problem.times[-1] + step * np.arange(1, later + 1))
    return _yearly_means(catches, starts - records_end(problem, stock)).loc[:-1]


def index_by_year(problem: Problem, stock: str, name: str) -> pd.Series:
    """Average a series within each year in which it was observed, counted as for the catches."""
    series = problem.series[name]
    times = problem.times - series.earlier - records_end(problem, stock)
    return _yearly_means(series.observed[:, 0], times)


def index_names(problem: Problem) -> list[str]:
    """List the series that can be an index: those of single numbers that are not a catch."""
    catches = [catch.series for catch in problem.model.observed_catches.values()]
    return [
        name
        for name, series in problem.series.items()
        if series.kind == "amount" and series.observed.shape[1] == 1 and name not in catches
    ]


def every_index(problem: Problem, stock: str) -> dict[str, NDArray]:
    """Give each index by name, as an array that ends with its latest year."""
    found = {}
    for name in index_names(problem):
        rows = index_by_year(problem, stock, name)
        last = rows.index[-1]
        years = range(min(rows.index[0], last + 1 - FEWEST_YEARS), last + 1)
        found[name] = rows.reindex(years).to_numpy(float)
    return found


def pool_basis(problem: Problem) -> PoolBasis:
    """Describe the stocks, the last year and the data, by which fits are matched for a pool."""
    stocks = list(problem.model.harvest_limits)
    if not stocks:
        return PoolBasis({}, float(problem.times[-1]), [])
    records = [
        *((x, catches_by_year(problem, x, np.ones(len(problem.times)))) for x in stocks),
        *((stocks[0], index_by_year(problem, stocks[0], name)) for name in problem.series),
    ]
    return PoolBasis(
        fished_years={x: float(problem.times[status_rows(problem, x).start]) for x in stocks},
        time=float(problem.times[-1 if problem.status_row is None else problem.status_row]),
        records=[
            rows.set_axis((rows.index + records_end(problem, stock)).map("{:g}".format)).to_dict()
            for stock, rows in records
        ],
    )


def _yearly_means(values: NDArray, times: NDArray) -> pd.Series:
    years = np.floor(times + ROUNDING).astype(int)
    return pd.Series(values).groupby(years).mean().dropna()
