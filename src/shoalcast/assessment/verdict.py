"""Does a richer model forecast better than a simpler one, by enough to matter?"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

FEWEST_PERIODS = 3
_MOST_AUTOCORRELATION = 0.7


class Gain(NamedTuple):
    """The share by which the richer model's root-mean-square error is lower, with its interval."""

    error: float
    rival_error: float
    gain: float
    lower: float
    upper: float
    periods: int

    def exceeds(self, tolerance: float) -> bool | None:
        """Say whether the gain exceeds `tolerance`, or None if its interval holds that value."""
        if self.lower > tolerance:
            return True
        return False if self.upper < tolerance else None


def forecast_gain(
    errors: NDArray[np.float64], rival_errors: NDArray[np.float64], level: float
) -> Gain:
    """Estimate the gain 1 − RMSE / rival's RMSE, with its interval at the confidence `level`.

    The errors are those of the same observations, as [period, observation], with NaN for missing. A
    period's errors share their causes, so the period is the unit of sampling. The interval is
    Student's, for the log ratio of the RMSEs by the delta method.
    """
    both = np.isfinite(errors) & np.isfinite(rival_errors)
    squares = np.where(both, [errors**2, rival_errors**2], 0.0).sum(axis=2)[:, both.any(axis=1)]
    periods = squares.shape[1]
    if periods == 0:
        return Gain(math.nan, math.nan, math.nan, math.nan, math.nan, 0)
    error, rival_error = np.sqrt(squares.sum(axis=1) / both.sum()).tolist()
    gain = 1 - error / rival_error if rival_error > 0 else math.nan
    if periods < FEWEST_PERIODS or not error * rival_error > 0:
        return Gain(error, rival_error, gain, math.nan, math.nan, periods)
    own, rival = squares / squares.mean(axis=1, keepdims=True)
    influence = (own - rival) / 2  # of each period on the log ratio of the root mean squares
    half_width = _half_width(influence, level)
    lower, upper = (1 - (1 - gain) * math.exp(sign * half_width) for sign in (1, -1))
    return Gain(error, rival_error, gain, lower, upper, periods)


def against_the_best(
    errors: NDArray[np.float64], rivals: Mapping[str, NDArray[np.float64]], level: float
) -> tuple[str, Gain]:
    """Name the rival with the least RMSE, and give the gain over it.

    Only the observations that all rivals forecast are used.
    """
    shared = np.all([np.isfinite(rows) for rows in rivals.values()], axis=0)
    errors = np.where(shared, errors, np.nan)
    gains = {name: forecast_gain(errors, rows, level) for name, rows in rivals.items()}
    best = min(gains, key=lambda name: gains[name].rival_error)
    return best, gains[best]


def mean_with_interval(values: NDArray[np.float64], level: float) -> tuple[float, float, float]:
    """Return the mean of one value for each period, in order of time, and its interval."""
    mean = float(values.mean())
    half_width = _half_width(values - mean, level) if len(values) >= FEWEST_PERIODS else math.nan
    return mean, mean - half_width, mean + half_width


def _half_width(departures: NDArray[np.float64], level: float) -> float:
    """Return the half-width of Student's interval for a mean, from each period's departure.

    With the autocorrelation ρ at lag 1, n periods count as n (1 − ρ) / (1 + ρ) independent ones.
    """
    periods = len(departures)
    total = float(departures @ departures)
    autocorrelation = float(departures[1:] @ departures[:-1]) / total if total > 0 else 0.0
    autocorrelation = min(max(autocorrelation, 0.0), _MOST_AUTOCORRELATION)
    effective_size = periods * (1 - autocorrelation) / (1 + autocorrelation)
    return stdtrit(periods - 1, (1 + level) / 2) * math.sqrt(total / (periods - 1) / effective_size)
