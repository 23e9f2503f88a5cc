"""Forecasts of each observation from a fixed time before it: the simple rivals of a model.

Everything is on the scale of the series' likelihood, as [step, channel].
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Rows = NDArray[np.float64]
RECENT_PERIODS = 5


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
