"""SEAPODYM 4.1's error of a length sample, which is the setting `length_error: by_sample_size`."""

import logging

import numpy as np

from shoalcast.tuna.fisheries.gridded import Floats
from shoalcast.tuna.seapodym.likelihoods import Lengths4

_LARGEST_SAMPLE = 1000
_FEWEST_COHORTS = 3
_SD_FACTOR = 3
_SAMPLE_CONSTANT = 350
_log = logging.getLogger(__name__)


def shares_and_sd(name: str, fish: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Return the shares Q that are fitted, and their SD, 3 √(Q (1 − Q) + 1/I) / min(N, 1000).

    A sample has N fish in I cohorts. Arrays are [step, region, cohort]. The plus group, and a
    sample with fish in fewer than 3 cohorts, are not fitted, and become NaN.
    """
    filled = np.count_nonzero(fish > 0, axis=2, keepdims=True)
    if narrow := np.count_nonzero((filled > 0) & (filled < _FEWEST_COHORTS)):
        _log.warning(
            "%s: %d length samples have fish in fewer than 3 cohorts, and are left out",
            name,
            narrow,
        )
    spread = np.sqrt(np.nan_to_num(shares * (1 - shares)) + 1 / filled.clip(min=1))
    sd = _SD_FACTOR * spread / fish.sum(axis=2, keepdims=True).clip(1e-9, _LARGEST_SAMPLE)
    fitted = np.where(filled >= _FEWEST_COHORTS, shares, np.nan)
    fitted[..., -1] = np.nan
    return fitted, sd


def likelihood_with_constants(fish: Floats) -> Lengths4:
    """Make the likelihood of these samples, with the constant that 4.1 adds for each."""
    filled = np.count_nonzero(fish > 0, axis=2)
    used = filled >= _FEWEST_COHORTS
    shares_each = fish.shape[2] - 1
    scale = _SD_FACTOR / fish.sum(axis=2)[used].clip(max=_LARGEST_SAMPLE)
    constants = filled[used] * np.log(_SAMPLE_CONSTANT * scale) - shares_each * np.log(scale)
    return Lengths4(shift=float(constants.sum() / max(shares_each * len(scale), 1)))
