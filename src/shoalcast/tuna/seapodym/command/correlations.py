"""How well a step's predicted catches follow the observed ones over the map."""

import numpy as np
from numpy.typing import NDArray


def spatial_scores(observed: NDArray, predicted: NDArray, effort: NDArray, as_4: bool) -> list:
    """The count of records, then r and its probability for the catch, and the same for CPUE."""
    fished = effort > 0
    pair = np.stack([observed, predicted])
    cpue = pair[:, fished] / effort[fished]
    if not as_4:
        return [int(fished.sum()), *_pearson(pair[:, fished]), *_pearson(cpue)]
    count, *of_cpue = _without_counting_zeros(cpue)
    return [count, *_without_counting_zeros(pair)[1:], *of_cpue]


def _pearson(pair: NDArray) -> tuple[float, float]:
    """Both are NaN without enough variation."""
    if pair.shape[1] < 3 or not np.ptp(pair, axis=1).all():
        return np.nan, np.nan
    r = float(np.corrcoef(pair)[0, 1])
    return r, _probability(r, pair.shape[1])


def _without_counting_zeros(pair: NDArray) -> tuple[int, float, float]:
    """4.1 keeps records without catch in its sums, but not in the count that it divides them by."""
    pair = pair[:, pair[1] != 0]
    count = int(np.count_nonzero(pair[0]))
    if not count:
        return 0, 0.0, 1.0
    deviations = pair - pair.sum(axis=1, keepdims=True) / count
    scale = np.linalg.norm(deviations, axis=1).prod()
    r = float(deviations[0] @ deviations[1] / scale) if scale else np.nan
    return count, r, _probability(r, count)


def _probability(r: float, count: int) -> float:
    """Two-sided."""
    from scipy.special import betainc

    return float(betainc(count / 2 - 1, 0.5, max(1 - r**2, 0))) if count > 2 else np.nan
