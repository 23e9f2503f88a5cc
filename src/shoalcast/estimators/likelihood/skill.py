"""Scores of a maximum-likelihood fit, from its dataset."""

import math

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.datasets import series_names
from shoalcast.core.results import Skill
from shoalcast.core.scores import bic, correlation, parameter_count


def skill(fit: xr.Dataset) -> list[Skill]:
    """Errors are on the likelihood's scale.

    Unless the series has a baseline of its own, that predicts each channel by its mean over the
    fitted steps, or by the whole series' where the channel has none.
    """
    held = fit["held_out"].values[:, None] > 0
    rows = []
    for name in series_names(fit):
        scaled = fit[f"{name}_scaled"].values
        expected = fit[f"{name}_expected"].values
        scored = np.isfinite(scaled) & np.isfinite(expected)
        rival = np.broadcast_to(_channel_means(scaled, scored & ~held), scaled.shape)
        if f"{name}_baseline" in fit:
            rival = fit[f"{name}_baseline"].values
        for part, used in (("in_sample", scored & ~held), ("held_out", scored & held)):
            if used.any():
                observed = scaled[used]
                predictions = (expected[used], rival[used])
                errors = (math.sqrt(np.mean((observed - x) ** 2)) for x in predictions)
                rows.append(Skill(name, f"{part}_rmse", *errors))
                own, baseline = (correlation(observed, x) for x in predictions)
                if not math.isnan(own):
                    rows.append(Skill(name, f"{part}_correlation", own, baseline))
        is_amount = fit[f"{name}_observed"].attrs.get("kind") == "amount"
        if is_amount and scaled.shape[1] == 1 and f"{name}_baseline" not in fit:
            rows += _against_earlier_data(name, scaled[:, 0], expected[:, 0], held[:, 0])
    cost = fit.attrs["negative_log_likelihood"]
    ratio = float(fit["chi_square"].sum()) / max(int(fit["observation_count"].sum()), 1)
    return [
        *rows,
        Skill("all", "negative_log_likelihood", cost, float(fit["iteration_cost"][0])),
        Skill("all", "aic", 2 * parameter_count(fit) - 2 * float(fit["log_likelihood"].sum())),
        Skill("all", "bic", bic(fit)),
        Skill("all", "residual_variance_ratio", ratio, 1.0),
        Skill("all", "converged", float(fit.attrs["converged"]), 1.0),
    ]


def _against_earlier_data(
    name: str, scaled: NDArray, expected: NDArray, held: NDArray[np.bool_]
) -> list[Skill]:
    """Held-out errors beside those of the best simple forecast from the fitted data before them."""
    seen = pd.Series(scaled)[~held].dropna()
    rivals = pd.DataFrame(
        {
            "last_observation": seen,
            "running_mean": seen.expanding().mean(),
            "mean_of_last_5": seen.rolling(5, min_periods=1).mean(),
        }
    ).reindex(range(len(scaled)), method="ffill")
    misses = rivals.assign(model=expected).sub(scaled, axis=0)[held].dropna()
    if misses.empty:
        return []
    errors = (misses**2).mean() ** 0.5
    best = errors.drop("model").idxmin()
    return [Skill(name, f"held_out_rmse_vs_{best}", errors["model"], errors[best])]


def _channel_means(rows: NDArray, used: NDArray[np.bool_]) -> NDArray:
    sums = np.where(used, rows, 0.0).sum(axis=0)
    counts = used.sum(axis=0)
    overall = sums.sum() / counts.sum() if counts.any() else math.nan
    return np.where(counts > 0, sums / np.maximum(counts, 1), overall)
