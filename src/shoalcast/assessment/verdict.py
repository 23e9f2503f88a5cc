"""Does a richer model forecast better than a simpler one, by enough to matter?"""

import math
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
    total = influence @ influence
    persistence = influence[1:] @ influence[:-1] / total if total > 0 else 0.0
    persistence = min(max(persistence, 0.0), _MOST_PERSISTENCE)
    independent = periods * (1 - persistence) / (1 + persistence)
    reach = stdtrit(periods - 1, (1 + level) / 2) * math.sqrt(total / (periods - 1) / independent)
    lower, upper = (1 - (1 - gain) * math.exp(sign * reach) for sign in (1, -1))
    return Gain(error, rival_error, gain, lower, upper, periods)
