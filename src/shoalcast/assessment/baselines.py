"""Forecasts of each observation from a fixed time before it: the simple rivals of a model.

Everything is on the scale of the series' likelihood, as [step, channel].
"""

import jax.numpy as jnp
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shoalcast.core.problem import Series

Rows = NDArray[np.float64]
RECENT_PERIODS = 5
LAST_OBSERVATION = "last_observation"


def baseline_forecasts(observed: Rows, period: int, lead: int = 1) -> dict[str, Rows]:
    """What each channel showed at the same point of earlier periods: last, on average, lately."""
    table = pd.DataFrame(observed.reshape(-1, period * observed.shape[1]))
    known = {
        "last_survey": table,
        "running_mean": table.expanding().mean(),
        f"mean_of_last_{RECENT_PERIODS}": table.rolling(RECENT_PERIODS, min_periods=1).mean(),
    }
    return {
        name: rows.ffill().shift(lead).to_numpy().reshape(observed.shape)
        for name, rows in known.items()
    }


def forecasts_from(series: Series, last: int, period: int) -> dict[str, Rows]:
    """Of all steps, by rivals that know the series up to the step `last`.

    With a `period` of several steps, each rival has a twin that keeps to the same season. Where
    the series has an exposure, they forecast the amount for each unit of it.
    """
    scaled = np.asarray(series.likelihood.transform(jnp.asarray(series.observed)))
    if series.exposure is not None:
        scaled = series.observed / np.where(series.exposure > 0, series.exposure, np.nan)
    steps, channels = scaled.shape
    known = np.full((-(-steps // period) * period, channels), np.nan)
    known[: last + 1] = scaled[: last + 1]

    found = {name: np.tile(row, (steps, 1)) for name, row in _summaries(known).items()}
    if period > 1:
        for name, row in _summaries(known.reshape(-1, period * channels)).items():
            rows = np.tile(row.reshape(period, channels), (len(known) // period, 1))[:steps]
            found[f"{name}_in_the_season"] = np.where(np.isnan(rows), found[name], rows)
    if series.exposure is None:
        return found
    used = np.isfinite(known[:steps])
    overall = series.observed[used].sum() / series.exposure[used].sum() if used.any() else np.nan
    found["overall_mean"] = np.full(scaled.shape, overall)
    amounts = {name: np.nan_to_num(x, nan=overall) * series.exposure for name, x in found.items()}
    return {n: np.asarray(series.likelihood.transform(jnp.asarray(x))) for n, x in amounts.items()}


def _summaries(rows: Rows) -> dict[str, Rows]:
    """Of each column, without its gaps."""
    seen = np.isfinite(rows)
    from_the_end = np.cumsum(seen[::-1], axis=0)[::-1]

    def mean_of_last(count: float) -> Rows:
        used = seen & (from_the_end <= count)
        return np.where(used, rows, 0).sum(axis=0) / np.where(used.any(axis=0), used.sum(0), np.nan)

    return {
        LAST_OBSERVATION: mean_of_last(1),
        "running_mean": mean_of_last(np.inf),
        f"mean_of_last_{RECENT_PERIODS}": mean_of_last(RECENT_PERIODS),
    }
