"""Whether the chains can be trusted: R-hat, effective sample sizes and divergences.

The first two are rank-normalised, with the limits of Vehtari et al. (2021).
"""

import jax
import numpy as np
import xarray as xr
from blackjax import diagnostics
from jax import Array

from shoalcast.core.results import Check
from shoalcast.core.wording import listed
from shoalcast.estimators.state_space.dataset import Variables, each_parameter

_LARGEST_R_HAT = 1.01
_FEWEST_EFFECTIVE = 400
# Beyond these, the draws say too little even for a rough interval.
_USELESS_R_HAT, _USELESS_EFFECTIVE, _USELESS_DIVERGENT = 1.05, 100, 0.05


@jax.jit
def _measures(points: Array) -> tuple[Array, ...]:
    return diagnostics.rhat(points), diagnostics.ess_bulk(points), diagnostics.ess_tail(points)


def convergence_variables(points: np.ndarray) -> Variables:
    """`points` are [chain, draw, parameter]."""
    r_hat, bulk, tail = (np.reshape(one, -1) for one in _measures(points))
    return {
        "r_hat": each_parameter(r_hat, "rank-normalised split R-hat"),
        "ess_bulk": each_parameter(bulk, "effective sample size, for the centre"),
        "ess_tail": each_parameter(tail, "effective sample size, for the 5% and 95% quantiles"),
    }


def usable(variables: Variables) -> bool:
    return bool(
        (variables["r_hat"] <= _USELESS_R_HAT).all()
        and (variables["ess_bulk"] >= _USELESS_EFFECTIVE).all()
        and variables["sampler_diverging"].mean() <= _USELESS_DIVERGENT
    )


def convergence_checks(fit: xr.Dataset) -> list[Check]:
    names = fit["parameter_name"].values
    r_hat = fit["r_hat"].values
    effective = np.minimum(fit["ess_bulk"].values, fit["ess_tail"].values)
    apart = names[~(r_hat <= _LARGEST_R_HAT)].tolist()
    scarce = names[~(effective >= _FEWEST_EFFECTIVE)].tolist()
    divergent = int(fit["sampler_diverging"].sum())
    findings = (
        (
            "R-hat",
            apart,
            f"the largest R-hat is {r_hat.max():.3f}, and the limit is {_LARGEST_R_HAT}",
            f"The chains disagree on {listed(apart, 8)}: raise `warmup` and `draws`",
        ),
        (
            "Effective sample size",
            scarce,
            f"the smallest effective sample size is {effective.min():.0f}, and "
            f"{_FEWEST_EFFECTIVE} are needed",
            f"Raise `draws` for {listed(scarce, 8)}",
        ),
        (
            "Divergences",
            divergent,
            f"{divergent} of {fit.sizes['member']} draws diverged",
            "The chains may have missed a part of the posterior: raise `target_accept`",
        ),
    )
    return [
        Check(name, not failed, f"{detail}. {remedy}" if failed else detail)
        for name, failed, detail, remedy in findings
    ]
