"""The priors of a fit's parameters: as variables of its dataset, and against the posterior."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.special import ndtri

from shoalcast.core.datasets import labelled
from shoalcast.core.model import Parameter
from shoalcast.core.priors import (
    describe_prior,
    has_prior,
    prior_moments,
    prior_quantiles,
    to_natural,
)
from shoalcast.core.results import PRIOR_CHECK, Check
from shoalcast.core.wording import listed

_LEVELS = np.linspace(0.0025, 0.9975, 200)
_BARELY_NARROWER = 0.85  # than the prior
_BARELY_MOVED = 0.5  # prior SDs


def prior_variables(parameters: Sequence[Parameter]) -> dict[str, xr.Variable]:
    quantiles = np.full((len(parameters), len(_LEVELS)), np.nan)
    for row, one in enumerate(parameters):
        if one.prior:
            quantiles[row] = prior_quantiles(one, _LEVELS)
        elif one.prior_sd:
            mean, sd = prior_moments([one])
            quantiles[row] = to_natural(one, mean + sd * ndtri(_LEVELS))
    texts = np.array([describe_prior(one) if has_prior(one) else "none" for one in parameters], str)
    default = np.array([has_prior(one) and not one.prior_given for one in parameters], "int8")
    return {
        "parameter_prior": labelled("parameter", texts, "1", "its prior"),
        "default_prior": labelled("parameter", default, "1", "1 if the study did not state it"),
        "prior_level": labelled("prior_level", _LEVELS, "1", "probability of a lower value"),
        "prior_quantile": labelled(
            ("parameter", "prior_level"),
            quantiles,
            "1",
            "the prior, in the units of parameter_unit",
        ),
    }


def repeated_priors_check(fit: xr.Dataset) -> list[Check]:
    """Of a fit with a `contraction` and a `prior_shift`."""
    contraction = fit["contraction"].values
    if np.isnan(contraction).all():
        return []
    repeats = (contraction > _BARELY_NARROWER) & (np.abs(fit["prior_shift"].values) < _BARELY_MOVED)
    if not repeats.any():
        widest = np.nanargmax(contraction)
        detail = (
            "every posterior differs from its prior. The data say least about "
            f"{fit['parameter_name'].values[widest]}, whose SD is {contraction[widest]:.0%} of the "
            "prior's"
        )
        return [Check(PRIOR_CHECK, True, detail)]
    detail = (
        f"the posterior of {listed(fit['parameter_name'].values[repeats].tolist(), 8)} only "
        "repeats its prior, so that interval is an assumption and not a finding. Try another "
        "prior, to see what depends on it"
    )
    return [Check(PRIOR_CHECK, False, detail)]
