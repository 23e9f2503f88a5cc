"""The share of each length that a gear retains."""

from collections.abc import Callable, Mapping
from math import inf
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import sigmoid

from shoalcast.core.model import Parameter

Values = Mapping[str, Array]


class Curve(NamedTuple):
    at: Callable[[np.ndarray, Values], Array]
    parameters: tuple[Parameter, ...]


def _saturating(length: np.ndarray, values: Values) -> Array:
    return 1 / (1 + values["selectivity_half_length"] / length)


def _logistic(length: np.ndarray, values: Values) -> Array:
    return sigmoid(values["selectivity_slope"] * (length - values["selectivity_length"]))


def _dome(length: np.ndarray, values: Values) -> Array:
    return _dome_of(length, values, values["selectivity_width"] ** 2)


def _manual_dome(length: np.ndarray, values: Values) -> Array:
    """Manual (1.25), whose σ is not squared."""
    return _dome_of(length, values, values["selectivity_spread"])


def _dome_of(length: np.ndarray, values: Values, spread: Array) -> Array:
    excess = length - values["selectivity_length"]
    plateau = values["selectivity_plateau"]
    bell = jnp.exp(-(excess**2) / spread)
    return jnp.where(excess <= 0, bell, plateau + (1 - plateau) * bell)


_LENGTH = Parameter("selectivity_length", 50.0, "cm", 0, inf, "Half retained, or the dome's top")
_PLATEAU = Parameter("selectivity_plateau", 0.5, "1", 0, 1, "What the dome falls to")

CURVES = {
    "saturating": Curve(
        _saturating, (Parameter("selectivity_half_length", 50.0, "cm", 0, inf, "Half retained"),)
    ),
    "logistic": Curve(
        _logistic, (Parameter("selectivity_slope", 0.3, "cm-1", 0, inf, "Steepness"), _LENGTH)
    ),
    "dome": Curve(
        _dome, (Parameter("selectivity_width", 12.0, "cm", 0, inf, "Width"), _LENGTH, _PLATEAU)
    ),
    "manual_dome": Curve(
        _manual_dome,
        (Parameter("selectivity_spread", 150.0, "cm2", 0, inf, "Width²"), _LENGTH, _PLATEAU),
    ),
}
