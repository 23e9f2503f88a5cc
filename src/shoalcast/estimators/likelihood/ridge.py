"""Bend a likelihood fit's draws so that they still fit the data.

Draws from the Hessian lie along straight lines. Where parameters trade off along a curved ridge,
as growth and capacity do, the outer draws leave it: their stocks crash in years when the data show
that they did not. So each draw is moved until its predictions are those that the straight line
promised. A move costs more the larger it is in standard errors, which keeps the spread of each
parameter and lets the draws cross the narrow ridge freely.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.model import Drivers
from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.uncertainty import Uncertainty
from shoalcast.estimators.likelihood.whitening import Whitening
from shoalcast.estimators.scale import Scale

Whitened = Callable[[NDArray], NDArray]
"""Whitened predictions as [draw, observation], from values as [draw, parameter]."""

_HARMLESS = 1.0  # squared SDs by which predictions miss the promised ones, over all observations
_STIFFNESS = 4.0  # the cost of a move by one standard error, in the same unit
_STAGES = (0.3, 0.55, 0.8, 1.0, 1.0, 1.0)  # A crashed stock has no slope, so draws go out in steps.
_STEP_SHARES = (1.0, 0.5, 0.2)  # the lengths that a line search tries
_NUDGE = 1e-5  # the step of a difference, in standard errors
_LARGEST = 1e30  # so that a draw that blows up overflows no product


def along_the_ridge(problem: Problem, errors: Uncertainty, draws: NDArray) -> NDArray:
    """Move `draws`, as [draw, parameter], until their predictions are those of the linear model.

    `problem` has only the data that were fitted. A draw that the move does not improve is kept.
    """
    logged = errors.logged
    scale = Scale(errors.parameters)
    unit = np.where(logged, errors.estimates, 1.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        shifts = np.where(logged, np.log(draws / unit), draws - errors.estimates)
    spread = np.sqrt(np.mean(shifts**2, axis=0))
    if not np.isfinite(spread).all():
        return draws
    straight = shifts / np.where(spread > 0, spread, 1.0)

    def natural(points: NDArray) -> NDArray:
        moves = points * spread
        grown = unit * np.exp(np.minimum(moves, 700.0))
        return np.clip(np.where(logged, grown, errors.estimates + moves), scale.lower, scale.upper)

    predictions = _whitened(problem, errors)

    def whitened(points: NDArray) -> NDArray:
        return predictions(natural(points))

    points = np.zeros_like(straight)
    centre = whitened(points)
    # One-sided, and away from a bound on which an estimate rests.
    nudges = np.where(errors.estimates >= scale.upper, -_NUDGE, _NUDGE)
    promised = straight @ _jacobians(whitened, points, centre, nudges)[0].T
    if not np.isfinite(promised).all():
        return draws
    misses = _squares(whitened(straight) - centre - promised)
    if misses.max() < _HARMLESS:
        return draws

    reached = 0.0
    for stage in _STAGES:
        bend = (points - reached * straight) * (stage / (reached or stage)) ** 2
        anchors = stage * straight
        points = _nearer(whitened, anchors + bend, anchors, centre + stage * promised, nudges)
        reached = stage
    is_better = _squares(whitened(points) - centre - promised) < misses
    return np.where(is_better[:, None], natural(points), draws)


def _nearer(
    whitened: Whitened, points: NDArray, anchors: NDArray, targets: NDArray, nudges: NDArray
) -> NDArray:
    """Take one Gauss–Newton step with every draw, shortened where that is better.

    It lowers |whitened(x) − target|² + stiffness × |x − anchor|².
    """

    def costs(points: NDArray, predicted: NDArray) -> NDArray:
        return _squares(predicted - targets) + _STIFFNESS * _squares(points - anchors)

    predicted = whitened(points)
    jacobians = np.nan_to_num(_jacobians(whitened, points, predicted, nudges))
    misses = np.nan_to_num(targets - predicted)
    curvature = jacobians.transpose(0, 2, 1) @ jacobians + _STIFFNESS * np.eye(points.shape[1])
    pull = np.einsum("dop,do->dp", jacobians, misses) + _STIFFNESS * (anchors - points)
    step = np.einsum("dpq,dq->dp", np.linalg.pinv(curvature, hermitian=True), pull)

    trials = np.stack([points, *(points + share * step for share in _STEP_SHARES)])
    found = [costs(points, predicted), *(costs(trial, whitened(trial)) for trial in trials[1:])]
    return trials[np.argmin(found, axis=0), np.arange(len(points))]


def _jacobians(whitened: Whitened, points: NDArray, predicted: NDArray, nudges: NDArray) -> NDArray:
    """Return forward differences as [draw, observation, parameter]. They compile nothing more."""
    moved = np.stack([whitened(points + nudge) for nudge in np.diag(nudges)], axis=2)
    return (moved - predicted[:, :, None]) / nudges


def _squares(rows: NDArray) -> NDArray:
    return np.nan_to_num((rows**2).sum(axis=1), nan=np.inf)


def _whitened(problem: Problem, errors: Uncertainty) -> Whitened:
    best = problem.values | dict(zip(errors.names, errors.estimates, strict=True))

    def of_draw(draw: Array, drivers: Drivers) -> dict[str, Array]:
        return dict(problem.predict(best | dict(zip(errors.names, draw, strict=True)), drivers))

    @jax.jit
    def whitened(draws: Array, drivers: Drivers) -> Array:
        with_best = jnp.vstack([errors.estimates, draws])
        predicted = jax.vmap(of_draw, (0, None))(with_best, drivers)
        whitening = Whitening(problem.series, {name: x[0] for name, x in predicted.items()}, best)
        return jax.vmap(whitening, (0, None))(predicted, best)[1:]

    return lambda draws: np.asarray(whitened(draws, problem.drivers)).clip(-_LARGEST, _LARGEST)
