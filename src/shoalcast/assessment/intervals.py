"""95% intervals of amounts, from runs with parameters drawn around their estimates."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

_ENOUGH_FOR_QUANTILES = 200


def interval_from_draws(estimate: NDArray, draws: NDArray) -> tuple[NDArray, NDArray]:
    """Return the lower and upper ends of a 95% interval. `draws` has an extra first axis.

    Many draws give their 2.5% and 97.5% quantiles. Those of a few draws are far too narrow: with 8
    they cover about 75%. So a few get Student's t interval around the estimate, on the log scale
    where all of them are positive.
    """
    if not len(draws):
        return np.full_like(estimate, np.nan), np.full_like(estimate, np.nan)
    if len(draws) >= _ENOUGH_FOR_QUANTILES:
        lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
        return lower, upper
    t_quantile = special.stdtrit(len(draws), 0.975)
    positive = (estimate > 0) & (draws > 0).all(axis=0)
    ratios = np.where(positive, draws, 1.0) / np.where(positive, estimate, 1.0)
    factor = np.exp(t_quantile * np.sqrt(np.mean(np.log(ratios) ** 2, axis=0)))
    margin = t_quantile * np.sqrt(np.mean((draws - estimate) ** 2, axis=0))
    lower = np.where(positive, estimate / factor, np.maximum(estimate - margin, 0.0))
    return lower, np.where(positive, estimate * factor, estimate + margin)
