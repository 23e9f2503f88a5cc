"""Fit again without the latest data: Mohn's rho, and the skill of the hindcasts."""

import json
import logging
from collections import defaultdict

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.assessment.advice.peels import status_rhos
from shoalcast.assessment.baselines import LAST_OBSERVATION, forecasts_from
from shoalcast.assessment.verdict import against_the_best
from shoalcast.core.advice_settings import Advice
from shoalcast.core.analysis_settings import Retrospective
from shoalcast.core.datasets import labelled
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.estimator import Estimator
from shoalcast.core.problem import Problem
from shoalcast.core.results import Skill
from shoalcast.core.workers import spread
from shoalcast.estimators.interface import Fitter, Refit, fitter_for

_log = logging.getLogger(__name__)


def retrospective(
    problem: Problem,
    estimator: Estimator,
    plan: Retrospective,
    seed: int,
    advice: Advice | None = None,
) -> tuple[xr.Dataset, list[Skill]]:
    """Peel 0 has all the data. Beyond its last step, each other peel is a forecast.

    `problem` is as the fit found it, so that no peel starts from what later data taught.
    """
    times = np.asarray(problem.times)
    seen = times[
        np.any([np.isfinite(rows).any(axis=1) for rows in problem.observed.values()], axis=0)
    ]
    ends = seen[-1] - plan.every * np.arange(plan.peels + 1) + 1e-6 * plan.every
    if ends[-1] < seen[0]:
        problem_text = f"the shortest peel ends at {ends[-1]:g}, before the first observation"
        raise InputError(CONFIG, "retrospective", problem_text, "Lower `peels` or `every`")
    last = np.searchsorted(times, ends, "right") - 1
    fits = spread(_refit, (fitter_for(problem, estimator), problem, seed), last.tolist())
    variables = {
        "last_time": labelled("peel", times[last], problem.time_unit, "end of the peel's data")
    }
    rows = []
    for name in fits[0].totals:
        if problem.model.variables[name].bookkeeping:
            continue
        totals = np.stack([fit.totals[name] for fit in fits])
        about = problem.model.total_variable(name)
        variables[f"{name}_total"] = labelled(
            ("peel", "time"), totals, about.unit, about.description
        )
        peeled = totals[np.arange(len(last)), last][1:]
        whole = totals[0, last[1:]]
        if whole.all() and fits[0].revises_past:
            rows.append(
                Skill(name, "mohns_rho", float(np.mean((peeled - whole) / np.abs(whole))), 0.0)
            )
    for name, series in problem.series.items():
        if series.observed.shape[1] == 1:
            for key, text in (("fitted", "fit of"), ("fitted_sd", "SD of the fit of")):
                values = np.stack([getattr(fit, key)[name][:, 0] for fit in fits])
                variables[f"{name}_{key}"] = labelled(
                    ("peel", "time"), values, series.unit, f"{text} {name}"
                )
        if series.kind != "prior":
            rows += _hindcast(name, problem, fits, last)
    if advice and problem.model.harvest_limits and fits[0].revises_past:
        rows += status_rhos(problem, fits, last, advice)

    warned = [peel for peel in range(1, len(fits)) if fits[peel].warnings]
    warnings = [
        f"{len(warned)} of the {plan.peels} peels gave a warning. In the peel that ends at "
        f"{times[last[peel]]:g}, {fits[peel].warnings[0]}"
        for peel in warned[:1]
    ]
    for warning in warnings:
        _log.warning("%s", warning)
    time = labelled("time", times, problem.time_unit, "time")
    return xr.Dataset(variables, {"time": time}, {"warnings": json.dumps(warnings)}), rows


def _hindcast(name: str, problem: Problem, fits: list[Refit], last: NDArray) -> list[Skill]:
    """Each peel forecasts the data that the next longer one adds, and so do simple rivals."""
    series = problem.series[name]
    scaled = np.asarray(series.likelihood.transform(series.observed))  # type: ignore[arg-type]
    steps_a_year = round(1 / problem.durations[-1]) if problem.time_unit == "year" else 1
    longest = int(np.max(last[:-1] - last[1:]))
    errors: dict[str, NDArray] = defaultdict(
        lambda: np.full((len(last) - 1, longest, scaled.shape[1]), np.nan)
    )
    for peel in range(1, len(last)):
        ahead = slice(last[peel] + 1, last[peel - 1] + 1)
        rivals = forecasts_from(series, last[peel], max(steps_a_year, 1))
        for rival, rows in {"model": fits[peel].expected[name], **rivals}.items():
            errors[rival][peel - 1, : ahead.stop - ahead.start] = scaled[ahead] - rows[ahead]
    by_peel = {rival: rows.reshape(len(rows), -1) for rival, rows in errors.items()}
    own = by_peel.pop("model")

    both = np.isfinite(own) & np.isfinite(by_peel[LAST_OBSERVATION])
    if not (naive := np.abs(by_peel[LAST_OBSERVATION][both]).sum()) > 0:
        return []
    best, gain = against_the_best(own, by_peel, 0.95)
    return [
        Skill(name, "hindcast_mase", np.abs(own[both]).sum() / naive, 1.0),
        Skill(name, f"hindcast_rmse_vs_{best}", gain.error, gain.rival_error),
        Skill(name, "hindcast_gain", gain.gain, 0.0),
        Skill(name, "hindcast_gain_lower", gain.lower, 0.0),
        Skill(name, "hindcast_gain_upper", gain.upper, 0.0),
    ]


def _refit(shared: tuple[Fitter, Problem, int], last: int) -> Refit:
    fitter, problem, seed = shared
    return fitter.refit(problem.until(problem.times[last]), seed)
