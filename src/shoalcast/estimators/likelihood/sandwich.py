"""Standard errors that allow for any correlation of the residuals within blocks of time.

This is the cluster-robust sandwich estimate H⁻¹ (Σ g gᵀ) H⁻¹, where the score g is the gradient of
one block's cost. H is the Gauss–Newton matrix, which unlike the Hessian is not upset by the small
kinks of a large model.

A fit leans towards each block, so g is enlarged by that block's leverage (the correction CR2).
A few blocks cannot show that the data are better than independent, so no direction gets less
variance than H⁻¹ gives it.
"""

from collections.abc import Callable
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Fields, Values
from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.curvature import information
from shoalcast.estimators.likelihood.fitted_effects import FittedEffects
from shoalcast.estimators.likelihood.objective import Objective, Point, Vector
from shoalcast.estimators.likelihood.trajectory import compiled_run
from shoalcast.estimators.likelihood.uncertainty import Uncertainty, from_hessian
from shoalcast.estimators.likelihood.whitening import Whitening
from shoalcast.estimators.scale import Scale
from shoalcast.numerics.derivatives import covariance_root

FEWEST_BLOCKS = 5  # With fewer, the scores' covariance is mostly chance.
_STEP = 1e-5  # in scaled coordinates
_MOST_LEVERAGE = 0.9  # The correction is infinite at 1, where one block alone informs a parameter.
_NO_VARIANCE = 1e-13  # an eigenvalue of the correlations that is only rounding


def blocks_of(seen: Problem, length: float) -> NDArray[np.bool_]:
    """Divide the observed steps into blocks of this `length` of time, as a mask [block, step].

    The blocks start at the first fitted step, and each holds some observation.
    """
    observed = np.zeros(len(seen.times), bool)
    for series in seen.series.values():
        if series.kind != "prior":
            observed |= np.isfinite(series.observed).any(axis=1)
    since = seen.times - seen.times[observed.argmax()]
    number = np.floor(since / length + 1e-6)
    blocks = (number == np.unique(number[observed])[:, None]) & observed
    if len(blocks) < FEWEST_BLOCKS:
        problem = f"the fitted data cover {len(blocks)} blocks, and {FEWEST_BLOCKS} are needed"
        raise InputError(CONFIG, "error_blocks", problem, "Shorten the blocks, or remove the key")
    return blocks


def by_blocks(objective: Objective, point: Point, length: float) -> Uncertainty:
    """Compute sandwich errors at `point`, which should be a minimum, for two runs a parameter."""
    seen = objective.problem
    blocks = blocks_of(seen, length)
    errors = _as_if_independent(objective, point)
    root = _root_inside(errors)
    scores, matrices = _block_derivatives(errors, seen, point, root=root, blocks=blocks)
    # Priors leave the data's scores with a sum that is not zero, and that is not noise.
    shares = blocks.sum(axis=1) / blocks.sum()
    scores = scores - np.outer(shares, scores.sum(axis=0))
    leverages, axes = np.linalg.eigh(matrices)
    widening = (1 - leverages.clip(0, _MOST_LEVERAGE)) ** -0.5
    scores = np.einsum("bik,bk,bjk,bj->bi", axes, widening, axes, scores)

    ratios, axes = np.linalg.eigh(scores.T @ scores)
    added = root @ axes * np.sqrt((ratios - 1).clip(min=0))
    return replace(
        errors,
        covariance=errors.covariance + added @ added.T,
        blocks=len(blocks),
        independent_sd=errors.sd,
    )


def _as_if_independent(objective: Objective, point: Point) -> Uncertainty:
    parameters = objective.problem.estimated
    scale = Scale(parameters)
    slopes = scale.slope(scale.vector(point))
    gradient = objective.cost_and_gradient(point)[1]
    matrix = information(objective, point, scale, gradient * slopes) / np.outer(slopes, slopes)
    return from_hessian(parameters, point, gradient, matrix)


def _root_inside(errors: Uncertainty) -> Vector:
    """Return R with R Rᵀ = H⁻¹, for the directions that are identified and off the bounds."""
    inside = ~errors.on_bound
    root = inside[:, None] * covariance_root(errors.covariance * np.outer(inside, inside))
    sd = np.linalg.norm(root, axis=1, keepdims=True)
    eigenvalues = ((root / np.where(sd > 0, sd, 1.0)) ** 2).sum(axis=0)
    return root[:, eigenvalues > _NO_VARIANCE]


def _block_derivatives(
    errors: Uncertainty, seen: Problem, point: Point, *, root: Vector, blocks: NDArray[np.bool_]
) -> tuple[Vector, Vector]:
    """Return each block's score and Gauss–Newton matrix, along the columns of `root`."""
    scale = Scale(errors.parameters)
    predict = _predictions(seen)
    values = {name: np.float64(value) for name, value in point.items()}
    centre = predict(values)
    data = {name: series for name, series in seen.series.items() if series.kind != "prior"}
    used = {name: np.isfinite(series.observed) for name, series in data.items()}

    @jax.jit
    def change(predicted: Fields, moved: Values) -> tuple[jax.Array, jax.Array]:
        """Return the change of each step's cost to first order, and of each whitened prediction."""
        costs = jnp.zeros(len(seen.times))
        for name, series in data.items():
            form = series.likelihood
            observed, sd = jnp.asarray(series.observed), jnp.asarray(series.sd)
            usual = jnp.asarray(centre[name])
            # By the chain rule, since a pooled likelihood has no cost of one step alone.
            gradient = jax.grad(form.cost, 1)(observed, usual, sd, values)
            rise = gradient * jnp.where(used[name], predicted[name] - usual, 0.0)
            rise += form.costs(observed, usual, sd, moved) - form.costs(observed, usual, sd, values)
            costs += rise.sum(axis=1)
        whitened = Whitening(data, centre, values)
        return costs, whitened(predicted, moved) - whitened(centre, values)

    step_of_residual = np.concatenate([np.nonzero(mask)[0] for mask in used.values()])
    scores = np.zeros((len(seen.times), root.shape[1]))
    jacobian = np.zeros((len(step_of_residual), root.shape[1]))
    for index, direction in enumerate(root.T):
        step = scale.step_along(errors.estimates, direction, _STEP)
        point_ahead = scale.point(errors.estimates + step * direction)
        moved = values | {name: np.float64(value) for name, value in point_ahead.items()}
        costs, residuals = jax.device_get(change(predict(moved), moved))
        scores[:, index] = costs / step
        jacobian[:, index] = residuals / step
    rows = [jacobian[steps[step_of_residual]] for steps in blocks]
    return blocks @ scores, np.array([part.T @ part for part in rows])


def _predictions(seen: Problem) -> Callable[[Values], Fields]:
    run = compiled_run(seen)
    effects = FittedEffects(seen)
    return lambda values: effects.applied(run(values, seen.spun_up_state).series, values)
