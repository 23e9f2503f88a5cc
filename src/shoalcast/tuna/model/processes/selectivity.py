"""Selectivity: the share of the fish of length L, in cm, that a gear retains."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import sigmoid

from shoalcast.core.model import Parameter

Values = Mapping[str, Array]

HALF_LENGTH = Parameter("selectivity_half_length", 50.0, "cm", lower=0, description="Half retained")
SLOPE = Parameter("selectivity_slope", 0.3, "cm-1", lower=0, description="Steepness")
LENGTH = Parameter(
    "selectivity_length", 50.0, "cm", lower=0, description="Half retained, or the dome's top"
)
WIDTH = Parameter("selectivity_width", 12.0, "cm", lower=0, description="Width")
SPREAD = Parameter("selectivity_spread", 150.0, "cm2", lower=0, description="Width²")
PLATEAU = Parameter(
    "selectivity_plateau", 0.5, lower=0, upper=1, description="What the dome falls to"
)


class Curve(NamedTuple):
    """A selectivity curve, and the parameters that a fishery with it has."""

    at: Callable[[np.ndarray, Values], Array]
    parameters: tuple[Parameter, ...]


def saturating(length: np.ndarray, values: Values) -> Array:
    """Retain L/(k + L), where k is the half length. This is type 1 in SEAPODYM 4.1."""
    return 1 / (1 + values["selectivity_half_length"] / length)


def logistic(length: np.ndarray, values: Values) -> Array:
    """Retain 1/(1 + e^(−slope (L − L₀))). This is type I of equation (1.25), and type 2 in 4.1."""
    return sigmoid(values["selectivity_slope"] * (length - values["selectivity_length"]))


def dome(length: np.ndarray, values: Values) -> Array:
    """Retain g = exp(−(L − L₀)²/width²) up to L₀, and μ + (1 − μ) g above it.

    μ is the plateau. This is type 3 in SEAPODYM 4.1.
    """
    return _dome(length, values, values["selectivity_width"] ** 2)


def manual_dome(length: np.ndarray, values: Values) -> Array:
    """Retain the dome of equation (1.25), which has the spread σ in place of width²."""
    return _dome(length, values, values["selectivity_spread"])


def _dome(length: np.ndarray, values: Values, spread: Array) -> Array:
    excess = length - values["selectivity_length"]
    plateau = values["selectivity_plateau"]
    bell = jnp.exp(-(excess**2) / spread)
    return jnp.where(excess <= 0, bell, plateau + (1 - plateau) * bell)


CURVES = {
    "saturating": Curve(saturating, (HALF_LENGTH,)),
    "logistic": Curve(logistic, (SLOPE, LENGTH)),
    "dome": Curve(dome, (WIDTH, LENGTH, PLATEAU)),
    "manual_dome": Curve(manual_dome, (SPREAD, LENGTH, PLATEAU)),
}
