"""Run a fit's posterior on beyond the data, under scenarios."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace

import jax
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.config.analyses import Forecast, ForecastScenario
from shoalcast.config.ensemble import Ensemble, PerturbedFilter
from shoalcast.config.study import Estimator
from shoalcast.errors import InputError, NumericalError, suggest
from shoalcast.inference.assessment.names import QUANTILES, labelled, state_names
from shoalcast.inference.ensemble.filter import EnsembleFilter
from shoalcast.inference.ensemble.saved import saved_analysis
from shoalcast.inference.gradient.fit import CONFIG
from shoalcast.inference.problem import Problem
from shoalcast.models.interface import Drivers, simulate

Totals = Mapping[str, NDArray]
"""[step, member] for each state variable."""
_MOST_STEPS = 100_000
_LOST_SHARE = 0.05
_log = logging.getLogger(__name__)


def forecast(
    problem: Problem, estimator: Estimator, fit: xr.Dataset, plan: Forecast, seed: int
) -> xr.Dataset:
    """An ensemble keeps its process noise. A likelihood fit has only its parameters' errors."""
    states, step = state_names(fit), float(np.diff(problem.times).mean())
    for name in plan.limits.keys() - set(states):
        raise InputError(
            CONFIG, f"forecast.limits.{name}", "the model has no such state", suggest(name, states)
        )
    steps = round(plan.horizon / step)
    if not 1 <= steps <= _MOST_STEPS:
        raise InputError(
            CONFIG, "forecast.horizon", f"it is {steps} steps", f"Give 1 to {_MOST_STEPS:,} steps"
        )
    times = np.round(problem.times[-1] + step * np.arange(1, steps + 1), 9)
    usual = (
        problem.later_drivers(steps) if problem.later_drivers else _as_last(problem.drivers, steps)
    )
    run = (
        _ensemble_run(problem, estimator, fit, seed, times)
        if isinstance(estimator, Ensemble)
        else _draws_run(problem, fit)
    )
    results = [
        run(*_changed(problem, usual, one, f"forecast.scenarios.{name}"))
        for name, one in plan.scenarios.items()
    ]
    variables = {}
    for name in states:
        totals, about = (
            np.stack([result[name] for result in results]),
            problem.model.variables[name],
        )
        bands = np.quantile(totals, QUANTILES, axis=2).transpose(1, 2, 0)
        variables[f"{name}_total"] = labelled(
            ("scenario", "time", "quantile"), bands, about.unit, about.description
        )
        if name in plan.limits:
            below = totals < plan.limits[name]
            for key, shares, text in (
                ("below", below, "at that time"),
                ("ever_below", np.maximum.accumulate(below, axis=1), "by then"),
            ):
                variables[f"{name}_{key}"] = labelled(
                    ("scenario", "time"),
                    shares.mean(axis=2),
                    "1",
                    f"probability of being below the limit {text}",
                )
            variables[f"{name}_below"].attrs["limit"] = plan.limits[name]
    coordinates = {
        "scenario_name": ("scenario", list(plan.scenarios), {"long_name": "scenario"}),
        "time": labelled("time", times, problem.time_unit, "time at the end of the step"),
        "quantile": labelled("quantile", list(QUANTILES), "1", "probability of a lower value"),
    }
    return xr.Dataset(variables, coordinates, {"states": fit.attrs["states"]})


def _as_last(drivers: Drivers, steps: int) -> Drivers:
    return {name: np.repeat(rows[-1:], steps, axis=0) for name, rows in drivers.items()}


def _changed(
    problem: Problem, usual: Drivers, scenario: ForecastScenario, place: str
) -> tuple[Drivers, dict[str, float]]:
    """The drivers, and the values of the fixed parameters."""
    settings, drivers = dict(scenario.drivers), dict(usual)
    for rule, other in (("catch", "harvest_rate"), ("harvest_rate", "catch")):
        for stock, amount in getattr(scenario, rule).items():
            settings |= {f"{stock}_{rule}": amount} | (
                {f"{stock}_{other}": 0} if f"{stock}_{other}" in usual else {}
            )
    fixed = {p.name: p.value for p in problem.parameters if not p.estimate}
    for names, known in ((settings, usual.keys()), (scenario.scale, usual.keys() | fixed.keys())):
        for name in sorted(names.keys() - known):
            raise InputError(CONFIG, place, f"there is no '{name}' to change", suggest(name, known))
    drivers |= {name: np.full_like(usual[name], value, float) for name, value in settings.items()}
    for name, factor in scenario.scale.items():
        changed: dict = drivers if name in drivers else fixed
        changed[name] = factor * changed[name]
    return drivers, fixed


def _ensemble_run(
    problem: Problem, settings: Ensemble, fit: xr.Dataset, seed: int, times: NDArray
) -> Callable[..., Totals]:
    shared = settings.model_dump(
        include=set(PerturbedFilter.model_fields) - {"method", "continue_from"}
    )
    estimator = EnsembleFilter(problem, PerturbedFilter.model_validate(shared))

    def run(drivers: Drivers, fixed: Mapping[str, float]) -> Totals:
        def padded(rows: NDArray | float, like: NDArray, blank: float) -> NDArray:
            return np.pad(
                np.broadcast_to(rows, like.shape), ((0, len(times)), (0, 0)), constant_values=blank
            )

        longer = replace(
            problem.with_values(fixed),
            times=np.append(problem.times, times),
            drivers={
                name: np.concatenate([rows, drivers[name]])
                for name, rows in problem.drivers.items()
            },
            series={
                name: replace(
                    one,
                    observed=padded(np.nan, one.observed, np.nan),
                    sd=padded(one.sd, one.observed, 1),
                )
                for name, one in problem.series.items()
            },
        )
        track = estimator.forecast(longer, seed, saved_analysis(fit))
        if track.blow_ups:
            _log.warning(
                "members blew up %d times in a forecast, and were replaced by others",
                track.blow_ups,
            )
        return track.totals

    return run


def _draws_run(problem: Problem, fit: xr.Dataset) -> Callable[..., Totals]:
    model, names = problem.model, state_names(fit)
    draws = dict(zip(fit["parameter_name"].values.tolist(), fit["posterior"].values.T, strict=True))

    @jax.jit
    def totals(past: Drivers, future: Drivers, fixed: Mapping[str, float]) -> dict:
        def of_draw(own: Mapping) -> dict:
            now = simulate(model, {**problem.values, **own}, past, lambda *_: None)[0]
            return simulate(
                model, {**fixed, **own}, future, lambda f, _: {n: f[n].sum() for n in names}, now
            )[1]

        return jax.lax.map(of_draw, draws)

    def run(drivers: Drivers, fixed: Mapping[str, float]) -> Totals:
        found = jax.device_get(totals(problem.drivers, drivers, fixed))
        sound = np.all([np.isfinite(rows).all(axis=1) for rows in found.values()], axis=0)
        if sound.mean() < 1 - _LOST_SHARE:
            raise NumericalError(
                f"{(~sound).sum()} of the draws blow up in the forecast. "
                "Fix the vaguest parameters, or shorten the step"
            )
        if not sound.all():
            _log.warning("%d draws blew up in a forecast, and are left out", (~sound).sum())
        return {name: rows[sound].T for name, rows in found.items()}

    return run
