"""An index of El Niño, and how monthly series follow it."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.core.scores import correlation
from shoalcast.io.tables import read_table
from shoalcast.tuna.settings.comparisons import ElNino

_SEASONS = ("DJF", "JFM", "FMA", "MAM", "AMJ", "MJJ", "JJA", "JAS", "ASO", "SON", "OND", "NDJ")
"""NOAA's names for the three months around January, around February, and so on."""
_FEWEST_INDEPENDENT = 4
_ROUNDING = 1e-5  # of a series' size


class Response(NamedTuple):
    """A correlation with its 95% interval, and the series' change for one unit of the index."""

    correlation: float
    lower: float
    upper: float
    slope: float


def read_index(settings: ElNino, dates: NDArray[np.datetime64]) -> pd.Series:
    """By month. It must have every month of `dates`."""
    table = read_table(settings.index, ["SEAS", "YR", "ANOM", "year", "month", "index"])
    if "SEAS" in table:
        seasons = table.text("SEAS")
        table.refuse(~np.isin(seasons, _SEASONS), "SEAS", "is not a season like DJF", "Correct it")
        year = table.integers("YR")
        month = np.array([_SEASONS.index(name) + 1 for name in seasons])
        column = "ANOM"
    else:
        year = table.integers("year")
        month = table.months("month")
        column = "index"
    months = pd.PeriodIndex.from_fields(year=year, month=month, freq="M")
    table.refuse(months.duplicated(), column, "is a second value for its month", "Remove one")
    index = pd.Series(table.numbers(column, missing=True), months).dropna().sort_index()
    for lacking in pd.PeriodIndex(dates, freq="M").difference(index.index)[:1]:
        remedy = "Give a file that covers the study's dates"
        raise InputError(settings.index, "", f"there is no value for {lacking}", remedy)
    return index


def by_month(dates: NDArray[np.datetime64], values: NDArray) -> pd.DataFrame:
    """The means of the steps in each month. `values` is [step] or [step, column]."""
    return pd.DataFrame(values).groupby(pd.PeriodIndex(dates, freq="M")).mean()


def without_seasons(series: pd.Series) -> pd.Series:
    """Less the mean of each calendar month."""
    return series - series.groupby(series.index.month).transform("mean")


def centre(longitudes: NDArray, amounts: pd.DataFrame) -> pd.Series:
    """The mean longitude of amounts as [month, longitude]. It is NaN where there are none."""
    total = amounts.sum(axis=1)
    return (amounts * longitudes).sum(axis=1) / total.where(total > 0)


def response(series: pd.Series, index: pd.Series, lag: int) -> Response:
    """Of the series without its seasons, to the index `lag` months earlier.

    Successive months are alike, so the interval counts fewer of them, by Bartlett's formula.
    """
    earlier = index.reindex(series.index - lag).to_numpy()
    anomalies = without_seasons(series).to_numpy()
    known = np.isfinite(earlier + anomalies)
    x, y = earlier[known], anomalies[known]
    found = correlation(x, y)
    if math.isnan(found) or y.std() <= _ROUNDING * series.abs().mean():
        return Response(math.nan, math.nan, math.nan, math.nan)
    slope = float(found * y.std() / x.std())
    independent = len(x) / max(1 + 2 * _autocorrelations(x) @ _autocorrelations(y), 1.0)
    if not independent >= _FEWEST_INDEPENDENT or abs(found) >= 1:
        return Response(found, math.nan, math.nan, slope)
    reach = 1.96 / math.sqrt(independent - 3)
    lower, upper = (math.tanh(math.atanh(found) + sign * reach) for sign in (-1, 1))
    return Response(found, lower, upper, slope)


def _autocorrelations(values: NDArray) -> NDArray:
    """From lag 1 to a fifth of the series' length."""
    centred = values - values.mean()
    lags = range(1, len(values) // 5 + 1)
    return np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)
