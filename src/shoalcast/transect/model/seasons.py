"""The yearly round of a species, as tables by month."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from shoalcast.transect.settings.species import Migration, Spawning

MONTHS = 12


def headings(migration: Migration) -> NDArray[np.float64]:
    """+1, −1 or 0 for each month."""
    months = np.arange(1, MONTHS + 1)
    return np.isin(months, migration.forward).astype(float) - np.isin(months, migration.back)


def birth_shares(spawning: Spawning, substeps: int) -> NDArray[np.float64]:
    """The integral of the pulse (2.30) over each [month, sub-step]. The shares sum to one."""
    edges = np.linspace(0, 1, MONTHS * substeps + 1)
    peaks = spawning.peak + np.arange(-8, 9)[:, None]  # other years' tails reach into this one
    return np.diff(ndtr((edges - peaks) / spawning.width).sum(axis=0)).reshape(MONTHS, substeps)


def ground_cover(spawning: Spawning, positions: NDArray[np.float64]) -> NDArray[np.float64]:
    """The share of each point's cell that lies on the spawning ground."""
    if spawning.ground is None:
        return np.ones_like(positions)
    start, end = spawning.ground
    half = (positions[1] - positions[0]) / 2
    left = np.maximum(positions - half, positions[0])
    right = np.minimum(positions + half, positions[-1])
    return np.clip((np.minimum(right, end) - np.maximum(left, start)) / (right - left), 0, 1)
