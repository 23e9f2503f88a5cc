"""Fit again without the latest data: Mohn's rho, and the skill of the hindcasts."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.analysis_settings import Retrospective
from shoalcast.core.datasets import labelled
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.estimator import Estimator
from shoalcast.core.problem import Problem
from shoalcast.core.results import Skill
from shoalcast.core.scores import last_observation
from shoalcast.core.workers import spread
from shoalcast.estimators.interface import Fitter, Refit, fitter_for


def retrospective(
    problem: Problem, estimator: Estimator, plan: Retrospective, seed: int
) -> tuple[xr.Dataset, list[Skill]]:
    """Peel 0 has all the data. Beyond its last step, each other peel is a forecast."""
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
        if whole.all():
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
        scaled = np.asarray(series.likelihood.transform(series.observed))  # type: ignore[arg-type]
        rows += _hindcast(name, scaled, [fit.expected[name] for fit in fits], last)
    return xr.Dataset(variables, {"time": labelled("time", times, problem.time_unit, "time")}), rows


def _hindcast(name: str, scaled: NDArray, expected: list[NDArray], last: NDArray) -> list[Skill]:
    """Each peel forecasts the data that the next longer one adds. Its rival repeats the last."""
    known = last_observation(scaled)
    errors = []
    for peel in range(1, len(last)):
        ahead = slice(last[peel] + 1, last[peel - 1] + 1)
        misses = scaled[ahead] - expected[peel][ahead], scaled[ahead] - known[ahead][:1]
        errors.append(np.abs(misses).reshape(2, -1))
    both = np.hstack(errors)
    own, rival = both[:, np.isfinite(both).all(axis=0)].sum(axis=1)
    return [Skill(name, "hindcast_mase", own / rival, 1.0)] if rival > 0 else []


def _refit(shared: tuple[Fitter, Problem, int], last: int) -> Refit:
    fitter, problem, seed = shared
    return fitter.refit(problem.seeing_only(np.arange(len(problem.times)) <= last), seed)
