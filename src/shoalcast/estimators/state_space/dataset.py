"""A fit with random states as a labelled dataset, which is what fit.nc holds."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
import xarray as xr
from scipy.special import expit

from shoalcast.core.datasets import QUANTILES, labelled, reported
from shoalcast.core.model import Parameter
from shoalcast.core.priors import has_prior, prior_moments, to_natural
from shoalcast.estimators.prior_table import prior_variables
from shoalcast.estimators.state_space.summary import Described
from shoalcast.estimators.state_space.surface import Surface, Vector

Variables = dict[str, xr.Variable]
_LARGEST_STORED = float(np.finfo("float32").max)
_OWN_UNITS = "in the units of parameter_unit"


class Posterior(NamedTuple):
    """Parameters are on their unbounded scales, and states as they are carried."""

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
    costs: Vector
    """Each row's part of the negative log marginal likelihood."""


def natural(parameters: Sequence[Parameter], points: Vector) -> Vector:
    """Along the last axis."""
    values = np.empty_like(points)
    with np.errstate(over="ignore"):
        for index, parameter in enumerate(parameters):
            values[..., index] = to_natural(parameter, points[..., index])
    return values


def slopes_of(parameters: Sequence[Parameter], points: Vector) -> Vector:
    """The change of each value with its unbounded one, along the last axis."""
    slopes = np.ones_like(points)
    for index, one in enumerate(parameters):
        point = points[..., index]
        if np.isfinite(one.upper - one.lower):
            slopes[..., index] = (one.upper - one.lower) * expit(point) * expit(-point)
        elif np.isfinite(one.lower) or np.isfinite(one.upper):
            slopes[..., index] = np.exp(point if np.isfinite(one.lower) else -point)
    return slopes


def each_parameter(values: Any, description: str) -> xr.Variable:
    return labelled("parameter", values, "1", description)


def posterior_dataset(
    surface: Surface, posterior: Posterior, own: Variables, attributes: dict[str, Any]
) -> xr.Dataset:
    """With the estimator's `own` variables and attributes."""
    problem = surface.problem
    points = np.concatenate([posterior.point[None], posterior.points])
    paths = np.concatenate([posterior.states[None], posterior.paths])
    described = jax.device_get(surface.code.describe_draws(points, paths, surface.inputs))
    parts = -posterior.costs[1:]
    parts[0] -= posterior.costs[0]
    variables = {
        **_states(surface, posterior, described),
        **_series(surface, posterior, described),
        **_parameters(surface, posterior),
        "log_likelihood": labelled("time", parts, "1", "part of the marginal log-likelihood"),
        **own,
    }
    coordinates = {
        **problem.model.coordinates,
        "time": labelled("time", problem.times, problem.time_unit, "time at the end of the step"),
        "quantile": labelled("quantile", list(QUANTILES), "1", "probability of a lower value"),
    }
    shared = {
        "states": reported(surface.code.system.state.shapes, problem.model.variables),
        "series": json.dumps(list(problem.series)),
        "state_estimate": "smoothed",
        "residuals": "one step ahead",
        "values": "{}",
    }
    return xr.Dataset(variables, coordinates, shared | attributes)


def _states(surface: Surface, posterior: Posterior, described: Described) -> Variables:
    system = surface.code.system
    model = system.model
    amounts = system.amounts(posterior.states[1:])
    sds = system.state.split(posterior.state_sd[1:] * np.where(system.logged, amounts, 1.0))
    last = system.amounts(posterior.paths[:, -1])
    variables = {
        "saved_state": labelled(
            ("member", "element"), last, "1", "final states, in their own units"
        )
    }
    for name, state in system.state.split(amounts).items():
        about = model.variables[name]
        whole = model.total_variable(name)
        dims = ("time", *about.dims)
        totals = described.totals[name][:, 1:].T
        bands = np.quantile(totals, QUANTILES, axis=1).T
        stored = np.clip(totals, -_LARGEST_STORED, _LARGEST_STORED).astype("float32")
        variables |= {
            name: labelled(dims, state, about.unit, f"{about.description}: given all the data"),
            f"{name}_sd": labelled(dims, sds[name], about.unit, f"{about.description}: its error"),
            f"{name}_total": labelled(("time", "quantile"), bands, whole.unit, whole.description),
            f"{name}_draws": labelled(("time", "member"), stored, whole.unit, whole.description),
        }
    return variables


def _series(surface: Surface, posterior: Posterior, described: Described) -> Variables:
    problem = surface.problem
    ahead = surface.one_step_ahead(posterior.point)
    variables = {}
    count = np.zeros(len(problem.times), "int32")
    for name, series in problem.series.items():
        count += np.isfinite(series.observed).sum(axis=1)
        columns = {
            "observed": (series.observed, series.unit, "observed"),
            "predicted": (ahead.predicted[name][1:], series.unit, "predicted from earlier data"),
            "fitted": (described.fitted[name][1:], series.unit, "fitted"),
            "fitted_sd": (described.fitted_sd[name][1:], series.unit, "SD of the fit"),
            "scaled": (ahead.scaled[name][1:], "1", "observed, on the likelihood's scale"),
            "expected": (ahead.expected[name][1:], "1", "predicted, on the likelihood's scale"),
            "smoothed": (described.expected[name][1:], "1", "fitted, on the likelihood's scale"),
            "residual": (ahead.residuals[name][1:], "1", "innovation over its predicted SD"),
        }
        dims = ("time", f"{name}_channel")
        for suffix, (rows, unit, text) in columns.items():
            variables[f"{name}_{suffix}"] = labelled(dims, rows, unit, f"{name}: {text}")
    return variables | {
        "observation_count": labelled("time", count, "1", "observations fitted"),
        "chi_square": labelled("time", ahead.chi_square[1:], "1", "squared whitened innovations"),
    }


def _parameters(surface: Surface, posterior: Posterior) -> Variables:
    estimated = surface.problem.estimated
    truth = np.array([surface.problem.truth.get(name, np.nan) for name in surface.names], float)
    prior_mean, prior_sd = np.full((2, len(estimated)), np.nan)
    known = np.flatnonzero([has_prior(one) for one in estimated])
    prior_mean[known], prior_sd[known] = prior_moments([estimated[index] for index in known])
    columns = {
        "parameter_name": (np.array(surface.names, str), "estimated parameter"),
        "parameter_unit": (np.array([one.unit for one in estimated], str), "its unit"),
        "parameter_truth": (truth, f"value behind the synthetic data, {_OWN_UNITS}"),
        "estimate": (natural(estimated, posterior.point), f"estimate, {_OWN_UNITS}"),
        "standard_error": (posterior.standard_error, "its error, infinite if not identified"),
        "interval_lower": (posterior.interval[0], "lower end of its 95% interval"),
        "interval_upper": (posterior.interval[1], "upper end of its 95% interval"),
        "contraction": (
            posterior.point_sd / prior_sd,
            "posterior SD over prior SD, on the unbounded scale",
        ),
        "prior_shift": (
            (posterior.point - prior_mean) / prior_sd,
            "the estimate's distance from the prior's median, in the prior's SDs",
        ),
        "is_sd": (surface.is_sd.astype("int8"), "1 for the SD of a process or a series"),
    }
    draws = natural(estimated, posterior.points)
    return {
        **{name: each_parameter(*column) for name, column in columns.items()},
        **prior_variables(estimated),
        "posterior": labelled(("member", "parameter"), draws, "1", f"draws, {_OWN_UNITS}"),
    }
