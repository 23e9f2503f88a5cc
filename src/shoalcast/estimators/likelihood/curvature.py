"""The curvature of the objective function: its Gauss–Newton matrix, and its Hessian."""

from collections.abc import Mapping

import numpy as np

from shoalcast.estimators.likelihood.objective import Objective, Point, Scores, Vector, total_cost
from shoalcast.estimators.scale import Scale
from shoalcast.numerics.derivatives import central_difference

# Steps are in scaled coordinates. Each balances rounding against the error of a difference.
_JACOBIAN_STEP = 1e-6
_HESSIAN_STEP = 1e-5
_SECOND_DIFFERENCE_STEP = 1e-2  # Rounding is divided by its square.
_STEP_OVER_KINKS = 1e-2
_KINKED = 0.01  # asymmetry, in a Hessian with a unit diagonal. A smooth cost has far less.


def information(objective: Objective, point: Point, scale: Scale, gradient: Vector) -> Vector:
    """Return the Gauss–Newton matrix JᵀWJ in `scale`'s coordinates, for one run a parameter.

    J is the Jacobian of the expected observations, and W holds their weights. The matrix is never
    indefinite, and near a good fit it is close to the Hessian. `gradient` is the cost's, in the
    same coordinates. A parameter that it presses against a bound costs no run, and gets only the
    curvature that would stop it one unit beyond.
    """

    def compute() -> Vector:
        values = scale.vector(point)
        centre = objective.scores(point)
        expected = _joined(centre, "expected")
        roots = np.sqrt(_joined(centre, "weights"))
        rows = np.zeros((len(values), len(roots)))
        diagonal = np.zeros(len(values))

        def moved(index: int, size: float) -> tuple[dict[str, Scores], float]:
            step = scale.inward_steps(values, size)[index]
            scores = objective.scores({**point, scale.names[index]: values[index] + step})
            return scores, np.copysign(size, step)

        pressed = np.where(gradient > 0, values <= scale.lower, values >= scale.upper)
        pressed &= gradient != 0
        diagonal[pressed] = np.abs(gradient[pressed])
        for index in np.flatnonzero(~pressed).tolist():
            if scale.names[index] not in objective.problem.likelihood_parameters:
                scores, step = moved(index, _JACOBIAN_STEP)
                column = (_joined(scores, "expected") - expected) / step
                rows[index] = np.where(_joined(scores, "weights") > 0, roots * column, 0.0)
            if not rows[index].any():  # a parameter of the likelihood, which moves no prediction
                scores, step = moved(index, _SECOND_DIFFERENCE_STEP)
                rise = total_cost(scores) - total_cost(centre) - step * gradient[index]
                diagonal[index] = 2 * abs(rise) / step**2
        if objective.penalty:
            diagonal += objective.penalty.weights(scale.names, values) * scale.slope(values) ** 2
        rows, diagonal = (np.where(np.isfinite(part), part, 0.0) for part in (rows, diagonal))
        return rows @ rows.T + np.diag(diagonal)

    return objective.remembered(f"information({','.join(scale.names)})", point, compute)


def hessian(objective: Objective, point: Point) -> Vector:
    """Return the Hessian in the parameters' own units, by central differences of exact gradients.

    It is left unsymmetrised, because its asymmetry measures its error. A difference is one-sided
    at a bound, and where the model fails on the other side. A kink, as where an upwind scheme's
    velocity changes sign, ruins a short difference. So asymmetric rows are taken again, with a step
    that is long enough to average over it.
    """
    scale = Scale(objective.problem.estimated)
    values = scale.vector(point)

    def gradient(at: Vector) -> Vector:
        cost, gradient = objective.cost_and_gradient({**point, **scale.point(at)})
        return gradient if np.isfinite(cost) else np.full_like(at, np.nan)

    def row(index: int, size: float) -> Vector:
        step = size * scale.slope(values)[index]
        return central_difference(gradient, values, index, step, scale.bounds(index))

    rows = np.zeros((len(values), len(values)))
    for index in range(len(values)):
        rows[index] = row(index, _HESSIAN_STEP)
    sizes = np.sqrt(np.abs(np.diag(rows)))
    asymmetric = np.abs(rows - rows.T) > _KINKED * np.outer(sizes, sizes)
    for index in np.flatnonzero((asymmetric & (sizes > 0)).any(axis=1) & (sizes > 0)).tolist():
        rows[index] = row(index, _STEP_OVER_KINKS)
    return rows


def _joined(scores: Mapping[str, Scores], field: str) -> Vector:
    return np.concatenate([getattr(series, field) for series in scores.values()])
