"""An ensemble's forecasts: beyond the data, and of each observation from a fixed time before."""

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.model import Drivers
from shoalcast.core.problem import Problem
from shoalcast.estimators.draws import Totals
from shoalcast.estimators.ensemble.filter import EnsembleFilter
from shoalcast.estimators.ensemble.noise_choice import choose_noise
from shoalcast.estimators.ensemble.saved import saved_analysis
from shoalcast.estimators.ensemble.settings import Ensemble, PerturbedFilter
from shoalcast.estimators.interface import LeadForecasts, Projection

_log = logging.getLogger(__name__)


def projection_of_members(
    problem: Problem, settings: Ensemble, fit: xr.Dataset, seed: int, times: NDArray
) -> Projection:
    """The members keep their process noise."""
    shared = settings.model_dump(
        include=set(PerturbedFilter.model_fields) - {"method", "continue_from"}
    )
    estimator = EnsembleFilter(problem, PerturbedFilter.model_validate(shared))

    def padded(rows: NDArray | float, like: NDArray, blank: float) -> NDArray:
        whole = np.broadcast_to(rows, like.shape)
        return np.pad(whole, ((0, len(times)), (0, 0)), constant_values=blank)

    series = {
        name: replace(
            one,
            observed=padded(np.nan, one.observed, np.nan),
            sd=padded(one.sd, one.observed, 1),
        )
        for name, one in problem.series.items()
    }

    def run(drivers: Drivers, fixed: Mapping[str, float]) -> Totals:
        longer = replace(
            problem.with_values(fixed),
            times=np.append(problem.times, times),
            drivers={
                name: np.concatenate([rows, drivers[name]])
                for name, rows in problem.drivers.items()
            },
            series=series,
        )
        track = estimator.forecast(longer, seed, saved_analysis(fit))
        if track.blow_ups:
            _log.warning(
                "members failed numerically %d times in a forecast, and were replaced by others",
                track.blow_ups,
            )
        return track.totals

    return run


def filter_forecasts(
    estimator: EnsembleFilter, problem: Problem, seed: int, lead: int, first: int
) -> LeadForecasts:
    """Forecast each observed step from `first` on, knowing only the data up to `lead` steps before.

    Neither the state nor the parameters of a forecast have seen anything later. The size of the
    process noise is chosen on the data before `first`.
    """
    factors = choose_noise(estimator, problem, seed, first)
    observed = np.any([np.isfinite(rows).any(axis=1) for rows in problem.observed.values()], axis=0)
    expected = {name: np.full(rows.shape, np.nan) for name, rows in problem.observed.items()}
    analysis = None
    states = []
    # One step a call, so that runs and forecasts of any length share one compilation.
    for step in range(len(observed)):
        track = estimator.run(problem, seed, analysis, step + 1, factors)
        analysis = track.last
        target = step + lead
        states.append(track.state_mean)
        if first <= target < len(observed) and observed[target]:
            ahead = track
            for later in range(step + 1, target + 1):
                ahead = estimator.forecast(problem, seed, ahead.last, later + 1, factors)
            for name, rows in ahead.expected.items():
                expected[name][target] = rows[-1]
    fitted = {name: np.concatenate([step[name] for step in states]) for name in states[0]}
    return LeadForecasts(expected, fitted, factors)
