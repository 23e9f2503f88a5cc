"""A track as a labelled dataset, which is what fit.nc holds."""

import json

import numpy as np
import xarray as xr

from shoalcast.config.ensemble import IterativeSmoother, KalmanSmoother, Sequential
from shoalcast.inference.assessment.names import QUANTILES, labelled
from shoalcast.inference.ensemble.priors import prior_moments, to_natural
from shoalcast.inference.ensemble.track import Track
from shoalcast.inference.problem import Problem

Variables = dict[str, xr.Variable]


def track_dataset(problem: Problem, track: Track) -> xr.Dataset:
    settings, record = track.batch.settings, track.record
    counts = np.isfinite(record.prediction.innovation).sum(axis=1).astype("int32")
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
        "states": json.dumps(list(track.batch.state.shapes)),
        "series": json.dumps(list(problem.series)),
        "state_estimate": "smoothed" if smoothed else "filtered",
        "residuals": "in sample" if isinstance(settings, IterativeSmoother) else "one step ahead",
    }
    return xr.Dataset(variables, coordinates, attributes)


def _states(problem: Problem, track: Track) -> Variables:
    variables: Variables = {}
    for name, mean in track.state_mean.items():
        about = problem.model.variables[name]
        dims, unit, text = ("time", *about.dims), about.unit, about.description
        totals = np.quantile(track.totals[name], QUANTILES, axis=1).T
        variables |= {
            name: labelled(dims, mean, unit, f"{text}: mean of the members"),
            f"{name}_sd": labelled(dims, track.state_sd[name], unit, f"{text}: SD of the members"),
            f"{name}_total": labelled(("time", "quantile"), totals, unit, f"{text}: total"),
        }
    return variables


def _series(problem: Problem, track: Track) -> Variables:
    split, ahead = track.batch.series.split, track.record.prediction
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
    estimated, members = problem.estimated, track.record.parameters
    # Without drift or replacements, parameters change only at analyses.
    changed = np.append(True, (members[1:] != members[:-1]).any(axis=(1, 2)))
    ranked = np.zeros((len(members), len(QUANTILES), len(estimated)))
    posterior = np.zeros(track.last.parameters.shape)
    for index, parameter in enumerate(estimated):
        levels = np.quantile(members[changed, :, index], QUANTILES, axis=1).T
        ranked[..., index] = to_natural(parameter, levels)[np.cumsum(changed) - 1]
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
