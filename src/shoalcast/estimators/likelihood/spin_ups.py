"""Make the spun-up initial state agree with the estimates. The gradient takes it as given.

A fit from the state that values s spin up gives estimates T(s). Newton's method finds T(s) = s.
With M = dT/ds, an error e of one fit becomes (I − M)⁻¹e in that solution, and so do its intervals.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from shoalcast.estimators.likelihood.curvature import information
from shoalcast.estimators.likelihood.objective import Objective, Vector
from shoalcast.estimators.likelihood.uncertainty import Uncertainty
from shoalcast.estimators.optimiser import Optimum
from shoalcast.estimators.scale import Scale

_STEP = 1e-4  # of a difference, in scaled coordinates
_LONGEST_MOVE = 0.7  # in scaled coordinates: Newton's step is trusted up to a factor of 2


class Feedback:
    """How the estimates of one search respond to the values that its start was spun up with."""

    def __init__(
        self, objective: Objective, found: Optimum, spun_with: Mapping[str, float]
    ) -> None:
        self._spun_with = spun_with
        self._scale = scale = Scale(objective.problem.estimated)
        self._estimates = scale.vector(found.values)
        self._inside = (self._estimates > scale.lower) & (self._estimates < scale.upper)
        self._curvature = information(objective, found.values, scale, found.history[-1].gradient)

        spun = scale.vector(spun_with)
        slopes = scale.slope(self._estimates)
        usual = found.history[-1].gradient
        start = objective.problem.spun_up_state
        columns = []
        for name, step in zip(scale.names, scale.inward_steps(spun, _STEP), strict=True):
            problem = objective.problem.spun_up({**spun_with, name: spun_with[name] + step})
            gradient = usual  # A fishery's parameters often leave the start as it is.
            if not all(np.array_equal(x, start[key]) for key, x in problem.spun_up_state.items()):
                gradient = objective.on(problem).cost_and_gradient(found.values)[1] * slopes
            columns.append((gradient - usual) / np.copysign(_STEP, step))
        self._cross_derivatives = np.transpose(columns)
        """The change of the gradient with each value of the spin-up, both in scaled coordinates."""

    @property
    def unsettled(self) -> float:
        """How far the estimates are from those of a start that agrees with them, in their SEs."""
        move = self._response() @ self._newton_step()
        return max(float(move @ self._curvature @ move), 0.0) ** 0.5

    def next_values(self) -> dict[str, float]:
        """Return the values for the next spin-up: Newton's step towards T(s) = s."""
        scale = self._scale
        step = self._newton_step()
        step /= max(np.abs(step).max() / _LONGEST_MOVE, 1.0)
        moved = scale.to_natural(scale.to_scaled(scale.vector(self._spun_with)) + step)
        return {**self._spun_with, **scale.point(moved)}

    def widened(self, errors: Uncertainty) -> Uncertainty:
        """Carry the covariance C of one fit through the feedback: (I − M)⁻¹ C (I − M)⁻ᵀ."""
        slopes = self._scale.slope(self._estimates)
        inverse = (
            errors.covariance * np.outer(self._inside, self._inside) / np.outer(slopes, slopes)
        )
        gain = np.linalg.pinv(
            np.eye(len(slopes)) + inverse @ self._cross_derivatives * self._inside
        )
        gain *= np.outer(slopes, 1 / slopes)
        return replace(errors, covariance=gain @ errors.covariance @ gain.T)

    def _response(self) -> Vector:
        """Return M = dT/ds, by implicit differentiation. An estimate on a bound stays there."""
        response = np.zeros_like(self._cross_derivatives)
        curvature = self._curvature[np.ix_(self._inside, self._inside)]
        inverse = np.linalg.pinv(curvature, 1e-12, hermitian=True)
        response[self._inside] = -inverse @ self._cross_derivatives[self._inside]
        return response

    def _newton_step(self) -> Vector:
        scale = self._scale
        gap = scale.to_scaled(self._estimates) - scale.to_scaled(scale.vector(self._spun_with))
        return np.linalg.lstsq(np.eye(len(gap)) - self._response(), gap)[0].astype(float)
