"""A fit as a labelled dataset, which is what fit.nc holds. It shares the ensembles' names."""

import json
from collections.abc import Mapping

import jax
import jax.numpy as jnp
import numpy as np
import xarray as xr
from scipy.special import ndtri

from shoalcast.core.datasets import QUANTILES, labelled, reported
from shoalcast.core.effects import FoundEffects
from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.fit import Solution
from shoalcast.estimators.likelihood.fitted_effects import FittedEffects
from shoalcast.estimators.likelihood.objective import Vector
from shoalcast.estimators.likelihood.trajectory import Trajectory, trajectory
from shoalcast.estimators.likelihood.uncertainty import Uncertainty

Variables = dict[str, xr.Variable]
_OWN_UNITS = "in the units of parameter_unit"


def fit_dataset(fit: Solution, draws: int, seed: int) -> xr.Dataset:
    problem = fit.problem
    errors = fit.uncertainty
    optimum = fit.optimum
    assert errors is not None
    effects = FittedEffects(fit.objective.problem)
    run, spread = trajectory(problem, errors, fit.spun_with, effects.applied)
    found = effects.found_by_run(fit.values)
    variables = {
        **_factors(found),
        **_states(problem, run, spread),
        **_series(fit, run, spread),
        **_parameters(problem, errors, fit.draws(draws, seed).values),
        **_history(fit),
        "held_out": labelled("time", fit.held_out.astype("int8"), "1", "1 if hidden from the fit"),
    }
    coordinates = {
        **problem.model.coordinates,
        "time": labelled("time", problem.times, problem.time_unit, "time at the end of the step"),
        "quantile": labelled("quantile", list(QUANTILES), "1", "probability of a lower value"),
    }
    attributes = {
        "method": "maximum_likelihood",
        "states": reported(run.totals, problem.model.variables),
        "series": json.dumps(list(problem.series)),
        "state_estimate": "deterministic",
        "residuals": "in sample",
        "likelihood": "maximised",
        "implicit_parameters": round(sum(float(one.freedom) for one in found.values()))
        + sum(
            one.likelihood.implicit_parameters(jnp.asarray(one.observed))
            for one in fit.objective.problem.series.values()
        ),
        "converged": int(optimum.converged),
        "verdict": optimum.verdict,
        "positive_definite": int(errors.positive_definite),
        "negative_log_likelihood": optimum.cost,
        "check": "Convergence and identifiability",
        "warnings": json.dumps([one.text for one in fit.checks()]),
        "values": json.dumps(fit.values),
        "spin_up_values": json.dumps(fit.spun_with),
        "starts": 1 + len(fit.other_starts),
    }
    if errors.blocks:
        attributes["error_blocks"] = errors.blocks
        variables["hessian"].attrs["long_name"] = "Gauss-Newton matrix of the objective function"
        text = "standard error, if all residuals were independent"
        variables["independent_error"] = labelled("parameter", errors.independent_sd, "1", text)
    return xr.Dataset(variables, coordinates, attributes)


def _factors(found: Mapping[str, FoundEffects]) -> Variables:
    return {
        f"{name}_factor": labelled(
            ("time", f"{name}_channel"), one.factors, "1", f"{name}: effects in the prediction"
        )
        for name, one in found.items()
    }


def _states(problem: Problem, run: Trajectory, spread: Trajectory) -> Variables:
    variables: Variables = {}
    for name in run.totals:
        about = problem.model.variables[name]
        whole = problem.model.total_variable(name)
        dims = ("time", *about.dims)
        unit = about.unit
        text = about.description
        total = run.totals[name][:, None]
        shifts = np.outer(spread.totals[name], ndtri(QUANTILES))
        bands = total + shifts
        if about.positive:
            bands = total * np.exp(np.minimum(shifts / np.where(total > 0, total, np.inf), 50.0))
        if name in run.states:
            variables |= {
                name: labelled(dims, run.states[name], unit, f"{text}: at the estimates"),
                f"{name}_sd": labelled(dims, spread.states[name], unit, f"{text}: standard error"),
            }
        variables[f"{name}_total"] = labelled(
            ("time", "quantile"), bands, whole.unit, whole.description
        )
    return variables


def _series(fit: Solution, run: Trajectory, spread: Trajectory) -> Variables:
    problem = fit.problem
    variables = {}
    count, chi_square, cost = np.zeros((3, len(problem.times)))
    for name, series in problem.series.items():
        scaled, expected, residual, costs = _scored(fit, name, run.series[name])
        fitted = np.isfinite(residual) & ~fit.held_out[:, None]
        count += fitted.sum(axis=1)
        chi_square += np.where(fitted, residual**2, 0.0).sum(axis=1)
        cost += costs.sum(axis=1)
        columns = {
            "observed": (series.observed, series.unit, "observed"),
            "predicted": (run.series[name], series.unit, "predicted at the estimates"),
            "fitted": (run.series[name], series.unit, "fitted, which is the same"),
            "fitted_sd": (spread.series[name], series.unit, "standard error of the fit"),
            "scaled": (scaled, "1", "observed, on the likelihood's scale"),
            "expected": (expected, "1", "predicted, on the likelihood's scale"),
            "residual": (residual, "1", "their difference over the error's SD"),
        }
        dims = ("time", f"{name}_channel")
        for suffix, (rows, unit, text) in columns.items():
            variables[f"{name}_{suffix}"] = labelled(dims, rows, unit, f"{name}: {text}")
    return variables | {
        "observation_count": labelled("time", count.astype("int32"), "1", "observations fitted"),
        "chi_square": labelled("time", chi_square, "1", "their squared residuals"),
        "log_likelihood": labelled("time", -cost, "1", "their log-likelihood"),
    }


def _scored(fit: Solution, name: str, predicted: Vector) -> tuple[Vector, ...]:
    """Observations and predictions on the likelihood's scale, residuals, and the fitted costs."""
    series = fit.problem.series[name]
    values = fit.values
    form = series.likelihood

    @jax.jit
    def score(observed: jax.Array, seen: jax.Array, predicted: jax.Array, sd: jax.Array) -> tuple:
        scaled = form.transform(observed)
        expected = form.transform(predicted)
        weights = jnp.where(
            jnp.isnan(seen),
            form.weights(observed, predicted, sd, values),
            form.weights(seen, predicted, sd, values),
        )
        residual = jnp.where(weights > 0, (scaled - expected) * jnp.sqrt(weights), jnp.nan)
        costs = form.costs(seen, predicted, sd, values) + form.omitted_costs(seen, predicted, sd)
        return scaled, expected, residual, costs

    sd = np.broadcast_to(series.sd, predicted.shape)
    seen = fit.objective.problem.observed[name]
    return jax.device_get(score(series.observed, seen, predicted, sd))


def _parameters(problem: Problem, errors: Uncertainty, draws: Vector) -> Variables:
    def each(values: object, description: str) -> xr.Variable:
        return labelled("parameter", values, "1", description)

    def pairs(values: Vector, description: str) -> xr.Variable:
        return labelled(("parameter", "other_parameter"), values, "1", description)

    lower, upper = errors.interval()
    truth = np.array([problem.truth.get(name, np.nan) for name in errors.names], float)
    return {
        "parameter_name": each(np.array(errors.names, str), "estimated parameter"),
        "parameter_unit": each(np.array([p.unit for p in errors.parameters], str), "its unit"),
        "parameter_truth": each(truth, f"value behind the synthetic data, {_OWN_UNITS}"),
        "estimate": each(errors.estimates, f"maximum-likelihood estimate, {_OWN_UNITS}"),
        "standard_error": each(errors.sd, "its standard error, infinite if not identified"),
        "interval_lower": each(lower, "lower end of its 95% interval"),
        "interval_upper": each(upper, "upper end of its 95% interval"),
        "on_bound": each(errors.on_bound.astype("int8"), "1 if the estimate lies on a bound"),
        "hessian": pairs(errors.hessian, "Hessian of the negative log-likelihood"),
        "covariance": pairs(errors.covariance, "covariance, without unidentified directions"),
        "correlation": pairs(errors.correlation, "correlation of the estimates"),
        "posterior": labelled(
            ("member", "parameter"), draws, "1", f"draws around the estimates, {_OWN_UNITS}"
        ),
    }


def _history(fit: Solution) -> Variables:
    numbered = [(n, one) for n, search in enumerate(fit.searches) for one in search.history]
    spin_ups, steps = zip(*numbered, strict=True)
    values = [[step.values[name] for name in fit.objective.names] for step in steps]

    def each(values: object, description: str) -> xr.Variable:
        return labelled("iteration", values, "1", description)

    return {
        "iteration_cost": each([step.cost for step in steps], "negative log-likelihood"),
        "iteration_gradient": each(
            [np.abs(step.gradient).max() for step in steps], "largest scaled gradient"
        ),
        "iteration_evaluations": each(
            np.array([step.evaluations for step in steps], "int32"), "gradients in this search"
        ),
        "iteration_spin_up": each(np.array(spin_ups, "int32"), "new spin-ups so far"),
        "iteration_values": labelled(
            ("iteration", "parameter"), values, "1", f"parameters, {_OWN_UNITS}"
        ),
    }
