"""Scores that any fit has. They need only its dataset."""

import math

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.datasets import series_names

EXACT_BELOW = 1e-3
"""A mean squared residual that only exact data give. Such residuals mean nothing."""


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
    """k ln n − 2 ln L for a maximised likelihood, and NaN for a fit whose likelihood cannot rank.

    A predictive likelihood has integrated over the parameters already, and takes no penalty.
    """
    deviance = -2 * float(fit["log_likelihood"].sum())
    penalties = {
        "maximised": parameter_count(fit) * math.log(max(scored_count(fit), 1)),
        "predictive": 0.0,
    }
    return deviance + penalties.get(fit.attrs.get("likelihood", ""), math.nan)


def parameter_count(fit: xr.Dataset) -> int:
    """With the variances that a likelihood fits along the way."""
    return fit.sizes["parameter"] + int(fit.attrs.get("implicit_parameters", 0))


def scored_count(fit: xr.Dataset) -> int:
    return sum(int(np.isfinite(fitted_residuals(fit, name)).sum()) for name in series_names(fit))


def fitted_residuals(fit: xr.Dataset, series: str) -> NDArray:
    """NaN where nothing was observed, or the fit did not see it."""
    residuals = fit[f"{series}_residual"].values
    if "held_out" not in fit:
        return residuals
    return np.where(fit["held_out"].values[:, None] > 0, np.nan, residuals)
