"""Scores that any fit has. They need only its dataset."""

import math

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray


def last_observation(observed: NDArray) -> NDArray:
    """For each step and channel, the latest observation before it."""
    return pd.DataFrame(observed).ffill().shift().to_numpy()


def correlation(first: NDArray, second: NDArray) -> float:
    varies = len(first) > 2 and np.ptp(first) > 0 and np.ptp(second) > 0
    return float(np.corrcoef(first, second)[0, 1]) if varies else math.nan


def rmsi(fit: xr.Dataset, series: str) -> float:
    """The time mean of the members' RMS distance from the observation, over their mean.

    Kvamsdal and Sandal (2014), equation 21.
    """
    observed, mean, sd = (fit[f"{series}_{x}"].values for x in ("observed", "fitted", "fitted_sd"))
    used = ~np.isnan(observed) & (mean != 0)
    distance = np.hypot(observed[used] - mean[used], sd[used]) / np.abs(mean[used])
    return float(distance.mean()) if used.any() else math.nan


def bic(fit: xr.Dataset) -> float:
    """k ln n − 2 ln L, with L the Gaussian predictive likelihood of the innovations."""
    count = max(int(fit["observation_count"].sum()), 1)
    return fit.sizes["parameter"] * math.log(count) - 2 * float(fit["log_likelihood"].sum())


def fitted_residuals(fit: xr.Dataset, series: str) -> NDArray:
    """NaN where nothing was observed, or the fit did not see it."""
    residuals = fit[f"{series}_residual"].values
    if "held_out" not in fit:
        return residuals
    return np.where(fit["held_out"].values[:, None] > 0, np.nan, residuals)
