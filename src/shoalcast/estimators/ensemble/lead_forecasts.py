"""A filter's forecasts of each observation, from a fixed time before it."""

import numpy as np

from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.filter import EnsembleFilter
from shoalcast.estimators.ensemble.noise_choice import choose_noise
from shoalcast.estimators.interface import LeadForecasts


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
    failures = 0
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
                failures += int(np.sum(ahead.record.blown))
            for name, rows in ahead.expected.items():
                expected[name][target] = rows[-1]
    fitted = {name: np.concatenate([step[name] for step in states]) for name in states[0]}
    return LeadForecasts(expected, fitted, failures, factors)
