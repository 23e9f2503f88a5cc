"""The optimiser's coordinates, in which a step of 1 is a large change of any parameter."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.model import Parameter

Vector = NDArray[np.float64]

_LINEAR_BELOW = 0.01  # of its start, for a parameter that cannot change sign
_ON_BOUND = 1e-7  # A coordinate this near a bound is on it: SLSQP meets constraints only roughly.
_HUGE = 300.0  # The sinh of a trial point must not overflow.


class Coordinates:
    """Each value divided by its unit. This suits values that are already logarithms or logits.

    `lower` and `upper` bound the values, and `lowest` and `highest` the coordinates.
    """

    def __init__(self, names: Sequence[str], lower: Vector, upper: Vector, units: Vector) -> None:
        self.names = list(names)
        self.lower = lower
        self.upper = upper
        self._units = units
        self.lowest = self.to_scaled(lower)
        self.highest = self.to_scaled(upper)

    def vector(self, point: Mapping[str, float]) -> Vector:
        return np.array([point[name] for name in self.names], float)

    def point(self, values: Vector) -> dict[str, float]:
        return dict(zip(self.names, values.tolist(), strict=True))

    def bounds(self, index: int) -> tuple[float, float]:
        return self.lower[index], self.upper[index]

    def to_scaled(self, values: Vector) -> Vector:
        return values / self._units

    def to_natural(self, scaled: Vector) -> Vector:
        """Return the values at these coordinates. They are never outside the bounds."""
        values = np.where(scaled <= self.lowest + _ON_BOUND, self.lower, self._unscaled(scaled))
        return np.where(scaled >= self.highest - _ON_BOUND, self.upper, values)

    def slope(self, values: Vector) -> Vector:
        """Return the change of each value per unit of its coordinate."""
        return self._units

    def inward_steps(self, values: Vector, size: float) -> Vector:
        """Return a small change of each value: upward, unless that would cross its bound."""
        steps = size * self.slope(values)
        return np.where(values + steps <= self.upper, steps, -steps)

    def step_along(self, values: Vector, direction: Vector, size: float) -> float:
        """Return the multiple of `direction` that moves no coordinate by more than `size`.

        It is negative if a step forward would cross a bound.
        """
        step = size / np.abs(direction / self.slope(values)).max()
        ahead = values + step * direction
        return -step if (ahead < self.lower).any() or (ahead > self.upper).any() else step

    def _unscaled(self, scaled: Vector) -> Vector:
        return scaled * self._units


class Scale(Coordinates):
    """Coordinates asinh(value / knee), which are linear near zero and logarithmic far from it.

    Unlike a logarithm they can reach zero and cross it. Bounds stay bounds, so an estimate can lie
    on one exactly. A narrow range is stretched.
    """

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        lower = np.array([parameter.lower for parameter in parameters], float)
        upper = np.array([parameter.upper for parameter in parameters], float)
        one_signed = (lower >= 0) | (upper <= 0)
        sizes = np.array([_typical_size(parameter) for parameter in parameters], float)
        self._knee = sizes * np.where(one_signed, _LINEAR_BELOW, 1.0)
        span = np.arcsinh(upper / self._knee) - np.arcsinh(lower / self._knee)
        names = [parameter.name for parameter in parameters]
        super().__init__(names, lower, upper, units=np.minimum(1.0, span / 2))

    def to_scaled(self, values: Vector) -> Vector:
        return np.arcsinh(values / self._knee) / self._units

    def slope(self, values: Vector) -> Vector:
        return self._units * np.hypot(values, self._knee)

    def _unscaled(self, scaled: Vector) -> Vector:
        return self._knee * np.sinh(np.clip(scaled * self._units, -_HUGE, _HUGE))


def _typical_size(parameter: Parameter) -> float:
    span = parameter.upper - parameter.lower
    return abs(parameter.value) or (span / 10 if math.isfinite(span) else 1.0)
