"""The priors of a fit's parameters, as variables of its dataset."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.special import ndtri

from shoalcast.core.datasets import labelled
from shoalcast.core.model import Parameter
from shoalcast.core.prior_density import describe_prior, has_prior
from shoalcast.core.prior_quantiles import prior_quantiles
from shoalcast.core.priors import prior_moments, to_natural

_LEVELS = np.linspace(0.0025, 0.9975, 200)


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
