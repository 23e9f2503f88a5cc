"""One rule by which any model's process noise is chosen: the likelihood of its predictions."""

import math
from functools import cache

from shoalcast.core.errors import NumericalError
from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.filter import EnsembleFilter

_MOST_DOUBLINGS = 6
_WORTH_IT = 1.0  # in log-likelihood, so that chance alone moves nothing


def choose_noise(
    estimator: EnsembleFilter, problem: Problem, seed: int, stop: int
) -> dict[str, float]:
    """A factor for each state's noise, from the steps before `stop`.

    Each in turn is doubled or halved for as long as that predicts those steps better.
    """
    names = list(estimator.batch.state.shapes)

    @cache
    def likelihood(doublings: tuple[int, ...]) -> float:
        factors = {name: 2.0**count for name, count in zip(names, doublings, strict=True)}
        try:
            track = estimator.run(problem, seed, stop=stop, noise_factors=factors)
        except NumericalError:
            return -math.inf
        return float(track.record.log_likelihood.sum())

    # A model that fits badly may blow up until it has far more noise.
    together = ((count,) * len(names) for count in range(_MOST_DOUBLINGS + 1))
    none = (0,) * len(names)
    best = next((one for one in together if likelihood(one) > -math.inf), none) if stop else none
    moved = stop > 0
    while moved:
        moved = False
        for index, change in ((i, change) for i in range(len(names)) for change in (1, -1)):
            trial = (*best[:index], best[index] + change, *best[index + 1 :])
            within = abs(trial[index]) <= _MOST_DOUBLINGS
            if within and likelihood(trial) > likelihood(best) + _WORTH_IT:
                best = trial
                moved = True
    return {name: 2.0**count for name, count in zip(names, best, strict=True)}
