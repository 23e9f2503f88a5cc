"""The baselines that forecast a series from its own past: the simple rivals of every model.

Each is the mean of the latest observations, and they differ only in how many. Arrays are
[step, channel], on the scale of the series' likelihood, with NaN where nothing is known.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Rows = NDArray[np.float64]


class Baseline(NamedTuple):
    window: int | None
    """How many of the latest observations it averages. None is all of them."""
    words: str


LAST_OBSERVATION = "last_observation"
BASELINES = {
    LAST_OBSERVATION: Baseline(1, "last observation"),
    "running_mean": Baseline(None, "running mean"),
    "mean_of_last_5": Baseline(5, "mean of the last 5 observations"),
}
IN_THE_SEASON = "{}_in_the_season"
OVERALL_MEAN = "overall_mean"
WORDS = {
    **{name: baseline.words for name, baseline in BASELINES.items()},
    **{
        IN_THE_SEASON.format(name): f"{baseline.words} in the same season"
        for name, baseline in BASELINES.items()
    },
    OVERALL_MEAN: "overall mean",
}
"""What the report calls each baseline."""


def known_after_each_step(
    observed: Rows, period: int = 1, count_gaps: bool = False
) -> dict[str, Rows]:
    """Give each baseline's value once the data up to and including each step are known.

    With a `period` of several steps, each step looks only at those of its own season. With
    `count_gaps`, a period without an observation still takes a place in the window.
    """
    steps, channels = observed.shape
    whole_periods = np.pad(observed, ((0, -steps % period), (0, 0)), constant_values=np.nan)
    by_season = whole_periods.reshape(-1, period * channels)
    return {
        name: _latest_mean(by_season, baseline.window, count_gaps).reshape(-1, channels)[:steps]
        for name, baseline in BASELINES.items()
    }


def lagged(rows: Rows, steps: int) -> Rows:
    """Give each step what was known that many steps before it."""
    return pd.DataFrame(rows).shift(steps).to_numpy()


def forecasts_from(observed: Rows, last: int, period: int) -> dict[str, Rows]:
    """Forecast the steps after `last`, knowing the series only up to that step.

    With a `period` of several steps, each baseline has a twin that keeps to the same season.
    """
    known = np.where(np.arange(len(observed))[:, None] <= last, observed, np.nan)
    found = known_after_each_step(known)
    if period > 1:
        for name, rows in known_after_each_step(known, period).items():
            found[IN_THE_SEASON.format(name)] = np.where(np.isnan(rows), found[name], rows)
    return found


def forecasts_per_exposure(
    amounts: Rows, exposure: Rows, last: int, period: int
) -> dict[str, Rows]:
    """Forecast amounts, such as catches, by forecasting the amount per unit of their exposure.

    These are amounts, and not on the likelihood's scale. A channel without a past gets the overall
    mean, which is also a baseline of its own.
    """
    rates = amounts / np.where(exposure > 0, exposure, np.nan)
    used = np.isfinite(rates) & (np.arange(len(rates))[:, None] <= last)
    overall = amounts[used].sum() / exposure[used].sum() if used.any() else np.nan
    found = forecasts_from(rates, last, period) | {OVERALL_MEAN: np.full(rates.shape, overall)}
    return {name: np.nan_to_num(rows, nan=overall) * exposure for name, rows in found.items()}


def _latest_mean(observed: Rows, window: int | None, count_gaps: bool) -> Rows:
    """Average each channel's latest `window` observations up to each step, or all for None."""
    if count_gaps:
        return pd.DataFrame(_rolling_mean(observed, window)).ffill().to_numpy()
    seen = np.isfinite(observed)
    without_gaps = np.take_along_axis(observed, np.argsort(~seen, axis=0, kind="stable"), axis=0)
    means = _rolling_mean(without_gaps, window)
    counts = np.cumsum(seen, axis=0)
    return np.where(counts > 0, np.take_along_axis(means, counts - 1, axis=0), np.nan)


def _rolling_mean(rows: Rows, window: int | None) -> Rows:
    """Average what is known in the `window` of rows up to each row, or give NaN if nothing is.

    pandas would take the channels one by one, and a map has thousands.
    """

    def window_sums(terms: Rows) -> Rows:
        if window is None:
            return np.cumsum(terms, axis=0)
        padded = np.pad(terms, ((window - 1, 0), (0, 0)))
        return sliding_window_view(padded, window, axis=0).sum(axis=-1)

    known = np.isfinite(rows)
    counts = window_sums(known.astype(float))
    return window_sums(np.where(known, rows, 0.0)) / np.where(counts > 0, counts, np.nan)
