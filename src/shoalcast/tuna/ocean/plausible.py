"""The values that the sea can have. Others point to a wrong unit, variable or missing code."""

import re

import numpy as np
from numpy.typing import NDArray

from shoalcast.tuna.ocean.units import PROXY

_CODE = re.compile(r"-?(99+(\.9+)?|9\.9+e\+\d+|1e\+\d+|10000+|3276[678]|65535|0)")
_WARM = 5.0

LIMITS = {
    "temperature": (-3.0, 40.0),
    "sst": (-3.0, 40.0),
    "u": (-5.0, 5.0),
    "v": (-5.0, 5.0),
    "oxygen": (-0.5, 15.0),
    "production": (-20.0, 3000.0),
    "euphotic_depth": (0.0, 400.0),
    "chlorophyll": (0.0, 200.0),
    "light": (0.0, 90.0),
    "bathymetry": (0.0, 11_100.0),
    "forage": (-0.01, 1000.0),
    PROXY: (0.0, 1e15),
}
"""For any value, in the model's units."""

MIDDLES = {
    "oxygen": (0.1, 10.0),
    "production": (1.0, 500.0),
    "euphotic_depth": (5.0, 250.0),
    "chlorophyll": (0.005, 20.0),
    "light": (1.0, 70.0),
    "bathymetry": (12.0, 8000.0),
}
"""For the median of a whole field."""


def codes_among(impossible: NDArray) -> list[float]:
    """Numbers such as -999, which files write for no value. Others may be real, or in another
    unit, so that to drop them would hide the fault."""
    distinct, counts = np.unique(impossible, return_counts=True)
    commonest = distinct[np.argsort(-counts)[:20]].tolist()
    return [value for value in commonest if _CODE.fullmatch(f"{value:.6g}")]


def has_zeros_for_land(temperatures: NDArray) -> bool:
    """Whether water of just 0°C lies right beside warm water, as where a model's land is 0."""
    zero = temperatures == 0
    pairs = zero[..., 1:] & zero[..., :-1]
    if not pairs.any():
        return False
    warm = temperatures > _WARM
    return bool((pairs[..., :-1] & warm[..., 2:]).any() or (pairs[..., 1:] & warm[..., :-2]).any())
