"""Which parameters each phase of a fit estimates."""

import numpy as np

from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.objective import Objective

_LEAST_INFLUENCE = (1e4, 1e3, 1e2, 0)


def phases_of(problem: Problem) -> list[list[str]]:
    """The most influential come first, and the last phase has all.

    A parameter's influence is the objective's slope at the start, times the width of its bounds.
    """
    estimated = problem.estimated
    slopes = Objective(problem).cost_and_gradient({})[1]
    influence = np.nan_to_num(np.abs(slopes) * [one.upper - one.lower for one in estimated])
    phases: list[list[str]] = []
    for least in _LEAST_INFLUENCE:
        names = [one.name for one, size in zip(estimated, influence, strict=True) if size >= least]
        if names and names not in phases:
            phases.append(names)
    return phases
