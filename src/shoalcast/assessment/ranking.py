"""Rank fits by their likelihoods, but only against those with which they can be compared."""

import hashlib
import math

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from shoalcast.core import scores
from shoalcast.core.fit_record import FitRecord

_CRITERIA = {"maximised": "BIC", "predictive": "predictive -2 ln L"}
_WEAK_EVIDENCE = 2.0  # a gap in BIC that is not worth more than a bare mention


def fit_summary(fit: FitRecord) -> pd.DataFrame:
    """Make a fit's row of the ranking.

    `data` is the same for fits that scored the same observations in the same way.
    """
    summary = fit.summary
    # Priors keep a fit from its likelihood's maximum, so it cannot meet one without them.
    digest = hashlib.sha256(b"priors" if summary.uses_priors else b"")
    for name, series in sorted(fit.series.items()):
        scored = np.isfinite(fit.fitted_residuals(name))
        digest.update(series.measure.encode())
        digest.update(series.scaled[scored].astype(np.float32).tobytes())
    at_minimum = summary.converged is not False and summary.positive_definite is not False
    criterion = _CRITERIA.get(summary.likelihood, "") if at_minimum else ""
    error: float = 0
    if criterion == _CRITERIA["predictive"]:
        measured = summary.log_likelihood_error
        error = math.nan if measured is None else 2 * measured
    row = {
        "method": summary.method,
        "data": digest.hexdigest()[:8],
        "parameters": scores.parameter_count(fit),
        "observations": scores.scored_count(fit),
        "bic": scores.bic(fit) if criterion else math.nan,
        "criterion": criterion,
        "monte_carlo_error": error,
        "runs": summary.runs or 1,
    }
    return pd.DataFrame([row])


def ranked(summaries: pd.DataFrame) -> pd.DataFrame:
    """Rank the fits by BIC, within each group that has the same data and method.

    `margin` is the gap to the best that Monte Carlo error could explain, and is at least 2. A gap
    within it is a tie. An error that was not measured adds nothing to the margin.
    """
    table = summaries.assign(bic_above_best=np.nan, rank=np.nan, margin=np.nan, tie=False)
    for _, rivals in table.dropna(subset="bic").groupby(["data", "method"]):
        best = rivals.loc[rivals["bic"].idxmin()]
        gaps = rivals["bic"] - best["bic"]
        error = np.hypot(rivals["monte_carlo_error"], best["monte_carlo_error"])
        freedom = np.maximum(rivals["runs"] + best["runs"] - 2, 1)
        margins = np.fmax(stdtrit(freedom, 0.975) * error, _WEAK_EVIDENCE)
        table.loc[rivals.index, "bic_above_best"] = gaps
        table.loc[rivals.index, "rank"] = rivals["bic"].rank(method="min")
        table.loc[rivals.index, "margin"] = margins
        table.loc[rivals.index, "tie"] = ~(gaps > margins) & (rivals.index != best.name)
    added = ["criterion", "monte_carlo_error", "runs", "margin", "tie"]
    return table[[*table.columns.drop(added), *added]]
