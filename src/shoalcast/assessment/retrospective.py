"""Fit again without the latest data: Mohn's rho, and the skill of the hindcasts."""

import json
from collections import defaultdict
from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.assessment import baselines
from shoalcast.assessment.reference_points.peels import PeeledRatio, peeled_ratios
from shoalcast.assessment.verdict import against_the_best
from shoalcast.core.advice_settings import Advice
from shoalcast.core.analysis_settings import Retrospective
from shoalcast.core.checks import Check, CheckId, announce, failed
from shoalcast.core.datasets import distinct, labelled, with_checks, with_scores
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.estimator import Estimator
from shoalcast.core.problem import Problem, Series
from shoalcast.core.results import Skill
from shoalcast.core.workers import spread
from shoalcast.estimators.interface import Fitter, Refit, fitter_for

_OF_PEELS = ("peel", "time")


def retrospective(
    problem: Problem,
    estimator: Estimator,
    plan: Retrospective,
    seed: int,
    advice: Advice | None = None,
) -> xr.Dataset:
    """Fit each peel. Peel 0 has all the data, and each other one forecasts beyond its last step.

    `problem` is as the fit found it, so that no peel starts from what later data taught.
    """
    last = last_rows(problem, plan)
    fitter = fitter_for(problem, estimator)
    fits = spread(_refit, (fitter, problem, seed), last.tolist())
    ends = labelled("peel", problem.times[last], problem.time_unit, "end of the peel's data")
    groups = [("any peel", {"last_time": ends})]
    scores = []
    states = [name for name in fits[0].totals if not problem.model.variables[name].bookkeeping]
    for name in states:
        totals = np.stack([fit.totals[name] for fit in fits])
        about = problem.model.total_variable(name)
        variable = labelled(_OF_PEELS, totals, about.unit, about.description)
        groups.append((f"the state {name}", {f"{name}_total": variable}))
        if fits[0].revises_past:
            scores += _mohns_rho(name, totals, last)
    for name, series in problem.series.items():
        if series.observed.shape[1] == 1:
            groups.append((f"the series {name}", _fits_of(name, series, fits)))
        if series.kind != "prior":
            of_series, forecasts = _hindcast(name, problem, fits, last - series.delay)
            scores += of_series
            groups.append((f"the series {name}", forecasts))
    if advice and problem.model.harvest_limits and fits[0].revises_past:
        for ratio in peeled_ratios(fitter.with_own_parameters(problem), fits, last, advice):
            groups.append((f"the stock {ratio.stock}", _ratio_of_peels(ratio, problem.time_unit)))
            scores.append(ratio.rho)

    check = _peels_check(fits[0], fits[1:], problem.times[last[1:]])
    announce([check])
    time = labelled("time", problem.times, problem.time_unit, "time")
    result = xr.Dataset(distinct(groups), {"time": time}, {"states": json.dumps(states)})
    return with_checks(with_scores(result, scores), [check])


def last_rows(problem: Problem, plan: Retrospective) -> NDArray[np.int64]:
    """Find the last step of each peel's data."""
    observed = np.hstack(list(problem.observed.values()))
    seen = problem.times[np.isfinite(observed).any(axis=1)]
    ends = seen[-1] - plan.every * np.arange(plan.peels + 1) + 1e-6 * plan.every
    if ends[-1] < seen[0]:
        text = f"the shortest peel ends at {ends[-1]:g}, before the first observation"
        raise InputError(CONFIG, "retrospective", text, "Lower `peels` or `every`")
    return np.searchsorted(problem.times, ends, "right") - 1


def _refit(shared: tuple[Fitter, Problem, int], last: int) -> Refit:
    fitter, problem, seed = shared
    return fitter.refit(problem.until(problem.times[last]), seed)


def _fits_of(name: str, series: Series, fits: list[Refit]) -> dict[str, xr.Variable]:
    fitted = np.stack([fit.fitted[name][:, 0] for fit in fits])
    sd = np.stack([fit.fitted_sd[name][:, 0] for fit in fits])
    return {
        f"{name}_fitted": labelled(_OF_PEELS, fitted, series.unit, f"fit of {name}"),
        f"{name}_fitted_sd": labelled(_OF_PEELS, sd, series.unit, f"SD of the fit of {name}"),
    }


def _ratio_of_peels(ratio: PeeledRatio, time_unit: str) -> dict[str, xr.Variable]:
    name = f"{ratio.stock}_{ratio.name}"
    values, times = (np.append(np.nan, x) for x in (ratio.peeled, ratio.times))  # None for peel 0
    return {
        name: labelled("peel", values, "1", f"{ratio.name} at the end of the peel"),
        f"{name}_time": labelled("peel", times, time_unit, "the time of that ratio"),
    }


def _mohns_rho(name: str, totals: NDArray, last: NDArray) -> list[Skill]:
    """Return Mohn's rho: the mean over the peels of (B_peel − B_full) / B_full (Mohn 1999).

    Both totals are taken at the last step of the peel's data.
    """
    peeled = totals[np.arange(len(last)), last][1:]
    whole = totals[0, last[1:]]
    if not whole.all():
        return []
    return [Skill(name, "mohns_rho", float(np.mean((peeled - whole) / np.abs(whole))), 0.0)]


def _hindcast(
    name: str, problem: Problem, fits: list[Refit], last: NDArray
) -> tuple[list[Skill], dict[str, xr.Variable]]:
    """Score each peel's forecast of the data that the next longer peel adds.

    The mean absolute scaled error (MASE) is the model's mean absolute error over that of the last
    observation as a forecast. The gain is measured against the best of the baselines. For a series
    of single values, it also returns the forecasts of the model and of that baseline.
    """
    series = problem.series[name]
    scaled = _scaled(series, series.observed)
    longest = int(np.max(last[:-1] - last[1:]))
    errors: dict[str, NDArray] = defaultdict(
        lambda: np.full((len(last) - 1, longest, scaled.shape[1]), np.nan)
    )
    forecasts: dict[str, NDArray] = defaultdict(lambda: np.full(scaled.shape, np.nan))
    for peel in range(1, len(last)):
        ahead = slice(last[peel] + 1, last[peel - 1] + 1)
        rivals = baseline_forecasts(problem, name, last[peel])
        for rival, rows in {"model": fits[peel].expected[name], **rivals}.items():
            errors[rival][peel - 1, : ahead.stop - ahead.start] = scaled[ahead] - rows[ahead]
            forecasts[rival][ahead] = np.where(np.isnan(scaled), np.nan, rows)[ahead]
    by_peel = {rival: rows.reshape(len(rows), -1) for rival, rows in errors.items()}
    own = by_peel.pop("model")

    naive = by_peel[baselines.LAST_OBSERVATION]
    both = np.isfinite(own) & np.isfinite(naive)
    if not np.abs(naive[both]).sum() > 0:
        return [], {}
    best, gain = against_the_best(own, by_peel, 0.95)
    scores = [
        Skill(name, "hindcast_mase", np.abs(own[both]).sum() / np.abs(naive[both]).sum(), 1.0),
        Skill(name, f"hindcast_rmse_vs_{best}", gain.error, gain.rival_error),
        Skill(name, "hindcast_gain", gain.gain, 0.0),
        Skill(name, "hindcast_gain_lower", gain.lower, 0.0),
        Skill(name, "hindcast_gain_upper", gain.upper, 0.0),
    ]
    if scaled.shape[1] > 1:
        return scores, {}
    text = f"forecast of {name} by the {{}}, on the likelihood's scale"
    return scores, {
        f"{name}_{kind}": labelled("time", forecasts[rival][:, 0], "1", text.format(rival))
        for kind, rival in (("hindcast", "model"), ("baseline", best))
    }


def baseline_forecasts(problem: Problem, name: str, last: int) -> dict[str, NDArray]:
    """Give each baseline's forecasts of a series on its likelihood's scale, from step `last`."""
    series = problem.series[name]
    period = max(round(1 / problem.durations[-1]), 1) if problem.time_unit == "year" else 1
    if series.exposure is None:
        return baselines.forecasts_from(_scaled(series, series.observed), last, period)
    amounts = baselines.forecasts_per_exposure(series.observed, series.exposure, last, period)
    return {name: _scaled(series, rows) for name, rows in amounts.items()}


def _scaled(series: Series, amounts: NDArray) -> NDArray:
    return np.asarray(series.likelihood.transform(jnp.asarray(amounts)))


def _peels_check(whole: Refit, peels: list[Refit], ends: NDArray) -> Check:
    """Count the peels that gave a warning. If possible, quote one that the `whole` fit lacks."""
    warned = [
        (end, check)
        for end, peel in zip(ends, peels, strict=True)
        for check in failed(peel.warnings)
    ]
    if not warned:
        return Check.of(CheckId.PEELS, True, "none gave a warning")
    known = {check.id for check in failed(whole.warnings)}
    end, first = min(warned, key=lambda pair: pair[1].id in known)
    count = len({end for end, _ in warned})
    text = (
        f"{count} of the {len(peels)} peels gave a warning. In the peel that ends at "
        f"{end:g}, {first.text}"
    )
    return replace(first, id=CheckId.PEELS, text=text, subject=first.id)
