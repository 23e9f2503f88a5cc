"""Warnings and scores of an ensemble's fit, from its dataset."""

import numpy as np
import xarray as xr

from shoalcast.core.datasets import series_names
from shoalcast.core.results import Skill
from shoalcast.core.scores import bic, last_observation, rmsi, scored_count

_WINDOW = 10  # analyses
_DIVERGED = 4.0  # squared innovations over their predicted variance: twice the predicted size
_MANY_CRASH = 0.15
_COLLAPSED = 0.5  # of a parameter's SD


def divergence(fit: xr.Dataset) -> float | None:
    """When the innovations first stayed at twice their predicted size, if they ever did."""
    count = fit["observation_count"].to_series()
    ratio = (fit["chi_square"].to_series() / count)[count > 0]
    window = min(_WINDOW, len(ratio))
    if window < 3:
        return None
    (beyond,) = np.nonzero(ratio.rolling(window).median().to_numpy() > _DIVERGED)
    return float(ratio.index[beyond[0]]) if len(beyond) else None


def warnings(fit: xr.Dataset) -> list[str]:
    """What the user must hear before using the fit."""
    found = []
    if (since := divergence(fit)) is not None:
        found.append(
            f"the fit has diverged by time {since:g}: its prediction errors are more than twice "
            "as large as expected. Raise process_noise, inflation or members, or check the data's "
            "sd"
        )
    if lost := int(fit["blown_up"].sum()):
        first = float(fit["time"][fit["blown_up"].values > 0][0])
        often = "once," if lost == 1 else f"{lost} times, first"
        found.append(
            f"members failed numerically {often} at time {first:g}, and were replaced "
            "by copies of others. If this is a large number, narrow the priors or shorten the "
            "model's time step"
        )
    if "chance_shrinkage" in fit and (left := float(fit["chance_shrinkage"].prod())) < _COLLAPSED:
        found.append(
            "the parameters' intervals are too narrow: the ensemble is so small for these data "
            f"that sampling error alone shrinks an SD to {left:.2g} of its size. Raise members or "
            "parameter_inflation"
        )
    if (crashed := fit.attrs.get("crashed_in_prior", 0.0)) > _MANY_CRASH:
        found.append(
            f"a stock collapses in {crashed:.0%} of the prior's members. An update with all the "
            "data at once is then biased, and its intervals are too narrow. Use enks, or change "
            "the priors"
        )
    return found


def skill(fit: xr.Dataset) -> list[Skill]:
    """Errors are on the likelihood's scale.

    Their baseline is the series' own, or its last observation.
    """
    rows = []
    error_name = "in_sample_rmse" if fit.attrs["residuals"] == "in sample" else "one_step_rmse"
    for name in series_names(fit):
        scaled = fit[f"{name}_scaled"].values
        expected = fit[f"{name}_expected"].values
        rival = (
            fit[f"{name}_baseline"].values
            if f"{name}_baseline" in fit
            else last_observation(scaled)
        )
        errors = np.stack([scaled - expected, scaled - rival])
        if (used := np.isfinite(errors).all(axis=0)).any():
            rows.append(Skill(name, error_name, *np.sqrt((errors[:, used] ** 2).mean(axis=1))))
        rows.append(Skill(name, "rmsi", rmsi(fit, name)))
    ratio = float(fit["chi_square"].sum()) / max(scored_count(fit), 1)
    return [
        *rows,
        Skill("all", "bic", bic(fit)),
        Skill("all", "innovation_ratio", ratio, 1.0),
        Skill("all", "diverged", float(divergence(fit) is not None), 0.0),
        Skill("all", "blow_ups", float(fit["blown_up"].sum()), 0.0),
    ]
