"""Tows far from all others, as a lost minus sign or a code for no position puts them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.transect.survey.great_circle import Floats, from_the_middle

_DOUBTFUL_KM = 150.0
_CERTAIN_KM = 300.0
_CERTAIN_RADII = 3
_FEW = 0.05
_MINORITY = 0.2


class Strays(NamedTuple):
    """`gap_km` is how much farther the nearest of them is from the middle than any other tow."""

    tows: NDArray[np.bool_]
    gap_km: float = 0.0
    certain: bool = False
    """They are few, and much too far off to be of the same survey."""


def find_strays(latitude: Floats, longitude: Floats, among: NDArray[np.bool_]) -> Strays:
    distance = np.zeros(len(among))
    distance[among] = from_the_middle(latitude[among], longitude[among])
    ordered = np.sort(distance[among])
    radius = ordered[:-1]
    gaps = np.diff(ordered)
    beyond = np.arange(len(gaps), 0, -1)
    is_huge = gaps > np.maximum(_CERTAIN_KM, _CERTAIN_RADII * radius)
    is_wide = gaps > np.maximum(_DOUBTFUL_KM, radius)
    # A survey of a few fixed stations has wide gaps, and no strays.
    is_spread = (radius > 0) & (len(ordered) >= 1 / _MINORITY)
    tests = (
        (is_huge & (beyond <= _MINORITY * len(ordered)), True),
        (is_huge & (beyond <= len(ordered) / 2), False),
        (is_wide & (beyond <= max(_FEW * len(ordered), 1)), False),
    )
    for found, certain in tests:
        for at in np.flatnonzero(found & is_spread)[:1]:
            return Strays(distance > radius[at], float(gaps[at]), certain)
    return Strays(np.zeros(len(among), bool))
