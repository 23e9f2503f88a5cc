"""Fill in the parts of a `FitRecord` that follow from the problem, for any estimator."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import ndtri

from shoalcast.core.fit_record import (
    PRIOR_LEVELS,
    FitRecord,
    ParameterFit,
    Priors,
    SeriesFit,
    StateFit,
)
from shoalcast.core.model import Model, Parameter
from shoalcast.core.priors import (
    describe_prior,
    has_prior,
    prior_moments,
    prior_quantiles,
    to_natural,
)
from shoalcast.core.problem import Problem, Series


def fit_record(problem: Problem) -> partial[FitRecord]:
    """Give the record its times and coordinates. Call the result with the other fields."""
    return partial(
        FitRecord,
        times=np.asarray(problem.times),
        time_unit=problem.time_unit,
        coordinates=problem.model.coordinates,
    )


def state_fit(model: Model, name: str) -> partial[StateFit]:
    """Give a state its units and descriptions. Call the result with its arrays."""
    about = model.variables[name]
    total = model.total_variable(name)
    return partial(
        StateFit,
        dims=about.dims,
        unit=about.unit,
        description=about.description,
        total_unit=total.unit,
        total_description=total.description,
        bookkeeping=about.bookkeeping,
    )


def series_fit(series: Series) -> partial[SeriesFit]:
    """Give a series its unit and its observations. Call the result with its other arrays."""
    return partial(
        SeriesFit,
        unit=series.unit,
        kind=series.kind,
        measure=series.likelihood.measure,
        observed=series.observed,
        period=series.period,
    )


def parameter_fit(problem: Problem, estimated: Sequence[Parameter]) -> partial[ParameterFit]:
    """Give the parameters their names, units and true values. Call the result with the rest."""
    return partial(
        ParameterFit,
        names=np.array([parameter.name for parameter in estimated], str),
        units=np.array([parameter.unit for parameter in estimated], str),
        truth=np.array([problem.truth.get(parameter.name, np.nan) for parameter in estimated]),
    )


def priors_of(estimated: Sequence[Parameter]) -> Priors:
    """Describe each stated prior in words and by its quantiles."""
    quantiles = np.full((len(estimated), len(PRIOR_LEVELS)), np.nan)
    for row, parameter in enumerate(estimated):
        if parameter.prior:
            quantiles[row] = prior_quantiles(parameter, PRIOR_LEVELS)
        elif parameter.prior_sd:
            mean, sd = prior_moments([parameter])
            quantiles[row] = to_natural(parameter, mean + sd * ndtri(PRIOR_LEVELS))
    return Priors(
        text=np.array([describe_prior(p) if has_prior(p) else "none" for p in estimated], str),
        is_default=np.array([has_prior(p) and not p.prior_given for p in estimated], bool),
        quantiles=quantiles,
    )
