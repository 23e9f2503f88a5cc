"""Forecasts of each observation from a fixed time before it: a filter's, and simple rivals'.

Everything is on the scale of the series' likelihood, as [step, channel].
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shoalcast.inference.ensemble.filter import EnsembleFilter
from shoalcast.inference.problem import Problem

Rows = NDArray[np.float64]
RECENT_PERIODS = 5


class LeadForecasts(NamedTuple):
    """`fitted` are the states after each analysis."""

    expected: dict[str, Rows]
    fitted: dict[str, Rows]


def filter_forecasts(
    estimator: EnsembleFilter, problem: Problem, seed: int, lead: int, first: int
) -> LeadForecasts:
    """Forecast each observed step from `first` on, knowing only the data up to `lead` steps before.

    Neither the state nor the parameters of a forecast have seen anything later.
    """
    observed = np.any([np.isfinite(rows).any(axis=1) for rows in problem.observed.values()], axis=0)
    expected = {name: np.full(rows.shape, np.nan) for name, rows in problem.observed.items()}
    analysis, states = None, []
    # One step a call, so that runs and forecasts of any length share one compilation.
    for step in range(len(observed)):
        track = estimator.run(problem, seed, analysis, stop=step + 1)
        analysis, target = track.last, step + lead
        states.append(track.state_mean)
        if first <= target < len(observed) and observed[target]:
            ahead = track
            for later in range(step + 1, target + 1):
                ahead = estimator.forecast(problem, seed, ahead.last, stop=later + 1)
            for name, rows in ahead.expected.items():
                expected[name][target] = rows[-1]
    fitted = {name: np.concatenate([step[name] for step in states]) for name in states[0]}
    return LeadForecasts(expected, fitted)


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
