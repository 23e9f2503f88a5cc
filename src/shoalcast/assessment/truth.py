"""A fit beside the truth, where the data are synthetic."""

import numpy as np
import xarray as xr

from shoalcast.core.datasets import labelled
from shoalcast.core.problem import Problem
from shoalcast.core.results import Skill


def with_truth(fit: xr.Dataset, problem: Problem) -> xr.Dataset:
    return fit.assign(
        {
            f"{name}_truth": labelled(
                fit[name].dims, states, fit[name].attrs["units"], f"true {name}"
            )
            for name, states in problem.true_states.items()
        }
    )


def truth_skill(fit: xr.Dataset, problem: Problem) -> list[Skill]:
    """The fit's error at the observations, against the error of the observations themselves."""
    rows = []
    for name, series in problem.series.items():
        if series.truth is not None and (seen := ~np.isnan(series.observed)).any():
            rivals = fit[f"{name}_fitted"].values, series.observed
            rows.append(
                Skill(
                    name,
                    "rmse_to_truth",
                    *(np.sqrt(np.mean((x - series.truth)[seen] ** 2)) for x in rivals),
                )
            )
    return rows
