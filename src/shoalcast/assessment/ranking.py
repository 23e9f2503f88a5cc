"""Rank fits by their likelihoods, but only against those with which they can be compared."""

import hashlib
import math

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtrit

from shoalcast.core import scores
from shoalcast.core.datasets import series_names

_CRITERIA = {"maximised": "BIC", "predictive": "predictive -2 ln L"}
_WEAK_EVIDENCE = 2.0


def fit_summary(fit: xr.Dataset) -> pd.DataFrame:
    """`data` is the same for fits that scored the same observations in the same way."""
    # Priors keep a fit from its likelihood's maximum, so it cannot meet one without them.
    digest = hashlib.sha256(b"priors" if fit.attrs["uses_priors"] else b"")
    for name in sorted(series_names(fit)):
        scored = np.isfinite(scores.fitted_residuals(fit, name))
        digest.update(fit[f"{name}_observed"].attrs["measure"].encode())
        digest.update(np.float32(fit[f"{name}_scaled"].values[scored]).tobytes())
    converged = fit.attrs.get("converged", True) and fit.attrs.get("positive_definite", True)
    criterion = _CRITERIA.get(fit.attrs["likelihood"], "") if converged else ""
    is_random = criterion == _CRITERIA["predictive"]
    row = {
        "method": fit.attrs["method"],
        "data": digest.hexdigest()[:8],
        "parameters": scores.parameter_count(fit),
        "observations": scores.scored_count(fit),
        "bic": scores.bic(fit) if criterion else math.nan,
        "criterion": criterion,
        "monte_carlo_error": 2 * fit.attrs.get("log_likelihood_error", math.nan)
        if is_random
        else 0,
        "runs": fit.attrs.get("runs", 1),
    }
    return pd.DataFrame([row])


def ranked(summaries: pd.DataFrame) -> pd.DataFrame:
    """`margin` is the gap to the best that chance could explain. A gap within it is a tie."""
    table = summaries.assign(bic_above_best=np.nan, rank=np.nan, margin=np.nan, tie=False)
    for _, rivals in table.dropna(subset="bic").groupby(["data", "method"]):
        best = rivals.loc[rivals["bic"].idxmin()]
        gaps = rivals["bic"] - best["bic"]
        error = np.hypot(rivals["monte_carlo_error"], best["monte_carlo_error"])
        freedom = np.maximum(rivals["runs"] + best["runs"] - 2, 1)
        margins = np.maximum(stdtrit(freedom, 0.975) * error, _WEAK_EVIDENCE)
        table.loc[rivals.index, "bic_above_best"] = gaps
        table.loc[rivals.index, "rank"] = rivals["bic"].rank(method="min")
        table.loc[rivals.index, "margin"] = margins
        table.loc[rivals.index, "tie"] = ~(gaps > margins) & (rivals.index != best.name)
    added = ["criterion", "monte_carlo_error", "runs", "margin", "tie"]
    return table[[*table.columns.drop(added), *added]]
