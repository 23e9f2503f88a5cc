"""Tests of a fit's residuals: their size, their bias and their autocorrelation."""

import math

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import chdtrc, stdtr

from shoalcast.core.datasets import series_names
from shoalcast.core.results import Check
from shoalcast.core.scores import EXACT_BELOW, fitted_residuals, rmsi
from shoalcast.core.wording import listed

_FEWEST_RESIDUALS = 5
_MOST_LAGS = 5
_LEVEL = 0.01  # for all of a fit's series together
_MATTERS = 1.3  # a factor on the variance. 95% intervals then still cover 91%
_FAR_TOO_SMALL = 0.5


def residual_table(fit: xr.Dataset) -> pd.DataFrame:
    """A step's residuals share their causes, so the tests take each step's mean as one value."""
    rows = []
    for name in series_names(fit):
        residuals = fitted_residuals(fit, name)
        used = np.isfinite(residuals)
        counts = used.sum(axis=1)
        means = np.where(used, residuals, 0).sum(axis=1)[counts > 0] / counts[counts > 0]
        size = math.sqrt(np.mean(residuals[used] ** 2)) if used.any() else math.nan
        rows.append((name, int(used.sum()), size, *residual_tests(means), rmsi(fit, name)))
    tests = ["bias", "bias_p", "autocorrelation", "autocorrelation_p"]
    return pd.DataFrame(rows, columns=["series", "observations", "rms_residual", *tests, "rmsi"])


def residual_tests(residuals: NDArray) -> tuple[float, float, float, float]:
    """The mean with Student's p, and the correlation at lag 1 with Ljung and Box's p."""
    count = len(residuals)
    if count < _FEWEST_RESIDUALS or not np.ptp(residuals):
        return (math.nan,) * 4
    mean = residuals.mean()
    centred = residuals - residuals.mean()
    t = mean / residuals.std(ddof=1) * math.sqrt(count)
    lags = np.arange(1, min(_MOST_LAGS, count // 5) + 1)
    correlations = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)
    statistic = count * (count + 2) * np.sum(correlations**2 / (count - lags))
    return mean, 2 * stdtr(count - 1, -abs(t)), correlations[0], chdtrc(len(lags), statistic)


def residual_checks(fit: xr.Dataset, has_process_noise: bool) -> list[Check]:
    table = residual_table(fit)
    is_data = [fit[f"{name}_observed"].attrs.get("kind") != "prior" for name in table["series"]]
    table = table[np.array(is_data, bool) & (table["rms_residual"] ** 2 > EXACT_BELOW)]
    if table.empty:
        return []
    level = _LEVEL / len(table)
    remedy = (
        "Check the series' sd, or raise the process noise"
        if has_process_noise
        else "Check the series' sd, or use an estimator with process noise"
    )
    checks = [_size_check(fit, table, level, remedy)]
    for name, column in (("Bias", "bias"), ("Autocorrelation", "autocorrelation")):
        tested = table[np.isfinite(table[f"{column}_p"])]
        if len(tested):
            checks.append(_pattern_check(name, tested, column, level, fit.attrs["residuals"]))
    return checks


def _pattern_check(name: str, tested: pd.DataFrame, column: str, level: float, kind: str) -> Check:
    title = f"{name} of the residuals, {kind}"
    found = tested[tested[f"{column}_p"] < level]
    if found.empty:
        return Check(title, True, f"none was found in {len(tested)} series")
    lag = " at lag 1" if column == "autocorrelation" else ""
    failed = listed(
        [
            f"{row['series']} ({row[column]:+.2f}{lag}, p = {row[f'{column}_p']:.2g})"
            for _, row in found.iterrows()
        ]
    )
    # Estimates take up the slow part of the errors, so what is left of pure noise alternates.
    if lag and kind == "in sample" and (found[column] < 0).all():
        detail = (
            f"the residuals of {failed} alternate. The fit itself can cause that, and it does not "
            "make the intervals too narrow. Look for a short cycle that the model lacks"
        )
        return Check(title, None, detail)
    detail = (
        f"the residuals of {failed} show {column}, so the model misses something and its "
        "intervals may be too narrow"
    )
    return Check(title, False, detail)


def _size_check(fit: xr.Dataset, table: pd.DataFrame, level: float, remedy: str) -> Check:
    counts = table["observations"].to_numpy()
    # Each estimate takes up one residual of a fit in sample. The series share that loss.
    spent = fit.sizes["parameter"] if fit.attrs["residuals"] == "in sample" else 0
    freedom = np.maximum(counts * (1 - spent / counts.sum()), 1)
    ratios = table["rms_residual"].to_numpy() ** 2 * counts / freedom
    above = chdtrc(freedom, ratios * freedom)
    sizes = np.array([f"{n} ({x:.3g} times)" for n, x in zip(table["series"], ratios, strict=True)])
    name = "Size of the residuals"
    if large := sizes[(above < level) & (ratios > _MATTERS)].tolist():
        detail = (
            f"the residuals of {listed(large)} have more than their stated variance, so the "
            f"intervals are too narrow. {remedy}"
        )
        return Check(name, False, detail)
    if small := sizes[(1 - above < level) & (ratios < _FAR_TOO_SMALL)].tolist():
        detail = (
            f"the residuals of {listed(small)} have far less than their stated variance, so the "
            "intervals may be wider than they need be. Check the series' sd and any process noise"
        )
        return Check(name, False, detail)
    span = " to ".join(dict.fromkeys(f"{ratio:.2f}" for ratio in (ratios.min(), ratios.max())))
    detail = f"their variance is {span} times the stated one"
    if "is_sd" in fit and fit["is_sd"].any():
        detail = f"their variance is {span} times the estimated one, so this is only a weak test"
    return Check(name, True, detail)
