"""The delta method for reference points and status: each logarithm is taken to be Gaussian.

Its variance is aᵀH⁻¹a + gᵀVg (Kristensen et al. 2016). Here a is its gradient in the states, and H
their Hessian. g is its total gradient in the parameters, whose covariance is V.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from shoalcast.core.fit_record import FitRecord
from shoalcast.estimators.ensemble.layout import Layout

_STEP = 0.01  # of an SD or of a parameter. Simulated reference points are too rough for less.
_TAIL = 0.025


class LogNormal(NamedTuple):
    """A quantity's estimate, and the errors of its logarithm."""

    estimate: float
    slopes: NDArray
    """Its change along each axis of the parameters' errors."""
    variance: float = 0.0
    """What the states add to that, given the parameters."""

    def times(self, factor: "LogNormal", power: int = 1) -> "LogNormal":
        """Multiply by a power of a `factor` that depends only on the parameters."""
        slopes = self.slopes + power * factor.slopes
        return LogNormal(self.estimate * factor.estimate**power, slopes, self.variance)

    def in_order_of(self, draws: NDArray) -> NDArray:
        """Replace draws by this distribution's quantiles, in the same order.

        Their interval and their probabilities then have no Monte Carlo error. As in `Status`, the
        first is the estimate.
        """
        count = len(draws) - 1
        scores = ndtri((np.arange(count) + 0.5) / count)
        scores *= ndtri(_TAIL) / np.quantile(scores, _TAIL, method="lower")
        ranked = np.append(0.0, scores[np.argsort(np.argsort(draws[1:]))])
        with np.errstate(over="ignore"):
            return self.estimate * np.exp(
                ranked * np.sqrt(self.variance + self.slopes @ self.slopes)
            )


class Delta:
    """Linearises quantities around the estimates of a fit. `members` are its draws in use."""

    def __init__(self, fit: FitRecord, members: NDArray) -> None:
        assert fit.linearisation
        self._parameters = fit.parameters
        self._known = fit.linearisation
        self._scores = np.asarray(fit.linearisation.scores)[members]
        shapes = {name: np.asarray(state.mean).shape[1:] for name, state in fit.all_states.items()}
        self._layout = Layout(shapes)

    def of_parameters(self, function: Callable[[dict[str, NDArray]], NDArray]) -> list[LogNormal]:
        """Differentiate a function of draws of the parameters, which gives [quantity, draw]."""
        estimate, axes = self._parameters.estimate, np.asarray(self._known.parameters)
        widest = np.abs(axes / np.where(estimate == 0, 1.0, estimate)).max(axis=1, initial=1.0)
        steps = _STEP / widest
        moves = steps[:, None] * axes
        found = function(
            self._parameters.by_name(estimate + np.vstack([0 * estimate, moves, -moves]))
        )
        with np.errstate(invalid="ignore", divide="ignore"):
            above, below = np.hsplit(np.log(found[:, 1:]), 2)
        return list(map(LogNormal, found[:, 0], (above - below) / (2 * steps)))

    def of_state(self, name: str, row: int) -> LogNormal:
        """Describe a state variable of one number at a row."""
        element = int(self._layout.split(np.arange(self._layout.size))[name])
        known = self._known
        mode = float(known.mode[row, element])
        variance = float(known.covariance[row, element, element]) / mode**2
        return LogNormal(mode, np.asarray(known.states[:, row, element]) / mode, variance)

    def draws(self, quantity: LogNormal) -> NDArray:
        """Return the estimate of a function of the parameters, and then its value in each draw."""
        return quantity.estimate * np.exp(np.append(0.0, self._scores @ quantity.slopes))
