"""Build the filter or smoother that the settings ask for, and search for its best priors."""

from itertools import product
from typing import NamedTuple

import numpy as np

from shoalcast.core.errors import CONFIG, InputError, NumericalError, suggest
from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.filter import EnsembleFilter
from shoalcast.estimators.ensemble.iterative import MultipleAssimilation
from shoalcast.estimators.ensemble.settings import (
    Ensemble,
    IterativeSmoother,
    KalmanSmoother,
    Sequential,
)
from shoalcast.estimators.ensemble.smoother import EnsembleSmoother
from shoalcast.estimators.ensemble.track import Track

EnsembleEstimator = EnsembleFilter | EnsembleSmoother | MultipleAssimilation


class Trial(NamedTuple):
    """One combination of the prior medians. Its `track` is None if it failed numerically."""

    medians: dict[str, float]
    track: Track | None


def build(problem: Problem, settings: Ensemble) -> EnsembleEstimator:
    """Make an estimator for this problem, and for any other that differs only in its numbers."""
    if isinstance(settings, IterativeSmoother):
        return MultipleAssimilation(problem, settings)
    if isinstance(settings, KalmanSmoother):
        return EnsembleSmoother(problem, settings)
    assert isinstance(settings, Sequential)
    return EnsembleFilter(problem, settings)


def search_priors(
    estimator: EnsembleEstimator, problem: Problem, seed: int
) -> tuple[Problem, Track, list[Trial]]:
    """Try each combination of `prior_search`, all with the same random numbers.

    Returns the problem with the highest likelihood, its track, and every trial.
    """
    search = estimator.settings.prior_search
    check_search(estimator)
    trials = []
    for combination in product(*search.values()):
        medians = dict(zip(search, combination, strict=True))
        try:
            trials.append(Trial(medians, estimator.run(problem.with_values(medians), seed)))
        except NumericalError as error:
            failure = error
            trials.append(Trial(medians, None))
    finished = [(medians, track) for medians, track in trials if track]
    if not finished:
        raise failure
    medians, best = finished[int(np.argmin([track.bic for _, track in finished]))]
    return problem.with_values(medians), best, trials


def check_search(estimator: EnsembleEstimator) -> None:
    """Refuse a `prior_search` of a parameter whose prior it cannot change."""
    drawn = {parameter.name: parameter for parameter in estimator.batch.estimated}
    for name in estimator.settings.prior_search:
        if name not in drawn:
            remedy = suggest(name, drawn) if drawn else "Set its `estimate` to true"
            raise InputError(CONFIG, f"prior_search.{name}", "it is not being estimated", remedy)
        if drawn[name].prior:
            text = (
                "the search changes the median `value`, which is not used when there is a `prior`"
            )
            raise InputError(CONFIG, f"prior_search.{name}", text, "Give it a `prior_sd` instead")
