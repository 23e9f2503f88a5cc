"""The tables of a fit that an assessor reads, after Kvamsdal and Sandal (2014)."""

import numpy as np
import pandas as pd

from shoalcast.core.fit_record import FitRecord


def parameter_table(fit: FitRecord) -> pd.DataFrame:
    """List the estimates. Contraction is the posterior SD over the prior SD, both unbounded."""
    parameters = fit.parameters
    return pd.DataFrame(
        {
            "parameter": parameters.names,
            "unit": parameters.units,
            "estimate": parameters.estimate,
            "standard_error": parameters.standard_error,
            "lower_95": parameters.lower,
            "upper_95": parameters.upper,
            "contraction": np.nan if parameters.contraction is None else parameters.contraction,
            "truth": parameters.truth,
        }
    )


def noise_table(fit: FitRecord) -> pd.DataFrame:
    """List the noise matrix Σ of the paper's equation A1, for a filter of a few single stocks.

    It is the upper Cholesky factor of each analysis's covariance, divided by the mean state, and
    averaged over time. As in the paper, `standard_error` is its SD over time.
    """
    names = list(fit.states)
    factors = _relative_factors(fit)
    rows = []
    if len(factors) > 1:
        for i, j in zip(*np.triu_indices(len(names)), strict=True):
            rows.append((names[i], names[j], factors[:, i, j].mean(), factors[:, i, j].std(ddof=1)))
    return pd.DataFrame(rows, columns=["row", "column", "sigma", "standard_error"])


def _relative_factors(fit: FitRecord) -> np.ndarray:
    covariance, mean = fit.steps.analysis_covariance, fit.steps.analysis_mean
    if covariance is None or mean is None:
        return np.empty(0)
    if mean.shape[1] != len(fit.states) or fit.summary.residuals == "in sample":
        return np.empty(0)
    analysed = fit.steps.observation_count > 0
    covariance, mean = covariance[analysed], mean[analysed]
    full_rank = np.linalg.eigvalsh(covariance)[:, 0] > 1e-12 * np.trace(covariance, 0, 1, 2)
    sound = full_rank & mean.all(axis=1)
    return np.linalg.cholesky(covariance[sound], upper=True) / np.abs(mean[sound, None])
