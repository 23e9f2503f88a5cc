"""A track as a labelled dataset, which is what fit.nc holds."""

import json

import numpy as np
import xarray as xr

from shoalcast.core.datasets import QUANTILES, labelled, reported
from shoalcast.core.priors import from_gaussian, prior_moments
from shoalcast.core.problem import Problem
from shoalcast.core.scores import rmsi
from shoalcast.estimators.ensemble.settings import IterativeSmoother, KalmanSmoother, Sequential
from shoalcast.estimators.ensemble.start import drawn_parameters, started_from
from shoalcast.estimators.ensemble.track import Track

Variables = dict[str, xr.Variable]


def track_dataset(problem: Problem, track: Track) -> xr.Dataset:
    settings = track.batch.settings
    record = track.record
    counts = np.isfinite(record.prediction.innovation).sum(axis=1).astype("int32")
    if int(track.last.steps) == len(track.times):
        counts[0] += len(started_from(problem))
    variables = {
        **_states(problem, track),
        **_series(problem, track),
        **_parameters(problem, track),
        "observation_count": labelled("time", counts, "1", "observations assimilated"),
        "chi_square": labelled("time", record.chi_square, "1", "squared whitened innovations"),
        "log_likelihood": labelled("time", record.log_likelihood, "1", "Gaussian log-likelihood"),
        "blown_up": labelled("time", record.blown.astype("int32"), "1", "members replaced"),
    }
    if isinstance(settings, Sequential) and not settings.parameter_noise:
        description = "factor on a parameter's SD from chance correlations and inflation alone"
        variables["chance_shrinkage"] = labelled("time", record.shrinkage, "1", description)
    if record.covariance.size:
        dims = ("time", "element", "other_element")
        description = "covariance of the states after the analysis, in their own units"
        variables["state_covariance"] = labelled(dims, record.covariance, "1", description)
        mean = record.analysis_mean
        variables["analysis_mean"] = labelled(dims[:2], mean, "1", "mean of the same states")
    coordinates = {
        **problem.model.coordinates,
        "time": labelled("time", track.times, problem.time_unit, "time at the end of the step"),
        "quantile": labelled("quantile", list(QUANTILES), "1", "share of the members below"),
    }
    smoothed = isinstance(settings, KalmanSmoother | IterativeSmoother)
    attributes = {
        "method": settings.method,
        "process_noise": settings.process_noise.kind,
        "states": reported(track.batch.state.shapes, problem.model.variables),
        "series": json.dumps(list(problem.series)),
        "state_estimate": "smoothed" if smoothed else "filtered",
        "residuals": "in sample" if isinstance(settings, IterativeSmoother) else "one step ahead",
    }
    return xr.Dataset(
        variables, coordinates, {**attributes, "crashed_in_prior": track.crashed_in_prior}
    )


def _states(problem: Problem, track: Track) -> Variables:
    variables: Variables = {}
    means = track.state_mean
    sds = track.state_sd
    for name in track.totals:
        about = problem.model.variables[name]
        whole = problem.model.total_variable(name)
        dims = ("time", *about.dims)
        unit = about.unit
        text = about.description
        totals = np.quantile(track.totals[name], QUANTILES, axis=1).T
        if name in means:
            variables |= {
                name: labelled(dims, means[name], unit, f"{text}: mean of the members"),
                f"{name}_sd": labelled(dims, sds[name], unit, f"{text}: SD of the members"),
            }
        variables[f"{name}_total"] = labelled(
            ("time", "quantile"), totals, whole.unit, whole.description
        )
        if name in problem.model.harvest_limits:
            members = np.asarray(track.totals[name], "float32")
            variables[f"{name}_draws"] = labelled(("time", "member"), members, unit, text)
    return variables


def _series(problem: Problem, track: Track) -> Variables:
    split = track.batch.series.split
    ahead = track.record.prediction
    stop = int(track.last.steps)
    observed = {
        name: rows[stop - len(track.times) : stop] for name, rows in problem.observed.items()
    }
    natural = {
        "observed": (observed, "observed"),
        "predicted": (track.predicted, "predicted before the analysis"),
        "fitted": (track.fitted, "fitted"),
        "fitted_sd": (split(track.record.summary.fitted_sd), "SD of the fit"),
    }
    scaled = {
        "scaled": (split(ahead.expected + ahead.innovation), "observed, on the likelihood's scale"),
        "expected": (track.expected, "predicted, on the likelihood's scale"),
        "residual": (track.residuals, "innovation over its predicted SD"),
    }
    return {
        f"{name}_{suffix}": labelled(
            ("time", f"{name}_channel"),
            rows[name].reshape(len(track.times), -1),
            series.unit if suffix in natural else "1",
            f"{name}: {text}",
        )
        for name, series in problem.series.items()
        for suffix, (rows, text) in (natural | scaled).items()
    }


def _parameters(problem: Problem, track: Track) -> Variables:
    estimated = drawn_parameters(problem)
    members = track.record.parameters
    # Without drift or replacements, parameters change only at analyses.
    changed = np.append(True, (members[1:] != members[:-1]).any(axis=(1, 2)))
    ranked = np.zeros((len(members), len(QUANTILES), len(estimated)))
    posterior = np.zeros(track.last.parameters.shape)
    for index, parameter in enumerate(estimated):
        levels = np.quantile(members[changed, :, index], QUANTILES, axis=1).T
        ranked[..., index] = from_gaussian(parameter, levels)[np.cumsum(changed) - 1]
        posterior[:, index] = track.posterior[parameter.name]
    mean, sd = prior_moments(estimated)

    def each(values: object, description: str) -> xr.Variable:
        return labelled("parameter", values, "1", description)

    own_units = "in the units of parameter_unit"
    return {
        "parameter_name": each(np.array([p.name for p in estimated], str), "estimated parameter"),
        "parameter_unit": each(np.array([p.unit for p in estimated], str), "its unit"),
        "prior_mean": each(mean, "prior mean on the unbounded scale"),
        "prior_sd": each(sd, "prior SD on the unbounded scale"),
        "parameter_truth": each(
            np.array([problem.truth.get(p.name, np.nan) for p in estimated], float),
            f"value behind the synthetic data, {own_units}",
        ),
        "parameter_history": labelled(
            ("time", "quantile", "parameter"), ranked, "1", f"parameters over time, {own_units}"
        ),
        "posterior": labelled(
            ("member", "parameter"), posterior, "1", f"final parameters, {own_units}"
        ),
        "saved_parameters": labelled(
            ("member", "parameter"), track.last.parameters, "1", "the same on the unbounded scale"
        ),
        "saved_state": labelled(
            ("member", "element"), track.last.state, "1", "final states, in their own units"
        ),
        "saved_noise_root": labelled(
            ("noise_rank", "element"), track.last.noise_root, "1", "root of the adaptive noise"
        ),
    }


def with_estimates(fit: xr.Dataset) -> xr.Dataset:
    """Add the summaries of the posterior that every fit has."""
    members = fit["posterior"].values
    lower, upper = np.quantile(members, [0.025, 0.975], axis=0)
    contraction = fit["saved_parameters"].values.std(0, ddof=1) / fit["prior_sd"].values
    columns = {
        "estimate": (members.mean(0), "posterior mean, in the units of parameter_unit"),
        "standard_error": (members.std(0, ddof=1), "posterior SD"),
        "interval_lower": (lower, "lower end of its 95% interval"),
        "interval_upper": (upper, "upper end of its 95% interval"),
        "contraction": (contraction, "posterior SD over prior SD, on the unbounded scale"),
    }
    return fit.assign(
        {name: labelled("parameter", x, "1", text) for name, (x, text) in columns.items()}
    )


def trial_variables(
    problem: Problem, trials: list[tuple[dict[str, float], Track | None]]
) -> dict[str, xr.Variable]:
    names = [parameter.name for parameter in drawn_parameters(problem)]
    priors = [[(problem.values | medians)[name] for name in names] for medians, _ in trials]
    means, sds = np.full((2, len(trials), len(names)), np.nan)
    bics, rmsis = np.full((2, len(trials)), np.nan)
    for row, (_, track) in enumerate(trials):
        if track:
            members = np.array(list(track.posterior.values()))
            means[row] = members.mean(1)
            sds[row] = members.std(1, ddof=1)
            bics[row] = track.bic
            dataset = track_dataset(problem, track)
            rmsis[row] = np.mean([rmsi(dataset, name) for name in problem.series])
    dims = ("trial", "parameter")
    return {
        "trial_prior": labelled(dims, priors, "1", "prior median in each trial of the search"),
        "trial_estimate": labelled(dims, means, "1", "posterior mean in each trial"),
        "trial_sd": labelled(dims, sds, "1", "posterior SD in each trial"),
        "trial_bic": labelled("trial", bics, "1", "-2 ln L of each trial, missing if it blew up"),
        "trial_rmsi": labelled("trial", rmsis, "1", "mean RMSI of each trial"),
    }
