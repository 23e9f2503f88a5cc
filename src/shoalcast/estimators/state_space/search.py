"""Find the minimum of the marginal cost, and its curvature there."""

import logging
import math
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, minimize

from shoalcast.core.errors import NumericalError
from shoalcast.estimators.state_space.laplace import Mode
from shoalcast.estimators.state_space.surface import Extra, Surface, Vector

FLAT = 1 / 5.0**2
"""A curvature below this leaves a parameter free to change by many times its size."""

_REACH = 2.5  # of one round, in the surface's units
_MOST_ROUNDS = 14
_NEWTON_STEPS = 4
_DIFFERENCE = 1e-4
# Distances from the minimum, in standard errors. Rounding or a kink may keep a fit from the first.
_CONVERGED, _CLOSE_ENOUGH = 1e-4, 0.05
_FURTHER_STARTS = 2
_PATIENCE = 60  # evaluations without a gain
_WALL = 1e10
_GONE, _LOWERED = 4.0, 2.0  # in the logarithm of an SD
_log = logging.getLogger(__name__)


class Slopes(NamedTuple):
    """How the mode moves with each parameter, as [parameter, row, element]."""

    states: Vector
    multipliers: Vector
    information: Vector
    """Of its diagonal."""


class Minimum(NamedTuple):
    """`hessian` is in the surface's units. `held` parameters rest on a limit, or were not free."""

    point: Vector
    cost: float
    mode: Mode
    hessian: Vector
    slopes: Slopes
    held: NDArray[np.bool_]
    failure: str
    """Why it has not converged. Empty if it has."""


class _Stalled(Exception):
    pass


def best_minimum(
    surface: Surface, iterations: int, seed: int, extra: Extra | None = None
) -> Minimum:
    """From the first guess, and from further starts until one converges."""
    random = np.random.default_rng(seed)
    found: list[Minimum] = []
    first = start = surface.first_point()
    for _ in range(1 + _FURTHER_STARTS):
        if surface.begin(start, extra):
            found.append(descend(surface, start, iterations))
            best = min(found, key=lambda one: one.cost - (0 if one.failure else 0.01))
            if not best.failure:
                break
        start = first + 0.7 * surface.units * random.standard_normal(len(start))
    if not found:
        raise NumericalError(
            "the likelihood is not finite at the starting values, or near them. Choose values at "
            "which the model runs, and check that the catch and the stock have the same unit"
        )
    return best if best.failure else _or_the_other_noise(surface, best, iterations, extra)


def _or_the_other_noise(
    surface: Surface, best: Minimum, iterations: int, extra: Extra | None
) -> Minimum:
    """Where one SD takes all the noise, another minimum often gives it all to the others."""
    gone = surface.is_sd & (best.point < surface.guess - _GONE)
    kept = surface.is_sd & ~gone
    start = np.where(gone, surface.guess, best.point - _LOWERED * kept)
    if not (gone.any() and kept.any() and surface.begin(start, extra)):
        return best
    other = descend(surface, start, iterations)
    return other if not other.failure and other.cost < best.cost - 1e-3 else best


def descend(
    surface: Surface, start: Vector, iterations: int, fixed: NDArray[np.bool_] | None = None
) -> Minimum:
    """After `surface.begin(start)`. Newton's steps finish what SciPy's search leaves."""
    lowest, highest = surface.limits
    if fixed is not None:
        lowest, highest = (np.where(fixed, start, limit) for limit in (lowest, highest))
    point, exhausted = _search(surface, start, lowest, highest, iterations)
    for steps_left in reversed(range(1 if exhausted else _NEWTON_STEPS)):
        cost, gradient, mode = surface(point)
        hessian, slopes = _curvature(surface, point, gradient, mode)
        held = (point <= lowest + 1e-6) | (point >= highest - 1e-6)
        curvatures, axes = np.linalg.eigh(hessian[np.ix_(~held, ~held)])
        along = axes.T @ (gradient * surface.units)[~held]
        lengths = along / np.maximum(np.abs(curvatures), FLAT)
        distance = math.sqrt(along @ lengths)
        if distance <= _CONVERGED or not steps_left:
            break
        step = np.zeros_like(point)
        step[~held] = -axes @ lengths / max(np.abs(lengths).max(), 1.0)
        trials = (np.clip(point + x * step * surface.units, lowest, highest) for x in (1, 0.3, 0.1))
        better = next((trial for trial in trials if surface(trial)[0] < cost), None)
        if better is None:
            break
        point = better
    failure = _failure(cost, distance, curvatures.min(initial=0.0), exhausted)
    return Minimum(point, cost, mode, hessian, slopes, held, failure)


def _failure(cost: float, distance: float, least_curvature: float, exhausted: bool) -> str:
    gap = f"about {distance:.2g} standard errors from the minimum"
    remedy = "Give priors, or fix the values of the least well determined parameters"
    if not math.isfinite(cost):
        return f"the random effects (the states) have no unique mode at the estimates. {remedy}"
    if distance > _CLOSE_ENOUGH:
        if exhausted:
            return f"it stopped {gap}. Raise max_iterations"
        return (
            f"no step lowers the objective function, {gap}. This can happen where the model is "
            f"not smooth. {remedy}"
        )
    if least_curvature < -FLAT:
        return f"the Hessian is not positive definite, so this is no minimum. {remedy}"
    return ""


def _search(
    surface: Surface, start: Vector, lowest: Vector, highest: Vector, iterations: int
) -> tuple[Vector, bool]:
    """In rounds of limited reach, since the states' mode is followed from point to point.

    Returns the best point, and whether the iterations ran out.
    """
    if not (lowest < highest).any():
        return start, False
    units = surface.units
    best = start
    idle = 0
    best_cost, best_gradient, _ = surface(start)

    def scaled_cost(move: Vector, centre: Vector, scale: float) -> tuple[float, Vector]:
        nonlocal best, best_cost, best_gradient, idle
        point = centre + move * units
        cost, gradient, _ = surface(point)
        idle = 0 if cost < best_cost - 1e-3 else idle + 1
        if idle > _PATIENCE + 2 * len(point):
            raise _Stalled
        if cost < best_cost:
            best, best_cost, best_gradient = point, cost, gradient
        return min(cost / scale, _WALL), gradient * units / scale

    numbers = count(1)

    def log_iteration(_: Vector) -> None:
        _log.info("iteration %d: cost %.10g", next(numbers), best_cost)

    for _ in range(_MOST_ROUNDS):
        centre = best
        before = best_cost
        # SLSQP's first step is the gradient itself, so that must be short.
        scale = max(2 * np.abs(best_gradient * units).max(), 1.0)
        room = Bounds(*(np.clip((x - centre) / units, -_REACH, _REACH) for x in (lowest, highest)))
        options = {"maxiter": iterations, "ftol": 1e-11 / scale}
        try:
            result = minimize(
                scaled_cost,
                0 * centre,
                (centre, scale),
                "SLSQP",
                True,
                bounds=room,
                options=options,
                callback=log_iteration,
            )
        except _Stalled:
            break
        iterations -= result.nit
        # The mode that was followed here may not be the best one.
        cost, gradient, _ = surface(best, afresh=True)
        switched = cost < best_cost - 1e-6
        if switched:
            best_cost = cost
            best_gradient = gradient
        inside = not switched and np.abs((best - centre) / units).max() < 0.999 * _REACH
        if iterations <= 0 or (inside and result.success) or before - best_cost < 1e-9:
            break
    return best, iterations <= 0


def _curvature(
    surface: Surface, point: Vector, gradient: Vector, mode: Mode
) -> tuple[Vector, Slopes]:
    """By central differences of the exact gradient. A side where the model fails is left out."""

    def parts(gradient: Vector, mode: Mode) -> list[Vector]:
        diagonal = np.diagonal(np.asarray(mode.information), axis1=1, axis2=2)
        return [gradient, np.asarray(mode.states), np.asarray(mode.course.multipliers), diagonal]

    centre = parts(gradient, mode)
    found = [np.zeros((len(point), *part.shape)) for part in centre]
    for index, step in enumerate(np.diag(_DIFFERENCE * surface.units)):
        sides = [surface(point + step), surface(point - step)]
        sound = [math.isfinite(side[0]) for side in sides]
        ahead, behind = (
            parts(*x[1:]) if ok else centre for x, ok in zip(sides, sound, strict=True)
        )
        for slopes, high, low in zip(found, ahead, behind, strict=True):
            slopes[index] = (high - low) / (max(sum(sound), 1) * step[index])
    hessian = found[0] * np.outer(surface.units, surface.units)
    return (hessian + hessian.T) / 2, Slopes(*found[1:])
