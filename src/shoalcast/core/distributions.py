"""The distributions that a prior can have. `PRIORS` in registry.py names them.

Planning a run reads the fields of these classes, so this module loads JAX only when it is needed.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import scipy
from numpy.typing import NDArray

if TYPE_CHECKING:
    from jax import Array

_POWERS = {"value": 1, "variance": 2, "precision": -2}
_FARTHEST = 700.0  # sinh of this is near the largest float
_BISECTIONS = 100


class Distribution(ABC):
    """The distribution of a prior. Subclass it as a dataclass, whose fields are its numbers.

    A subclass writes `log_density` and `cdf`. A fit truncates it at the bounds of its parameter.

    Attributes:
        lowest: The lower end of its range, which becomes a bound of the parameter.
        highest: The upper end of its range, which does too.
        log_scale: Whether a fit that seeks a mode takes that of the parameter's logarithm, so
            that a log-normal prior costs least at its median. It does not change what is sampled.

    Example:
        >>> from dataclasses import dataclass
        >>> import numpy as np
        >>> from shoalcast import Distribution
        >>> @dataclass
        ... class Exponential(Distribution):
        ...     rate: float
        ...     lowest = 0.0
        ...
        ...     def log_density(self, value):
        ...         return -self.rate * value
        ...
        ...     def cdf(self, values):
        ...         return 1 - np.exp(-self.rate * values)
        >>> Exponential(rate=2.0).quantile(np.array([0.5])).round(4)
        array([0.3466])
    """

    lowest: ClassVar[float] = -math.inf
    highest: ClassVar[float] = math.inf
    log_scale: ClassVar[bool] = False

    @abstractmethod
    def log_density(self, value: "Array") -> "Array":
        """Return the log of the density of one value, in JAX. Constants may be left out."""

    @abstractmethod
    def cdf(self, values: NDArray) -> NDArray:
        """Return the probability of being below each value. It may use NumPy and SciPy."""

    def quantile(self, levels: NDArray) -> NDArray:
        """Return the value below which each probability lies. The default inverts `cdf`."""
        # Bisection in asinh(value) finds values of any size and sign.
        ends = np.arcsinh([self.lowest, self.highest]).clip(-_FARTHEST, _FARTHEST)
        low, high = (np.full(np.shape(levels), end) for end in ends)
        with np.errstate(all="ignore"):
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                is_below = np.asarray(self.cdf(np.sinh(middle))) < levels
                low = np.where(is_below, middle, low)
                high = np.where(is_below, high, middle)
        return np.sinh(high)

    @property
    def curvature(self) -> float | None:
        """The second derivative of −`log_density`, if it is the same at every value."""
        return None

    @property
    def log_constant(self) -> float:
        """What `log_density` leaves out, where that is known."""
        return 0.0


@dataclass(frozen=True)
class Normal(Distribution):
    """The normal distribution."""

    mean: float
    sd: float

    def log_density(self, value: "Array") -> "Array":
        return -(((value - self.mean) / self.sd) ** 2) / 2

    def cdf(self, values: NDArray) -> NDArray:
        return scipy.special.ndtr((values - self.mean) / self.sd)

    def quantile(self, levels: NDArray) -> NDArray:
        return self.mean + self.sd * scipy.special.ndtri(levels)

    @property
    def curvature(self) -> float:
        return self.sd**-2

    @property
    def log_constant(self) -> float:
        return -math.log(self.sd * math.sqrt(2 * math.pi))


@dataclass(frozen=True)
class LogNormal(Distribution):
    """The logarithm of the value is normal, with the mean ln(`median`) and the SD `sd`."""

    lowest = 0.0
    log_scale = True
    median: float
    sd: float

    def log_density(self, value: "Array") -> "Array":
        return -((_log(value / self.median) / self.sd) ** 2) / 2 - _log(value)

    def cdf(self, values: NDArray) -> NDArray:
        return scipy.special.ndtr(np.log(values / self.median) / self.sd)

    def quantile(self, levels: NDArray) -> NDArray:
        return self.median * np.exp(self.sd * scipy.special.ndtri(levels))

    @property
    def log_constant(self) -> float:
        return Normal(0.0, self.sd).log_constant


class _PowerOfGamma(Distribution):
    """A power p of the value x is gamma distributed: density ∝ x^(p shape − 1) exp(−rate x^p)."""

    lowest = 0.0
    log_scale = True

    @abstractmethod
    def _shape_rate_power(self) -> tuple[float, float, int]: ...

    def log_density(self, value: "Array") -> "Array":
        shape, rate, power = self._shape_rate_power()
        return (power * shape - 1) * _log(value) - rate * value**power

    def cdf(self, values: NDArray) -> NDArray:
        shape, rate, power = self._shape_rate_power()
        share = scipy.special.gammainc if power > 0 else scipy.special.gammaincc
        return share(shape, rate * values**power)

    def quantile(self, levels: NDArray) -> NDArray:
        shape, rate, power = self._shape_rate_power()
        inverse = scipy.special.gammaincinv if power > 0 else scipy.special.gammainccinv
        return (inverse(shape, levels) / rate) ** (1 / power)

    @property
    def log_constant(self) -> float:
        shape, rate, power = self._shape_rate_power()
        return shape * math.log(rate) - math.lgamma(shape) + math.log(abs(power))


@dataclass(frozen=True)
class Gamma(_PowerOfGamma):
    """The gamma distribution `of` the value, or of the variance or the precision of an SD."""

    shape: float
    rate: float
    of: str = "value"

    def _shape_rate_power(self) -> tuple[float, float, int]:
        return self.shape, self.rate, _POWERS[self.of]


@dataclass(frozen=True)
class InverseGamma(_PowerOfGamma):
    """The reciprocal `of` the value, variance or precision is gamma, with `scale` as its rate."""

    shape: float
    scale: float
    of: str = "value"

    def _shape_rate_power(self) -> tuple[float, float, int]:
        return self.shape, self.scale, -_POWERS[self.of]


@dataclass(frozen=True)
class Uniform(Distribution):
    """A flat density. It is a proper distribution only once the parameter's bounds truncate it."""

    def log_density(self, value: "Array") -> "Array":
        return 0 * value

    def cdf(self, values: NDArray) -> NDArray:
        return values

    def quantile(self, levels: NDArray) -> NDArray:
        return levels

    @property
    def curvature(self) -> float:
        return 0.0


def _log(value: "Array") -> "Array":
    import jax.numpy as jnp

    return jnp.log(value)
