"""Does a richer model forecast better than a simpler one, by enough to matter?"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

FEWEST_PERIODS = 3
_MOST_PERSISTENCE = 0.7


class Gain(NamedTuple):
    """The share by which the richer model's root-mean-square error is lower, with its interval."""

    error: float
    rival_error: float
    gain: float
    lower: float
    upper: float
    periods: int

    def exceeds(self, tolerance: float) -> bool | None:
        """None where the interval holds the tolerance, so that the data cannot say."""
        if self.lower > tolerance:
            return True
        return False if self.upper < tolerance else None


def forecast_gain(
    errors: NDArray[np.float64], rival_errors: NDArray[np.float64], level: float
) -> Gain:
    """From two models' errors on the same observations, as [period, observation]; NaN is missing.

    A period's errors share their causes, so the period is the unit of sampling. The interval is
    Student's, for the log ratio of the mean squares by the delta method. It counts fewer periods
    where one period's advantage carries over into the next.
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
    reach = _reach(influence, level)
    lower, upper = (1 - (1 - gain) * math.exp(sign * reach) for sign in (1, -1))
    return Gain(error, rival_error, gain, lower, upper, periods)


def against_the_best(
    errors: NDArray[np.float64], rivals: Mapping[str, NDArray[np.float64]], level: float
) -> tuple[str, Gain]:
    """The rival with the least error, on the observations that all of them forecast."""
    shared = np.all([np.isfinite(rows) for rows in rivals.values()], axis=0)
    errors = np.where(shared, errors, np.nan)
    gains = {name: forecast_gain(errors, rows, level) for name, rows in rivals.items()}
    best = min(gains, key=lambda name: gains[name].rival_error)
    return best, gains[best]


def mean_with_interval(values: NDArray[np.float64], level: float) -> tuple[float, float, float]:
    """Of one value for each period, in the order of time."""
    mean = float(values.mean())
    reach = _reach(values - mean, level) if len(values) >= FEWEST_PERIODS else math.nan
    return mean, mean - reach, mean + reach


def _reach(departures: NDArray[np.float64], level: float) -> float:
    """Half the width of Student's interval for a mean, given each period's departure from it."""
    periods = len(departures)
    total = float(departures @ departures)
    persistence = float(departures[1:] @ departures[:-1]) / total if total > 0 else 0.0
    persistence = min(max(persistence, 0.0), _MOST_PERSISTENCE)
    independent = periods * (1 - persistence) / (1 + persistence)
    return stdtrit(periods - 1, (1 + level) / 2) * math.sqrt(total / (periods - 1) / independent)
