"""The way in from Python.

estimator = build(problem, PerturbedFilter(members=250))
track = estimator.run(problem, seed=1)  # and again, with other seeds, data or priors
track.posterior["growth"].mean(), track.state_mean["cod"]
"""

from itertools import product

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


def build(problem: Problem, settings: Ensemble) -> EnsembleEstimator:
    """An estimator for this problem, and for any other that differs from it only in numbers."""
    if isinstance(settings, IterativeSmoother):
        return MultipleAssimilation(problem, settings)
    if isinstance(settings, KalmanSmoother):
        return EnsembleSmoother(problem, settings)
    assert isinstance(settings, Sequential)
    return EnsembleFilter(problem, settings)


def search_priors(
    estimator: EnsembleEstimator, problem: Problem, seed: int
) -> tuple[Problem, Track, list[tuple[dict[str, float], Track | None]]]:
    """Try each combination of `prior_search`, all with the same random numbers.

    Returns the problem with the highest likelihood, its track, and every trial; None if it blew up.
    """
    search = estimator.settings.prior_search
    names = [p.name for p in estimator.batch.estimated]
    for name in search:
        if name not in names:
            remedy = suggest(name, names) if names else "Set its `estimate` to true"
            raise InputError(CONFIG, f"prior_search.{name}", "it is not being estimated", remedy)
        if problem.estimated[names.index(name)].prior:
            text = (
                "the search changes the median `value`, which is not used when there is a `prior`"
            )
            raise InputError(CONFIG, f"prior_search.{name}", text, "Give it a `prior_sd` instead")
    trials: list[tuple[dict[str, float], Track | None]] = []
    for combination in product(*search.values()):
        medians = dict(zip(search, combination, strict=True))
        try:
            trials.append((medians, estimator.run(problem.with_values(medians), seed)))
        except NumericalError as error:
            failure = error
            trials.append((medians, None))
    finished = [(medians, track) for medians, track in trials if track]
    if not finished:
        raise failure
    medians, best = finished[int(np.argmin([track.bic for _, track in finished]))]
    return problem.with_values(medians), best, trials
