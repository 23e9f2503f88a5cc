"""Checks and scores of a fit with random states, from its dataset."""

import numpy as np
import xarray as xr

from shoalcast.core.datasets import series_names
from shoalcast.core.results import NOISE_CHECK, Check, Skill
from shoalcast.core.scores import last_observation
from shoalcast.core.wording import listed


def noise_check(fit: xr.Dataset, consequence: str) -> list[Check]:
    if not fit["is_sd"].any():
        return []
    rows = fit[["parameter_name", "interval_upper"]].isel(parameter=fit["vanishing"].values > 0)
    names = rows["parameter_name"].values.tolist()
    if not names:
        return [Check(NOISE_CHECK, True, "no estimated SD goes to zero")]
    limits = listed([f"{limit:.2g}" for limit in rows["interval_upper"].values], 8)
    detail = (
        f"{listed(names, 8)} {'goes' if len(names) == 1 else 'go'} to zero: the data cannot "
        f"distinguish that noise from zero, and cannot rule out {limits}. {consequence}"
    )
    return [Check(NOISE_CHECK, False, detail)]


def one_step_skill(fit: xr.Dataset) -> list[Skill]:
    """Errors are on the likelihood's scale, and their baseline is the last observation.

    The parameters have seen all the data, so only a retrospective tests real forecasts.
    """
    rows = []
    for name in series_names(fit):
        scaled = fit[f"{name}_scaled"].values
        errors = scaled - np.stack([fit[f"{name}_expected"].values, last_observation(scaled)])
        if (used := np.isfinite(errors).all(axis=0)).any():
            rows.append(Skill(name, "one_step_rmse", *np.sqrt((errors[:, used] ** 2).mean(axis=1))))
    return rows
