"""Coordinates in which a step of 1 is a large change of any parameter, be it 1e-5 or 1e3."""

import math
from collections.abc import Sequence

import numpy as np

from shoalcast.core.model import Parameter
from shoalcast.estimators.likelihood.objective import Point, Vector

_LINEAR_BELOW = 0.01  # of its start, for a parameter that cannot change sign
_ON_BOUND = 1e-7
_HUGE = 300.0  # A trial point must not overflow.


class Scale:
    """asinh of the value: logarithmic when it is large, but able to reach zero and to cross it.

    Bounds stay bounds, so an estimate can lie on one exactly. A narrow range is stretched.
    """

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self.names = [parameter.name for parameter in parameters]
        self.lower = np.array([parameter.lower for parameter in parameters], float)
        self.upper = np.array([parameter.upper for parameter in parameters], float)
        one_signed = (self.lower >= 0) | (self.upper <= 0)
        sizes = np.array([_typical_size(parameter) for parameter in parameters], float)
        self._knee = sizes * np.where(one_signed, _LINEAR_BELOW, 1.0)
        span = np.arcsinh(self.upper / self._knee) - np.arcsinh(self.lower / self._knee)
        self._unit = np.minimum(1.0, span / 2)
        self.lowest = self.to_scaled(self.lower)
        self.highest = self.to_scaled(self.upper)

    def vector(self, point: Point) -> Vector:
        return np.array([point[name] for name in self.names], float)

    def point(self, values: Vector) -> dict[str, float]:
        return dict(zip(self.names, values.tolist(), strict=True))

    def to_scaled(self, values: Vector) -> Vector:
        return np.arcsinh(values / self._knee) / self._unit

    def to_natural(self, scaled: Vector) -> Vector:
        """Never outside the bounds."""
        values = self._knee * np.sinh(np.clip(scaled * self._unit, -_HUGE, _HUGE))
        values = np.where(scaled <= self.lowest + _ON_BOUND, self.lower, values)
        return np.where(scaled >= self.highest - _ON_BOUND, self.upper, values)

    def slope(self, values: Vector) -> Vector:
        """The change of each value per unit of its coordinate."""
        return self._unit * np.hypot(values, self._knee)

    def inward_steps(self, values: Vector, size: float) -> Vector:
        """A small change of each value: upward, unless that would cross its bound."""
        steps = size * self.slope(values)
        return np.where(values + steps <= self.upper, steps, -steps)


def _typical_size(parameter: Parameter) -> float:
    span = parameter.upper - parameter.lower
    return abs(parameter.value) or (span / 10 if math.isfinite(span) else 1.0)
