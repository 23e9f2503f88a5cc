"""Whether the catches leave a mark on the indices. Only that mark tells how large a stock is."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from shoalcast.core.problem import Problem
from shoalcast.core.results import SIZE_CHECK, Check

_CLEAR_LOSS = chdtri(1, 0.05) / 2  # of log-likelihood: the end of a 95% profile interval


def size_checks(problem: Problem, cost: float, cost_of: Callable[[Problem], float]) -> list[Check]:
    """Of one stock that only indices see. A stock of any great size acts as if it had no catch.

    `cost` is the fit's negative log-likelihood, and `cost_of` gives that of another fit, or NaN.
    """
    catches = [f"{stock}_catch" for stock in problem.model.harvest_limits]
    estimated = {one.name for one in problem.estimated}
    if len(catches) != 1 or any(f"catchability_{x}" not in estimated for x in problem.series):
        return []
    caught = problem.drivers.get(catches[0])
    if caught is None or not np.any(caught):
        return []
    unfished = replace(problem, drivers={**problem.drivers, catches[0]: np.zeros_like(caught)})
    loss = cost_of(unfished) - cost
    if not np.isfinite(loss):
        return [Check(SIZE_CHECK, None, "it is not tested, as the fit without catches failed")]
    if loss > _CLEAR_LOSS:
        detail = f"the catches have an effect: without them the log-likelihood falls by {loss:.1f}"
        return [Check(SIZE_CHECK, True, detail)]
    detail = (
        "the model fits about as well without any catch, so the data set no upper limit to the "
        "size of the stock. The upper limits of biomass and MSY, and the lower limit of F, rest "
        "on the priors. Try another prior, to see what depends on it"
    )
    return [Check(SIZE_CHECK, False, detail)]
