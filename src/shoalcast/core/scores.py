"""Scores that any fit has. They need only its record."""

import math

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.fit_record import FitRecord, SeriesFit

EXACT_BELOW = 1e-3
"""Only exact data give a mean squared residual below this. Such residuals mean nothing."""
FAR_TOO_LARGE = 1.3
"""The factor on a stated error variance at which 95% intervals cover only 91%."""


def correlation(first: NDArray, second: NDArray) -> float:
    """Return Pearson's correlation, or NaN for fewer than three values or a constant."""
    varies = len(first) > 2 and np.ptp(first) > 0 and np.ptp(second) > 0
    return float(np.corrcoef(first, second)[0, 1]) if varies else math.nan


def rmsi(series: SeriesFit) -> float:
    """Return the root-mean-square innovation (RMSI) of Kvamsdal and Sandal (2014), equation 21.

    It is the members' RMS distance from each observation, divided by their mean, and averaged over
    the observations.
    """
    used = ~np.isnan(series.observed) & (series.fitted != 0)
    if not used.any():
        return math.nan
    mean = series.fitted[used]
    distance = np.hypot(series.observed[used] - mean, series.fitted_sd[used])
    return float((distance / np.abs(mean)).mean())


def aic(fit: FitRecord) -> float:
    """Return Akaike's information criterion, 2 k − 2 ln L, for k parameters."""
    return 2 * parameter_count(fit) - 2 * float(np.nansum(fit.steps.log_likelihood))


def bic(fit: FitRecord) -> float:
    """Return the Bayesian information criterion, k ln n − 2 ln L, for n observations.

    A predictive likelihood has integrated over the parameters already, and takes no penalty. The
    result is NaN for a fit whose likelihood cannot rank models.
    """
    deviance = -2 * float(np.nansum(fit.steps.log_likelihood))
    if fit.summary.likelihood == "maximised":
        return deviance + parameter_count(fit) * math.log(max(scored_count(fit), 1))
    return deviance if fit.summary.likelihood == "predictive" else math.nan


def parameter_count(fit: FitRecord) -> int:
    """Count the estimated parameters, with those that the likelihoods concentrate out."""
    return len(fit.parameters) + (fit.summary.implicit_parameters or 0)


def scored_count(fit: FitRecord) -> int:
    """Count the observations that the fit used."""
    return sum(int(np.isfinite(fit.fitted_residuals(name)).sum()) for name in fit.series)
