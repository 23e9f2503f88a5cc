"""Fit again without the latest data: Mohn's rho, and the skill of the hindcasts."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.config.analyses import Retrospective
from shoalcast.config.ensemble import Ensemble, Filter, KalmanSmoother, Sequential, SquareRootFilter
from shoalcast.config.study import Estimator
from shoalcast.errors import InputError
from shoalcast.inference.assessment.names import labelled
from shoalcast.inference.assessment.scores import last_observation
from shoalcast.inference.ensemble.estimators import EnsembleEstimator, build
from shoalcast.inference.gradient.fit import CONFIG
from shoalcast.inference.gradient.objective import Objective
from shoalcast.inference.gradient.optimiser import minimise
from shoalcast.inference.gradient.trajectory import Trajectory, compiled_run
from shoalcast.inference.problem import Problem
from shoalcast.inference.results import Skill
from shoalcast.workers import spread


class Refit(NamedTuple):
    """By name, with a row for every step. `expected` is on the likelihood's scale."""

    totals: dict[str, NDArray]
    expected: dict[str, NDArray]
    fitted: dict[str, NDArray]
    fitted_sd: dict[str, NDArray]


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
    fits = spread(_Refitter.up_to, _Refitter(problem, estimator, seed), last.tolist())
    variables = {
        "last_time": labelled("peel", times[last], problem.time_unit, "end of the peel's data")
    }
    rows = []
    for name in fits[0].totals:
        totals, about = np.stack([fit.totals[name] for fit in fits]), problem.model.variables[name]
        variables[f"{name}_total"] = labelled(
            ("peel", "time"), totals, about.unit, about.description
        )
        peeled, whole = totals[np.arange(len(last)), last][1:], totals[0, last[1:]]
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
    known, errors = last_observation(scaled), []
    for peel in range(1, len(last)):
        ahead = slice(last[peel] + 1, last[peel - 1] + 1)
        misses = scaled[ahead] - expected[peel][ahead], scaled[ahead] - known[ahead][:1]
        errors.append(np.abs(misses).reshape(2, -1))
    both = np.hstack(errors)
    own, rival = both[:, np.isfinite(both).all(axis=0)].sum(axis=1)
    return [Skill(name, "hindcast_mase", own / rival, 1.0)] if rival > 0 else []


class _Refitter:
    def __init__(self, problem: Problem, settings: Estimator, seed: int) -> None:
        self._problem, self._settings, self._seed = problem, settings, seed

    def up_to(self, last: int) -> Refit:
        seen = self._problem.seeing_only(np.arange(len(self._problem.times)) <= last)
        if isinstance(self._settings, Ensemble):
            track = self._ensemble.run(seen, self._seed)
            totals = {name: members.mean(axis=1) for name, members in track.totals.items()}
            return Refit(
                totals,
                track.expected,
                track.fitted,
                track.batch.series.split(track.record.summary.fitted_sd),
            )
        run = self._run(minimise(self._objective.on(seen), tolerance=1e-2).values)
        expected = {
            n: np.asarray(one.likelihood.transform(run.series[n])) for n, one in seen.series.items()
        }
        return Refit(run.totals, expected, run.series, {n: 0 * x for n, x in run.series.items()})

    @cached_property
    def _ensemble(self) -> EnsembleEstimator:
        """A filter never revises the past, so its smoother stands in for it."""
        settings = self._settings
        if isinstance(settings, Filter):
            update = "square_root" if isinstance(settings, SquareRootFilter) else "perturbed"
            shared = settings.model_dump(include=set(Sequential.model_fields) - {"method"})
            settings = KalmanSmoother.model_validate(shared | {"update": update})
        assert isinstance(settings, Ensemble)
        return build(self._problem, settings)

    @cached_property
    def _objective(self) -> Objective:
        return Objective(self._problem)

    @cached_property
    def _run(self) -> Callable[[Mapping[str, float]], Trajectory]:
        return compiled_run(self._problem)
