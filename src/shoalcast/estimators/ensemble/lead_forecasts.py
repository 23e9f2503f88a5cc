"""A filter's forecasts of each observation, from a fixed time before it."""

import numpy as np

from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.filter import EnsembleFilter
from shoalcast.estimators.ensemble.noise_choice import NoiseChoice, all_sources, state_sources
from shoalcast.estimators.interface import LeadForecasts


def filter_forecasts(
    estimator: EnsembleFilter,
    problem: Problem,
    seed: int,
    lead: int,
    first: int,
    learn_noise: bool = False,
) -> LeadForecasts:
    """Forecast each observed step from `first` on, knowing only the data up to `lead` steps before.

    Neither the state nor the parameters of a forecast have seen anything later. The size of the
    states' process noise is chosen once, on the data before `first`. With `learn_noise`, the size
    of every source of noise is instead chosen again for each forecast, on the data up to its
    origin.
    """
    observed = np.any([np.isfinite(rows).any(axis=1) for rows in problem.observed.values()], axis=0)
    origins = np.flatnonzero(observed[lead:])
    if learn_noise:
        sources = all_sources(estimator, problem)
        stops = (origins + 1).tolist()
    else:
        sources = state_sources(estimator)
        stops = list(range(1, first + 1))  # So few runs cost less than a second compilation.
    choice = NoiseChoice(estimator, problem, seed, sources=sources, stops=stops)
    if not learn_noise and first > 0:
        choice.choose(first)
    noise = choice.noise()

    expected = {name: np.full(rows.shape, np.nan) for name, rows in problem.observed.items()}
    history = {source.name: np.full(len(observed), np.nan) for source in sources}
    analysis = None
    states = []
    failures = 0
    # One step a call, so that runs and forecasts of any length share one compilation.
    for step in range(len(observed)):
        track = estimator.run(noise.problem, seed, analysis, step + 1, noise.process_factors)
        analysis = track.last
        states.append(track.state_mean)
        target = step + lead
        if target < first or step not in origins:
            continue
        if learn_noise:
            noise, chosen = choice.choose(step + 1)
            analysis = chosen or analysis
        members = analysis
        for later in range(step + 1, target + 1):
            track = estimator.forecast(
                noise.problem, seed, members, later + 1, noise.process_factors
            )
            members = track.last
            failures += int(np.sum(track.record.blown))
        for name, rows in track.expected.items():
            expected[name][target] = rows[-1]
        for name, factor in noise.factors.items():
            history[name][target] = factor
    fitted = {name: np.concatenate([step[name] for step in states]) for name in states[0]}
    return LeadForecasts(expected, fitted, failures, noise.process_factors, history)
