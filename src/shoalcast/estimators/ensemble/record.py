"""Turn the track of an ensemble into the record that every fit has."""

from dataclasses import replace

import numpy as np

from shoalcast.core.datasets import QUANTILES
from shoalcast.core.fit_record import (
    FinalMembers,
    FitRecord,
    Floats,
    ParameterFit,
    PriorTrials,
    SeriesFit,
    StateFit,
    StepStatistics,
    Summary,
)
from shoalcast.core.priors import from_gaussian, prior_moments, prior_sd
from shoalcast.core.problem import Problem
from shoalcast.core.scores import rmsi
from shoalcast.estimators.ensemble.estimators import Trial
from shoalcast.estimators.ensemble.settings import IterativeSmoother, KalmanSmoother, Sequential
from shoalcast.estimators.ensemble.spin_ups import spins_up_each_member
from shoalcast.estimators.ensemble.start import drawn_parameters, started_from
from shoalcast.estimators.ensemble.track import Track
from shoalcast.estimators.records import fit_record, parameter_fit, priors_of, series_fit, state_fit


def ensemble_record(problem: Problem, track: Track) -> FitRecord:
    """Describe the steps of `track`, which may be only the later ones of the problem."""
    settings = track.batch.settings
    at_once = isinstance(settings, IterativeSmoother)
    is_smoother = at_once or isinstance(settings, KalmanSmoother)
    summary = Summary(
        method=settings.method,
        state_estimate="smoothed" if is_smoother else "filtered",
        residuals="in sample" if at_once else "one step ahead",
        verdict="did not diverge or collapse, and no member blew up",
        process_noise=settings.process_noise.kind,
        self_tuning=_self_tuning(problem, track),
        crashed_in_prior=track.crashed_in_prior,
    )
    # An ensemble needs a prior for every parameter, so those without one take the default.
    with_priors = [replace(p, prior_sd=prior_sd(p)) for p in drawn_parameters(problem)]
    last = track.last
    return fit_record(problem)(
        times=track.times,
        summary=summary,
        all_states={name: _state(problem, track, name) for name in track.totals},
        series=_series(problem, track),
        parameters=_parameters(problem, track),
        steps=_steps(problem, track),
        priors=priors_of(with_priors),
        final=FinalMembers(
            state=np.asarray(last.state),
            parameters=np.asarray(last.parameters),
            noise_root=np.asarray(last.noise_root),
            effects=np.asarray(last.effects) if last.effects.size else None,
        ),
    )


def prior_trials(problem: Problem, trials: list[Trial]) -> PriorTrials:
    """Tabulate the estimates and the scores of each trial of `prior_search`."""
    names = [parameter.name for parameter in drawn_parameters(problem)]
    priors = [[(problem.values | medians)[name] for name in names] for medians, _ in trials]
    means, sds = np.full((2, len(trials), len(names)), np.nan)
    bics, rmsis = np.full((2, len(trials)), np.nan)
    for row, (_, track) in enumerate(trials):
        if track:
            members = np.array(list(track.posterior.values()))
            means[row] = members.mean(axis=1)
            sds[row] = members.std(axis=1, ddof=1)
            bics[row] = track.bic
            rmsis[row] = np.mean([rmsi(series) for series in _series(problem, track).values()])
    return PriorTrials(prior=np.array(priors), estimate=means, sd=sds, bic=bics, rmsi=rmsis)


def _self_tuning(problem: Problem, track: Track) -> list[str] | None:
    batch = track.batch
    tuning = batch.tuning
    if not tuning.is_automatic:
        return None
    is_sequential = isinstance(batch.settings, Sequential)
    choices = {
        "own_spin_ups": spins_up_each_member(batch, problem),
        "exact_draws": is_sequential and tuning.is_exact,
        "log_scale": is_sequential and tuning.on_log_scale,
        "iterated_update": bool(tuning.skewed),
        "local_update": tuning.is_local,
        "in_stages": track.in_stages,
        "rotation": tuning.rotates,
    }
    return [name for name, is_chosen in choices.items() if is_chosen]


def _state(problem: Problem, track: Track, name: str) -> StateFit:
    totals = track.totals[name]
    return state_fit(problem.model, name)(
        mean=track.state_mean.get(name),
        sd=track.state_sd.get(name),
        total=np.quantile(totals, QUANTILES, axis=1).T,
        draws=np.asarray(totals, "float32") if name in problem.model.harvest_limits else None,
    )


def _series(problem: Problem, track: Track) -> dict[str, SeriesFit]:
    split = track.batch.series.split
    ahead = track.record.prediction
    stop = int(track.last.steps)
    columns = {
        "observed": {
            x: rows[stop - len(track.times) : stop] for x, rows in problem.observed.items()
        },
        "predicted": track.predicted,
        "fitted": track.fitted,
        "fitted_sd": split(track.record.summary.fitted_sd),
        "scaled": split(ahead.expected + ahead.innovation),
        "expected": track.expected,
        "residual": track.residuals,
    }
    factors = split(track.record.factors) if track.last.effects.size else {}
    return {
        name: series_fit(series)(
            **{key: rows[name].reshape(len(track.times), -1) for key, rows in columns.items()},
            factor=factors[name] if series.effects else None,
        )
        for name, series in problem.series.items()
    }


def _parameters(problem: Problem, track: Track) -> ParameterFit:
    estimated = drawn_parameters(problem)
    members = np.zeros(track.last.parameters.shape)
    for index, parameter in enumerate(estimated):
        members[:, index] = track.posterior[parameter.name]
    lower, upper = np.quantile(members, [0.025, 0.975], axis=0)
    mean, sd = prior_moments(estimated)
    return parameter_fit(problem, estimated)(
        estimate=members.mean(axis=0),
        standard_error=members.std(axis=0, ddof=1),
        lower=lower,
        upper=upper,
        draws=members,
        history=_history(problem, track),
        contraction=np.std(track.last.parameters, axis=0, ddof=1) / sd,
        prior_mean=mean,
        prior_sd=sd,
    )


def _history(problem: Problem, track: Track) -> Floats:
    """Return the quantiles of the parameters after each step, as [step, quantile, parameter]."""
    members = np.asarray(track.record.parameters)
    # Without drift or replacements, parameters change only at analyses.
    changed = np.append(True, (members[1:] != members[:-1]).any(axis=(1, 2)))
    history = np.zeros((len(members), len(QUANTILES), members.shape[2]))
    for index, parameter in enumerate(drawn_parameters(problem)):
        levels = np.quantile(members[changed, :, index], QUANTILES, axis=1).T
        history[..., index] = from_gaussian(parameter, levels)[np.cumsum(changed) - 1]
    return history


def _steps(problem: Problem, track: Track) -> StepStatistics:
    settings = track.batch.settings
    record = track.record
    counts = np.isfinite(record.prediction.innovation).sum(axis=1).astype("int32")
    if int(track.last.steps) == len(track.times):
        counts[0] += len(started_from(problem))
    is_static = isinstance(settings, Sequential) and not settings.parameter_noise
    adapts = isinstance(settings, Sequential) and track.batch.tuning.is_automatic
    is_small = record.covariance.size > 0
    return StepStatistics(
        observation_count=counts,
        chi_square=np.asarray(record.chi_square),
        log_likelihood=np.asarray(record.log_likelihood),
        blown_up=np.asarray(record.blown, "int32"),
        chance_shrinkage=np.asarray(record.shrinkage) if is_static else None,
        log_inflation=np.asarray(record.log_inflation) if adapts else None,
        half_width=np.asarray(record.half_width)
        if adapts and track.batch.tuning.is_local
        else None,
        analysis_mean=np.asarray(record.analysis_mean) if is_small else None,
        analysis_covariance=np.asarray(record.covariance) if is_small else None,
    )
