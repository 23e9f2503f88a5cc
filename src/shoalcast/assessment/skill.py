"""Score each series of a fit beside a baseline. Errors are on the scale of the likelihood."""

import math
from collections import defaultdict

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from shoalcast.assessment.baselines import LAST_OBSERVATION, known_after_each_step, lagged
from shoalcast.assessment.retrospective import baseline_forecasts
from shoalcast.assessment.verdict import against_the_best
from shoalcast.core.estimator import Estimator
from shoalcast.core.fit_record import FitRecord, Flags, Floats, SeriesFit
from shoalcast.core.problem import Problem
from shoalcast.core.results import Skill
from shoalcast.core.scores import correlation
from shoalcast.estimators.interface import fitter_for


def fit_skill(problem: Problem, estimator: Estimator, fit: FitRecord) -> list[Skill]:
    """List a fit's rows of skill.csv."""
    rows = []
    for name, series in fit.series.items():
        if fit.summary.state_estimate == "deterministic":
            rows += _against_means(name, series, fit.held_out)
            rows += _against_earlier_data(name, series, fit.held_out)
        else:
            rows += _against_last_observation(name, series, fit.summary.residuals)
        rows += _at_leads(name, problem, fit)
    return [*rows, *fitter_for(problem, estimator).skill(fit), *_against_truth(fit, problem)]


def _rmse(errors: NDArray) -> float:
    return math.sqrt(np.mean(errors**2))


def _against_means(name: str, series: SeriesFit, held_out: Flags) -> list[Skill]:
    """Compare with the series' own baseline, or else with each channel's fitted mean."""
    scored = np.isfinite(series.scaled) & np.isfinite(series.expected)
    parts = {"in_sample": scored & ~held_out[:, None], "held_out": scored & held_out[:, None]}
    baseline = series.baseline
    if baseline is None:
        baseline = np.broadcast_to(_channel_means(series.scaled, parts["in_sample"]), scored.shape)
    rows = []
    for part, used in parts.items():
        if not used.any():
            continue
        observed, own, rival = series.scaled[used], series.expected[used], baseline[used]
        rows.append(Skill(name, f"{part}_rmse", _rmse(observed - own), _rmse(observed - rival)))
        if not math.isnan(agreement := correlation(observed, own)):
            rows.append(Skill(name, f"{part}_correlation", agreement, correlation(observed, rival)))
    return rows


def _channel_means(rows: Floats, used: Flags) -> Floats:
    """Average each channel. One without data gets the mean of the whole series."""
    sums = np.where(used, rows, 0.0).sum(axis=0)
    counts = used.sum(axis=0)
    overall = sums.sum() / counts.sum() if counts.any() else math.nan
    return np.where(counts > 0, sums / np.maximum(counts, 1), overall)


def _against_earlier_data(name: str, series: SeriesFit, held_out: Flags) -> list[Skill]:
    """Compare a time series' held-out errors with those of the best baseline."""
    if series.kind != "amount" or series.scaled.shape[1] != 1 or series.baseline is not None:
        return []
    rivals = known_after_each_step(np.where(held_out[:, None], np.nan, series.scaled))
    errors = series.scaled - np.stack([series.expected, *rivals.values()])
    used = held_out[:, None] & np.isfinite(errors).all(axis=0)
    if not used.any():
        return []
    own, *theirs = (_rmse(rows[used]) for rows in errors)
    best = int(np.argmin(theirs))
    return [Skill(name, f"held_out_rmse_vs_{list(rivals)[best]}", own, theirs[best])]


def _against_last_observation(name: str, series: SeriesFit, residuals: str) -> list[Skill]:
    """Compare with the series' own baseline, or else with the observation before each."""
    baseline = series.baseline
    if baseline is None:
        baseline = lagged(known_after_each_step(series.scaled)[LAST_OBSERVATION], 1)
    own, rival = series.scaled - series.expected, series.scaled - baseline
    used = np.isfinite(own) & np.isfinite(rival)
    metric = "in_sample_rmse" if residuals == "in sample" else "one_step_rmse"
    return [Skill(name, metric, _rmse(own[used]), _rmse(rival[used]))] if used.any() else []


def _at_leads(name: str, problem: Problem, fit: FitRecord) -> list[Skill]:
    """Compare a filter's forecasts at each lead with the best baseline of the same lead."""
    series = fit.series[name]
    if series.ahead_cost is None:
        return []
    assert series.ahead_expected is not None
    assert series.ahead_lower is not None and series.ahead_upper is not None
    scaled = np.asarray(problem.series[name].likelihood.transform(jnp.asarray(series.observed)))
    rows = []
    for index, lead in enumerate(fit.leads):
        is_scored = ~np.isnan(series.ahead_cost[index])
        if not is_scored.any():
            continue
        rivals: dict[str, Floats] = defaultdict(lambda: np.full(scaled.shape, np.nan))
        for step in np.flatnonzero(is_scored.any(axis=1)).tolist():
            for rival, forecasts in baseline_forecasts(problem, name, step - lead).items():
                rivals[rival][step] = scaled[step] - forecasts[step]
        own = np.where(is_scored, scaled - series.ahead_expected[index], np.nan)
        best, gain = against_the_best(own, rivals, 0.95)
        lower, upper = series.ahead_lower[index], series.ahead_upper[index]
        held = (lower <= series.observed) & (series.observed <= upper)
        rows += [
            Skill(name, f"lead_{lead}_rmse_vs_{best}", gain.error, gain.rival_error),
            Skill(name, f"lead_{lead}_gain", gain.gain, 0.0),
            Skill(name, f"lead_{lead}_gain_lower", gain.lower, 0.0),
            Skill(name, f"lead_{lead}_gain_upper", gain.upper, 0.0),
            Skill(name, f"lead_{lead}_coverage", held[is_scored].mean(), 0.9),
            Skill(name, f"lead_{lead}_cost", series.ahead_cost[index][is_scored].mean()),
        ]
    return rows


def _against_truth(fit: FitRecord, problem: Problem) -> list[Skill]:
    """Compare the fit's distance from the truth with that of the synthetic observations."""
    rows = []
    for name, series in problem.series.items():
        seen = ~np.isnan(series.observed)
        if series.truth is not None and seen.any():
            own, rival = fit.series[name].fitted - series.truth, series.observed - series.truth
            rows.append(Skill(name, "rmse_to_truth", _rmse(own[seen]), _rmse(rival[seen])))
    return rows
