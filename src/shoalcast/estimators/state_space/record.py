"""Turn a fit with random states into the record that every fit has."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import numpy as np
from scipy.special import expit

from shoalcast.core.datasets import QUANTILES
from shoalcast.core.fit_record import (
    FinalMembers,
    FitRecord,
    Flags,
    ParameterFit,
    StateFit,
    StepStatistics,
    Summary,
)
from shoalcast.core.model import Parameter
from shoalcast.core.priors import has_prior, prior_moments, to_natural
from shoalcast.estimators.records import fit_record, parameter_fit, priors_of, series_fit, state_fit
from shoalcast.estimators.state_space.surface import Surface, Vector

_LARGEST_STORED = float(np.finfo("float32").max)


class Estimates(NamedTuple):
    """The estimates and their draws. Parameters are on their unbounded scales, and positive states
    on the log scale."""

    point: Vector
    point_sd: Vector
    points: Vector
    """[draw, parameter]."""
    states: Vector
    state_sd: Vector
    paths: Vector
    """[draw, row, element]."""
    standard_error: Vector
    """In the parameters' own units, as is the interval."""
    interval: Vector
    vanishing: Flags
    """Which SDs the data cannot tell from 0."""
    costs: Vector
    """Each row's part of the negative log marginal likelihood."""
    correlation: Vector | None = None


def natural(parameters: Sequence[Parameter], points: Vector) -> Vector:
    """Take the parameters along the last axis from the unbounded scale to their own."""
    values = np.empty_like(points)
    with np.errstate(over="ignore"):
        for index, parameter in enumerate(parameters):
            values[..., index] = to_natural(parameter, points[..., index])
    return values


def slopes_of(parameters: Sequence[Parameter], points: Vector) -> Vector:
    """Differentiate `natural` by each parameter along the last axis."""
    slopes = np.ones_like(points)
    for index, one in enumerate(parameters):
        point = points[..., index]
        if np.isfinite(one.upper - one.lower):
            slopes[..., index] = (one.upper - one.lower) * expit(point) * expit(-point)
        elif np.isfinite(one.lower) or np.isfinite(one.upper):
            slopes[..., index] = np.exp(point if np.isfinite(one.lower) else -point)
    return slopes


def random_states_record(surface: Surface, found: Estimates, summary: Summary) -> FitRecord:
    """Describe the fit. Row 0 of the chain of states, before the first step, is dropped."""
    problem = surface.problem
    system = surface.code.system
    points = np.concatenate([found.point[None], found.points])
    paths = np.concatenate([found.states[None], found.paths])
    described = jax.device_get(surface.code.describe_draws(points, paths, surface.inputs))
    ahead = surface.one_step_ahead(found.point, found.states if system.has_vague_start else None)
    series = {
        name: series_fit(observed)(
            predicted=np.asarray(ahead.predicted[name])[1:],
            fitted=np.asarray(described.fitted[name])[1:],
            fitted_sd=np.asarray(described.fitted_sd[name])[1:],
            scaled=np.asarray(ahead.scaled[name])[1:],
            expected=np.asarray(ahead.expected[name])[1:],
            smoothed=np.asarray(described.expected[name])[1:],
            residual=np.asarray(ahead.residuals[name])[1:],
        )
        for name, observed in problem.series.items()
    }
    log_likelihood = -found.costs[1:]
    log_likelihood[0] -= found.costs[0]
    observed = np.hstack(list(problem.observed.values()))
    return fit_record(problem)(
        summary=summary,
        all_states={
            name: _state(surface, found, name, np.asarray(described.totals[name])[:, 1:].T)
            for name in system.state.shapes
        },
        series=series,
        parameters=_parameters(surface, found),
        steps=StepStatistics(
            observation_count=np.isfinite(observed).sum(axis=1).astype("int32"),
            chi_square=np.asarray(ahead.chi_square)[1:],
            log_likelihood=log_likelihood,
        ),
        priors=priors_of(problem.estimated),
        final=FinalMembers(state=np.asarray(system.amounts(found.paths[:, -1]))),
    )


def _state(surface: Surface, found: Estimates, name: str, totals: Vector) -> StateFit:
    system = surface.code.system
    amounts = system.amounts(found.states[1:])
    sds = found.state_sd[1:] * np.where(system.logged, amounts, 1.0)  # by the delta method
    return state_fit(system.model, name)(
        mean=system.state.split(amounts)[name],
        sd=system.state.split(sds)[name],
        total=_quantiles(totals),
        draws=np.clip(totals, -_LARGEST_STORED, _LARGEST_STORED).astype("float32"),
    )


def _quantiles(totals: Vector) -> Vector:
    """Return NumPy's quantiles of each row. One sort is much faster than its partitions."""
    ordered = np.array(totals, order="C")  # The rows come transposed, and would sort slowly.
    ordered.sort(axis=1)
    places = np.asarray(QUANTILES) * (totals.shape[1] - 1)
    below, above = (ordered[:, ends.astype(int)] for ends in (np.floor(places), np.ceil(places)))
    with np.errstate(invalid="ignore"):
        found = np.where(above > below, below + places % 1 * (above - below), below)
    return np.where(np.isnan(ordered[:, -1:]), np.nan, found)


def _parameters(surface: Surface, found: Estimates) -> ParameterFit:
    estimated = surface.problem.estimated
    prior_mean, prior_sd = np.full((2, len(estimated)), np.nan)
    known = np.flatnonzero([has_prior(parameter) for parameter in estimated])
    prior_mean[known], prior_sd[known] = prior_moments([estimated[index] for index in known])
    return parameter_fit(surface.problem, estimated)(
        estimate=natural(estimated, found.point),
        standard_error=found.standard_error,
        lower=found.interval[0],
        upper=found.interval[1],
        draws=natural(estimated, found.points),
        is_sd=surface.is_sd,
        vanishing=found.vanishing,
        contraction=found.point_sd / prior_sd,
        prior_shift=(found.point - prior_mean) / prior_sd,
        correlation=found.correlation,
    )
