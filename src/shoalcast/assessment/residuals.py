"""Tests of a fit's residuals: their size, their bias and their autocorrelation."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import chdtrc, stdtr

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.scores import EXACT_BELOW, FAR_TOO_LARGE, rmsi
from shoalcast.core.wording import listed

_FEWEST_RESIDUALS = 5
_MOST_LAGS = 5
_LEVEL = 0.01  # the significance level, with Bonferroni's correction for all of a fit's series
_FAR_TOO_SMALL = 0.5  # of the stated variance
_PATTERNS = {"bias": CheckId.RESIDUAL_BIAS, "autocorrelation": CheckId.RESIDUAL_AUTOCORRELATION}


def residual_table(fit: FitRecord) -> pd.DataFrame:
    """Test each series for bias and autocorrelation.

    The residuals of one step share their causes, so the tests take each step's mean as one value.
    """
    rows = []
    for name, series in fit.series.items():
        residuals = fit.fitted_residuals(name)
        used = np.isfinite(residuals)
        first = used.any(axis=1).argmax()
        is_one_of_several_maps = used[first].sum() > 1 and used[first + 1 :].any()
        if fit.summary.residuals == "one step ahead" and is_one_of_several_maps:
            # They were predicted from the priors alone, so they are one error many times over.
            used[first] = False
        counts = used.sum(axis=1)
        means = np.where(used, residuals, 0).sum(axis=1)[counts > 0] / counts[counts > 0]
        size = math.sqrt(np.mean(residuals[used] ** 2)) if used.any() else math.nan
        rows.append((name, int(used.sum()), size, *residual_tests(means), rmsi(series)))
    tests = ["bias", "bias_p", "autocorrelation", "autocorrelation_p"]
    return pd.DataFrame(rows, columns=["series", "observations", "rms_residual", *tests, "rmsi"])


def residual_tests(residuals: NDArray) -> tuple[float, float, float, float]:
    """Test for bias by Student's t, and for autocorrelation by the Ljung–Box test.

    Returns the mean, its p-value, the correlation at lag 1, and the p-value of the statistic

        Q = n (n + 2) Σ r_k² / (n − k), for n residuals with the correlation r_k at lag k.
    """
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


def residual_checks(fit: FitRecord, has_process_noise: bool) -> list[Check]:
    """Check the size, the bias and the autocorrelation of the residuals of all noisy series."""
    table = residual_table(fit)
    is_data = [series.kind != "prior" for series in fit.series.values()]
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
    for column in _PATTERNS:
        tested = table[np.isfinite(table[f"{column}_p"])]
        if len(tested):
            checks.append(_pattern_check(tested, column, level, fit.summary.residuals))
    return checks


def _pattern_check(tested: pd.DataFrame, column: str, level: float, kind: str) -> Check:
    """Report the series whose bias, or whose autocorrelation, is significant at `level`."""
    id = _PATTERNS[column]
    found = tested[tested[f"{column}_p"] < level]
    if found.empty:
        return Check.of(id, True, f"none was found in {len(tested)} series", subject=kind)
    lag = " at lag 1" if column == "autocorrelation" else ""
    failed = listed(
        [
            f"{row['series']} ({row[column]:+.2f}{lag}, p = {row[f'{column}_p']:.2g})"
            for _, row in found.iterrows()
        ]
    )
    # Estimates take up the slow part of the errors, so what is left of pure noise alternates. So
    # do the innovations of a filter that allows for more process noise than there is.
    if lag and (found[column] < 0).all():
        detail = (
            f"the residuals of {failed} alternate. The fit itself can cause that, and it does not "
            "make the intervals too narrow. Look for a short cycle that the model lacks"
        )
        return Check.note(id, detail, subject=kind)
    detail = f"the residuals of {failed} show {column}, so the model misses something"
    if lag:
        detail += ", such as a driver or more process noise"
    return Check.warning(id, detail, subject=kind)


def _size_check(fit: FitRecord, table: pd.DataFrame, level: float, remedy: str) -> Check:
    """Test each series' sum of squared residuals against the chi-square distribution."""
    counts = table["observations"].to_numpy()
    # Each estimate takes up one residual of a fit in sample. The series share that loss.
    lost_freedom = len(fit.parameters) if fit.summary.residuals == "in sample" else 0
    freedom = np.maximum(counts * (1 - lost_freedom / counts.sum()), 1)
    ratios = table["rms_residual"].to_numpy() ** 2 * counts / freedom
    above = chdtrc(freedom, ratios * freedom)
    sizes = np.array([f"{n} ({x:.3g} times)" for n, x in zip(table["series"], ratios, strict=True)])
    if large := sizes[(above < level) & (ratios > FAR_TOO_LARGE)].tolist():
        detail = (
            f"the residuals of {listed(large)} have more than their stated variance, so the "
            f"intervals are too narrow. {remedy}"
        )
        return Check.warning(CheckId.RESIDUAL_SIZE, detail)
    if small := sizes[(1 - above < level) & (ratios < _FAR_TOO_SMALL)].tolist():
        detail = (
            f"the residuals of {listed(small)} have far less than their stated variance, so the "
            "intervals may be wider than they need be. Check the series' sd and any process noise"
        )
        return Check.note(CheckId.RESIDUAL_SIZE, detail)
    span = " to ".join(dict.fromkeys(f"{ratio:.2f}" for ratio in (ratios.min(), ratios.max())))
    detail = f"their variance is {span} times the stated one"
    if fit.parameters.is_sd is not None and fit.parameters.is_sd.any():
        detail = f"their variance is {span} times the estimated one, so this is only a weak test"
    return Check.of(CheckId.RESIDUAL_SIZE, True, detail)
