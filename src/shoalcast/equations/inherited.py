"""Priors that are the posteriors of earlier fits."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.model import Parameter
from shoalcast.core.priors import to_natural, to_unbounded
from shoalcast.equations.settings import EquationStudy


def inherit_priors(
    parameters: Iterable[Parameter], study: EquationStudy, fits: Mapping[str, xr.Dataset]
) -> tuple[Parameter, ...]:
    """Each parameter takes the mean and SD of its earlier members, on its unbounded scale."""
    known = {parameter.name: parameter for parameter in parameters}
    for source, fit in fits.items():
        key = f"priors_from.{source}"
        if "posterior" not in fit:
            raise InputError(CONFIG, key, "that fit has no ensemble", "Name an ensemble estimator")
        members = dict(zip(fit["parameter_name"].values, fit["posterior"].values.T, strict=True))
        for name in study.priors_from[source]:
            if name not in members or name not in known:
                problem = f"'{name}' is not both estimated there and a parameter here"
                raise InputError(CONFIG, key, problem, suggest(name, members.keys() & known))
            parameter = known[name]
            stated = study.parameters.get(name)
            if stated and stated.prior:
                raise InputError(CONFIG, key, f"{name} has a `prior` too", "Keep one of the two")
            unbounded = np.array([to_unbounded(parameter, value) for value in members[name]])
            median = float(to_natural(parameter, unbounded.mean()))
            sd = (stated and stated.prior_sd) or float(unbounded.std(ddof=1))
            known[name] = replace(
                parameter, value=median, prior_sd=sd, prior=None, prior_given=True
            )
    return tuple(known.values())
