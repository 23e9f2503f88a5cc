"""The tables that an assessor reads, from a fit's dataset. After Kvamsdal and Sandal (2014)."""

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.datasets import state_names


def parameter_table(fit: xr.Dataset) -> pd.DataFrame:
    """Contraction is the posterior's SD over the prior's, on the unbounded scale."""
    return pd.DataFrame(
        {
            "parameter": fit["parameter_name"].values,
            "unit": fit["parameter_unit"].values,
            "estimate": fit["estimate"].values,
            "standard_error": fit["standard_error"].values,
            "lower_95": fit["interval_lower"].values,
            "upper_95": fit["interval_upper"].values,
            "contraction": fit["contraction"].values if "contraction" in fit else np.nan,
            "truth": fit["parameter_truth"].values,
        }
    )


def noise_table(fit: xr.Dataset) -> pd.DataFrame:
    """Σ of (A1): each analysis's upper Cholesky factor over its mean state, averaged over time."""
    rows = []
    names = state_names(fit)
    if (
        "state_covariance" in fit
        and fit.sizes["element"] == len(names)
        and fit.attrs["residuals"] != "in sample"
    ):
        analysed = fit["observation_count"].values > 0
        covariance = fit["state_covariance"].values[analysed]
        mean = fit["analysis_mean"].values[analysed]
        sound = (
            np.linalg.eigvalsh(covariance)[:, 0] > 1e-12 * np.trace(covariance, axis1=1, axis2=2)
        ) & mean.all(axis=1)
        factors = np.linalg.cholesky(covariance[sound], upper=True) / np.abs(mean[sound, None])
        for i, j in zip(*np.triu_indices(len(names)), strict=True) if len(factors) > 1 else ():
            rows.append((names[i], names[j], factors[:, i, j].mean(), factors[:, i, j].std(ddof=1)))
    return pd.DataFrame(rows, columns=["row", "column", "sigma", "standard_error"])
