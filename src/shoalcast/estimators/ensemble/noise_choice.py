"""Choose the size of any model's process noise, by the likelihood of its one-step predictions."""

import math
from functools import cache
from itertools import product

from shoalcast.core.errors import NumericalError
from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.filter import EnsembleFilter

_MOST_DOUBLINGS = 6
_LEAST_GAIN = 1.0  # in log-likelihood, so that chance alone moves nothing


def choose_noise(
    estimator: EnsembleFilter, problem: Problem, seed: int, stop: int
) -> dict[str, float]:
    """Choose a factor on the SD of each state's noise, from the steps before `stop`.

    Each factor in turn is doubled or halved for as long as that predicts those steps better.
    """
    names = list(estimator.batch.state.shapes)
    if stop == 0:
        return dict.fromkeys(names, 1.0)

    @cache
    def likelihood(doublings: tuple[int, ...]) -> float:
        factors = {name: 2.0**count for name, count in zip(names, doublings, strict=True)}
        try:
            track = estimator.run(problem, seed, stop=stop, noise_factors=factors)
        except NumericalError:
            return -math.inf
        return float(track.record.log_likelihood.sum())

    # A model that fits badly may blow up until it has far more noise.
    starts = [(count,) * len(names) for count in range(_MOST_DOUBLINGS + 1)]
    best = next((start for start in starts if likelihood(start) > -math.inf), starts[0])
    moved = True
    while moved:
        moved = False
        for index, change in product(range(len(names)), (1, -1)):
            trial = (*best[:index], best[index] + change, *best[index + 1 :])
            within = abs(trial[index]) <= _MOST_DOUBLINGS
            if within and likelihood(trial) > likelihood(best) + _LEAST_GAIN:
                best = trial
                moved = True
    return {name: 2.0**count for name, count in zip(names, best, strict=True)}
