"""Turn the solution of a maximum-likelihood fit into the record that every fit has."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import ndtri

from shoalcast.core.datasets import QUANTILES
from shoalcast.core.fit_record import (
    FitRecord,
    Floats,
    Iterations,
    StateFit,
    StepStatistics,
    Summary,
)
from shoalcast.core.model import Model
from shoalcast.estimators.likelihood.fit import Solution
from shoalcast.estimators.likelihood.fitted_effects import FittedEffects
from shoalcast.estimators.likelihood.trajectory import Trajectory, trajectory
from shoalcast.estimators.records import fit_record, parameter_fit, priors_of, series_fit, state_fit

_WIDEST_LOG_BAND = 50.0  # so that the band of a nearly empty stock does not overflow


def likelihood_record(solution: Solution, draw_count: int, seed: int) -> FitRecord:
    problem = solution.problem
    seen = solution.objective.problem
    errors = solution.uncertainty
    assert errors is not None
    effects = FittedEffects(seen)
    run, spread = trajectory(problem, errors, solution.spun_with, effects.applied)
    found = effects.found_by_run(solution.values)

    series = {}
    count, chi_square, cost = np.zeros((3, len(problem.times)))
    for name, predicted in run.series.items():
        scaled, expected, residual, costs = _scored(solution, name, predicted)
        is_fitted = np.isfinite(residual) & ~solution.held_out[:, None]
        count += is_fitted.sum(axis=1)
        chi_square += np.where(is_fitted, residual**2, 0.0).sum(axis=1)
        cost += costs.sum(axis=1)
        series[name] = series_fit(problem.series[name])(
            predicted=predicted,
            fitted=predicted,
            fitted_sd=spread.series[name],
            scaled=scaled,
            expected=expected,
            residual=residual,
            factor=found[name].factors if name in found else None,
        )

    draws = solution.draws(draw_count, seed)
    lower, upper = errors.interval()
    variances = sum(
        one.likelihood.implicit_parameters(jnp.asarray(one.observed))
        for one in seen.series.values()
    )
    summary = Summary(
        method="maximum_likelihood",
        state_estimate="deterministic",
        residuals="in sample",
        verdict=solution.optimum.verdict,
        converged=solution.optimum.converged,
        positive_definite=errors.positive_definite,
        values=solution.values,
        spin_up_values=solution.spun_with or {},
        negative_log_likelihood=solution.negative_log_likelihood(solution.optimum.history[-1]),
        first_negative_log_likelihood=solution.negative_log_likelihood(
            solution.searches[0].history[0]
        ),
        implicit_parameters=round(sum(float(one.freedom) for one in found.values())) + variances,
        starts=1 + len(solution.other_starts),
        error_blocks=errors.blocks or None,
        draw_repairs=list(draws.repairs),
    )
    return fit_record(problem)(
        summary=summary,
        all_states={name: _state(problem.model, name, run, spread) for name in run.totals},
        series={name: series[name] for name in problem.series},
        parameters=parameter_fit(problem, errors.parameters)(
            estimate=errors.estimates,
            standard_error=errors.sd,
            lower=lower,
            upper=upper,
            draws=draws.values,
            on_bound=errors.on_bound,
            hessian=errors.hessian,
            covariance=errors.covariance,
            correlation=errors.correlation,
            independent_error=errors.independent_sd,
        ),
        steps=StepStatistics(
            observation_count=count.astype("int32"),
            chi_square=chi_square,
            log_likelihood=-cost,
            held_out=solution.held_out,
        ),
        priors=priors_of(seen.estimated) if solution.objective.penalty else None,
        iterations=_iterations(solution),
        checks=tuple(solution.checks()),
    )


def _state(model: Model, name: str, run: Trajectory, spread: Trajectory) -> StateFit:
    """Take the quantiles of the total as normal, or as log-normal if it cannot be negative."""
    total = run.totals[name][:, None]
    shifts = np.outer(spread.totals[name], ndtri(QUANTILES))
    bands = total + shifts
    if model.variables[name].positive:
        log_shifts = shifts / np.where(total > 0, total, np.inf)
        bands = total * np.exp(np.minimum(log_shifts, _WIDEST_LOG_BAND))
    return state_fit(model, name)(
        mean=run.states.get(name), sd=spread.states.get(name), total=bands
    )


def _scored(solution: Solution, name: str, predicted: Floats) -> tuple[Floats, ...]:
    """Return the scaled observations, their expected values, residuals and fitted costs."""
    series = solution.problem.series[name]
    values = solution.values
    likelihood = series.likelihood

    @jax.jit
    def score(observed: Array, seen: Array, predicted: Array, sd: Array) -> tuple[Array, ...]:
        scaled = likelihood.transform(observed)
        expected = likelihood.expected(predicted, sd, values)
        weights = jnp.where(
            jnp.isnan(seen),
            likelihood.weights(observed, predicted, sd, values),
            likelihood.weights(seen, predicted, sd, values),
        )
        residual = jnp.where(weights > 0, (scaled - expected) * jnp.sqrt(weights), jnp.nan)
        costs = likelihood.costs(seen, predicted, sd, values)
        return scaled, expected, residual, costs + likelihood.omitted_costs(seen, predicted, sd)

    sd = np.broadcast_to(series.sd, predicted.shape)
    seen = solution.objective.problem.observed[name]
    return jax.device_get(score(series.observed, seen, predicted, sd))


def _iterations(solution: Solution) -> Iterations:
    steps = [step for search in solution.searches for step in search.history]
    lengths = [len(search.history) for search in solution.searches]
    return Iterations(
        cost=np.array([step.cost for step in steps]),
        gradient=np.array([np.abs(step.gradient).max() for step in steps]),
        evaluations=np.array([step.evaluations for step in steps], "int32"),
        spin_up=np.repeat(np.arange(len(lengths), dtype="int32"), lengths),
        values=np.array([[step.values[x] for x in solution.objective.names] for step in steps]),
    )
