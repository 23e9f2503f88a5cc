"""Standard errors from the Hessian, and plain words on what the data cannot identify."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.model import Parameter
from shoalcast.estimators.likelihood.curvature import hessian
from shoalcast.estimators.likelihood.objective import Objective, Point, Vector
from shoalcast.estimators.scale import Scale
from shoalcast.numerics.derivatives import covariance_root

_FLAT = 1e-9  # an eigenvalue of the Hessian with unit diagonal, below what differences resolve
_FALLING = -1e-4  # such an eigenvalue that is too negative to be an error of the differences
_CONFOUNDED = 0.99  # correlation: one parameter then explains 98% of the other's variance
_WIDEST_LOG_SD = 1.0  # of draws. Beyond it a Wald approximation means little, and breaks the model.
_DRAW_BATCHES = 50  # Draws are chosen from this many times as many, to find enough within bounds.


class Repair(StrEnum):
    """A way in which draws were made to differ from plain draws of the Hessian's Gaussian."""

    UNIDENTIFIED_LEFT_OUT = "unidentified_left_out"
    LOG_SD_CAPPED = "log_sd_capped"
    REDRAWN_AT_BOUNDS = "redrawn_at_bounds"
    CLIPPED_AT_BOUNDS = "clipped_at_bounds"
    BENT_ALONG_RIDGE = "bent_along_ridge"


class ParameterDraws(NamedTuple):
    """Random sets of the estimated parameters."""

    values: NDArray[np.float64]
    """[draw, parameter]."""
    repairs: tuple[str, ...]
    """The id of each `Repair` that changed them."""


@dataclass(frozen=True)
class Uncertainty:
    """The covariance of the estimated parameters, in their own units.

    `sd` is infinite for a parameter that is not `identified`; `covariance` leaves out the
    directions that make it so, and is finite. For an estimate `on_bound`, `sd` is how far inside
    the cost has risen by ½, and the others' errors take it as fixed.
    """

    parameters: tuple[Parameter, ...]
    estimates: Vector
    hessian: Vector
    covariance: Vector
    identified: NDArray[np.bool_]
    on_bound: NDArray[np.bool_]
    positive_definite: bool
    blocks: int = 0
    """How many blocks of time a sandwich `covariance` rests on. 0 if it is the Hessian's alone."""
    independent_sd: Vector | None = None
    """With blocks: what `sd` would be if all residuals were independent."""

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    @property
    def sd(self) -> Vector:
        return np.where(self.identified, np.sqrt(np.diag(self.covariance)), np.inf)

    @property
    def correlation(self) -> Vector:
        """The correlations of the estimates. Confounded parameters show as ±1."""
        correlation = _inverse(self.hessian, ~self.on_bound).correlation
        if self.blocks:
            known = np.ix_(*[self.identified & ~self.on_bound] * 2)
            spread = np.sqrt(np.diag(self.covariance[known]))
            correlation[known] = self.covariance[known] / np.outer(spread, spread)
        return correlation

    @property
    def logged(self) -> NDArray[np.bool_]:
        """Which errors are taken as log-normal: those of positive parameters."""
        return (Scale(self.parameters).lower >= 0) & (self.estimates > 0) & ~self.on_bound

    def interval(self, level: float = 0.95) -> tuple[Vector, Vector]:
        """Return Wald intervals: on the log scale for positive parameters, and within bounds."""
        scale = Scale(self.parameters)
        share = (1 + level) / 2
        reach = (stdtrit(self.blocks - 1, share) if self.blocks else ndtri(share)) * self.sd
        low, high = (np.clip(self._shifted(x), scale.lower, scale.upper) for x in (-reach, reach))
        return low, high

    def draws(self, count: int, seed: int) -> ParameterDraws:
        """Draw sets of parameters within the bounds, from the distribution of `interval`.

        They do not vary along what the data cannot identify, and a log SD is at most 1.
        """
        scale = Scale(self.parameters)
        root = self.root()
        shocks = np.random.default_rng(seed).standard_normal((_DRAW_BATCHES * count, len(root)))
        shocks[1::2] = -shocks[::2]  # In opposite pairs, so that chance does not move the median.
        drawn = self._shifted(shocks @ root.T)
        outside = np.any((drawn < scale.lower) | (drawn > scale.upper), axis=1)
        chosen = np.argsort(outside, kind="stable")[:count]
        has_flat_axis = _inverse(self.hessian, ~self.on_bound).lowest_eigenvalue <= _FLAT
        made = {
            Repair.UNIDENTIFIED_LEFT_OUT: has_flat_axis or not self.identified.all(),
            Repair.LOG_SD_CAPPED: not np.array_equal(root, covariance_root(self.covariance)),
            Repair.REDRAWN_AT_BOUNDS: (chosen >= count).any(),
            Repair.CLIPPED_AT_BOUNDS: outside[chosen].any(),
        }
        return ParameterDraws(
            np.clip(drawn[chosen], scale.lower, scale.upper),
            tuple(repair.value for repair, was_made in made.items() if was_made),
        )

    def root(self) -> Vector:
        """Return R with R Rᵀ = `covariance`, with each axis shortened to a log SD of at most 1."""
        root = covariance_root(self.covariance)
        relative = np.abs(root[self.logged] / self.estimates[self.logged, None])
        return root / np.maximum(relative.max(axis=0, initial=0.0) / _WIDEST_LOG_SD, 1.0)

    def checks(self) -> list[Check]:
        """List what the user must hear before quoting the estimates."""
        names = np.array(self.names)
        found = []
        if lost := names[~self.identified].tolist():
            found.append(self._unidentified(lost))
        if pinned := names[self.on_bound].tolist():
            text = (
                f"on a bound: {', '.join(pinned)}. The other standard errors treat these "
                "parameters as fixed at the bound. Widen the bounds, or fix their values"
            )
            found.append(Check.warning(CheckId.BOUNDS, text, pinned))
        if vague := names[self.identified & self.logged & (self.sd > self.estimates)].tolist():
            text = (
                f"the data say little about {', '.join(vague)}: the standard error is larger than "
                "the estimate. Look at the likelihood profile, or fix their values"
            )
            found.append(Check.warning(CheckId.PRECISION, text, vague))
        correlation = self.correlation
        pairs = [
            (i, j)
            for i, j in combinations(np.flatnonzero(self.identified), 2)
            if abs(correlation[i, j]) > _CONFOUNDED
        ]
        if pairs:
            named = [f"{names[i]} and {names[j]} ({correlation[i, j]:+.3f})" for i, j in pairs]
            text = (
                f"the data can hardly separate {'; '.join(named)}. Their standard errors allow "
                "for this correlation, so quote them together. Fix the value of one of a pair "
                "only if you know it from another source"
            )
            found.append(Check.note(CheckId.CONFOUNDING, text, names[np.unique(pairs)]))
        return found

    def _unidentified(self, lost: list[str]) -> Check:
        if self.positive_definite:
            text = (
                f"the data cannot identify {', '.join(lost)}: the Hessian is not positive "
                "definite, because the likelihood is flat in these parameters. Their standard "
                "errors are infinite, and the intervals of other results do not include their "
                "uncertainty. Fix the value of one of them, or add data that depend on them"
            )
            return Check.warning(CheckId.IDENTIFIABILITY, text, lost)
        text = (
            "the Hessian is not positive definite: the objective function still decreases along "
            f"{', '.join(lost)}, so this is no minimum and their standard errors are infinite. "
            "The other standard errors treat them as known, and may be much too small. Allow more "
            "iterations, try other starting values, or fix the value of one of them"
        )
        return Check.warning(CheckId.CONVERGENCE, text, lost)

    def _shifted(self, change: Vector) -> Vector:
        """Add `change` to the estimates, or to a logged one's logarithm as a relative change."""
        ratio = np.minimum(change / np.where(self.logged, self.estimates, 1.0), 700.0)
        with np.errstate(over="ignore"):
            scaled = np.where(self.logged, self.estimates, 1.0) * np.exp(ratio)
        return np.where(self.logged, scaled, self.estimates + change)


def uncertainty(objective: Objective, point: Point | None = None) -> Uncertainty:
    """Invert the Hessian at `point`, which should be a minimum, for two gradients a parameter."""
    point = objective.problem.values | dict(point or {})
    gradient = objective.cost_and_gradient(point)[1]
    return from_hessian(objective.problem.estimated, point, gradient, hessian(objective, point))


def from_hessian(
    parameters: Sequence[Parameter], point: Point, gradient: Vector, matrix: Vector
) -> Uncertainty:
    """Turn the cost's Hessian, or a `matrix` that stands in for it, into standard errors."""
    scale = Scale(parameters)
    values = scale.vector(point)
    on_bound = (values <= scale.lower) | (values >= scale.upper)
    covariance, _, identified, lowest = _inverse(matrix, ~on_bound)
    for index in np.flatnonzero(on_bound):
        # The SD is the d with g d + H d² / 2 = ½.
        slope = abs(gradient[index])
        steepness = slope + np.sqrt(slope**2 + max(matrix[index, index], 0.0))
        identified[index] = steepness > 0
        covariance[index, index] = steepness**-2 if steepness > 0 else 0.0
    return Uncertainty(
        tuple(parameters), values, matrix, covariance, identified, on_bound, lowest > _FALLING
    )


class _Inverse(NamedTuple):
    covariance: Vector
    correlation: Vector
    identified: NDArray[np.bool_]
    lowest_eigenvalue: float


def _inverse(matrix: Vector, inside: NDArray[np.bool_]) -> _Inverse:
    """Invert the Hessian of the parameters `inside` their bounds, along its axes that curve up.

    A parameter is identified if those axes would give it more variance than the others.
    """
    covariance = np.zeros(matrix.shape)
    correlation = np.eye(len(matrix))
    identified = np.ones(len(matrix), bool)
    block = np.ix_(inside, inside)
    if not inside.any():
        return _Inverse(covariance, correlation, identified, 1.0)
    sizes = np.sqrt(np.abs(np.diag(matrix)[inside]))
    units = np.outer(*[np.where(sizes > 0, sizes, 1.0)] * 2)
    unit = matrix[block] / units
    curvatures, axes = np.linalg.eigh((unit + unit.T) / 2)
    sound = curvatures > _FLAT
    shares = axes**2 / np.maximum(np.abs(curvatures), _FLAT)
    identified[inside] = shares[:, sound].sum(axis=1) > shares[:, ~sound].sum(axis=1)
    covariance[block] = (axes[:, sound] / curvatures[sound]) @ axes[:, sound].T / units
    whole = (axes / np.maximum(np.abs(curvatures), _FLAT)) @ axes.T
    correlation[block] = whole / np.sqrt(np.outer(np.diag(whole), np.diag(whole)))
    return _Inverse(covariance, correlation, identified, float(curvatures[0]))
