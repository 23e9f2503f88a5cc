"""Draw parameters and states from the whole marginal likelihood, by importance sampling.

On a short series the peak understates the process noise, and the likelihood is far from Gaussian,
so Wald's intervals are too narrow. This is adaptive multiple importance sampling (Cornuet et al.
2012). An SD or a bounded parameter without a prior is given a flat one, and any other a vague one.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import logsumexp, softmax

from shoalcast.core.priors import distribution_of, has_prior, prior_is_removed, vague_sd
from shoalcast.estimators.state_space.errors import WIDEST_DRAWS, Errors, state_shifts
from shoalcast.estimators.state_space.record import natural, slopes_of
from shoalcast.estimators.state_space.surface import Surface, Vector

_ROUND = 300  # draws from each proposal
_FEWEST_ROUNDS, _MOST_ROUNDS = 4, 20
_ENOUGH, _TOO_FEW = 500, 100  # effective draws
_MOST_PARAMETERS = 20
_MOST_ENTRIES = 2500  # of the Hessian's diagonal blocks
_FREEDOM = 5  # of the proposals' Student distributions
_FIRST_WIDTH = 1.5  # of the first proposal, in standard errors


class Sample(NamedTuple):
    """Equally weighted draws. A point may repeat, but each draw has its own noise in the states."""

    points: Vector  # the parameters on their unbounded scales, [draw, parameter]
    paths: Vector  # the states, [draw, row, element]
    effective: float  # the effective sample size of the weights


class _Proposal(NamedTuple):
    """A multivariate Student's t distribution, whose scale matrix is `root` `root`ᵀ."""

    centre: Vector
    root: np.ndarray

    def draw(self, random: np.random.Generator) -> Vector:
        normals = random.standard_normal((_ROUND, len(self.centre)))
        widths = np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, (_ROUND, 1)))
        return self.centre + widths * normals @ self.root.T

    def log_density(self, points: Vector) -> Vector:
        """Return the log density, without the constant that all proposals share."""
        squares = (solve_triangular(self.root, (points - self.centre).T, lower=True) ** 2).sum(0)
        falls = (_FREEDOM + len(self.centre)) / 2 * np.log1p(squares / _FREEDOM)
        return -falls - np.log(np.diag(self.root)).sum()


def affordable(surface: Surface, errors: Errors) -> bool:
    """Say whether the problem is small enough for thousands of evaluations."""
    entries = np.size(errors.source.mode.covariance)
    return 0 < len(surface.names) <= _MOST_PARAMETERS and entries <= _MOST_ENTRIES


def importance_sample(surface: Surface, errors: Errors, count: int, seed: int) -> Sample | None:
    """Return `count` draws, or None if too few of the proposed points carry the weight."""
    random = np.random.default_rng(seed)
    source = errors.source
    first = _FIRST_WIDTH * np.linalg.cholesky(errors.root @ errors.root.T)
    proposals = [_Proposal(source.point, first)]
    points = np.zeros((0, len(source.point)))
    costs = []
    modes = []
    while True:
        fresh = proposals[-1].draw(random)
        for point in fresh:
            found, mode = surface.evaluate(point, source.mode.course)
            costs.append(found[0])
            modes.append(
                [np.array(rows) for rows in (mode.states, mode.transition, mode.conditional_root)]
            )
        points = np.vstack([points, fresh])
        proposed = logsumexp([proposal.log_density(points) for proposal in proposals], axis=0)
        log_weights = _log_measure(surface, points, source.point) - np.array(costs) - proposed
        log_weights[np.isnan(log_weights)] = -np.inf
        if not np.isfinite(log_weights).any():
            return None
        effective = _effective(log_weights)
        done = len(proposals)
        if done == _MOST_ROUNDS or (done >= _FEWEST_ROUNDS and effective >= _ENOUGH):
            break
        proposals.append(_fitted(points, log_weights, proposals[-1]))
    if effective < _TOO_FEW:
        return None
    # Systematic resampling.
    evenly = (np.arange(count) + random.random()) / count
    chosen = random.permutation(np.searchsorted(np.cumsum(softmax(log_weights)), evenly))
    states, transition, root = map(np.array, zip(*(modes[index] for index in chosen), strict=True))
    shifts = state_shifts(transition, root, random.standard_normal(states.shape))
    return Sample(points[chosen], states + shifts, effective)


def _log_measure(surface: Surface, points: Vector, centre: Vector) -> Vector:
    """Return the log of the factor that makes exp(−cost) a density on the unbounded scales.

    It is the Jacobian for a stated prior, and the default prior for any other parameter.
    """
    estimated = surface.problem.estimated
    total = np.zeros(len(points))
    with np.errstate(all="ignore"):
        log_jacobians = np.log(slopes_of(estimated, points))
        logs = np.log(natural(estimated, points))
    for index, parameter in enumerate(estimated):
        if parameter.prior:
            total += log_jacobians[:, index]
            if distribution_of(parameter.prior).log_scale:
                total -= logs[:, index]
        elif has_prior(parameter):
            continue  # A prior_sd is stated on the unbounded scale.
        elif surface.is_sd[index] or np.isfinite(parameter.upper - parameter.lower):
            total += log_jacobians[:, index]
        else:
            width = WIDEST_DRAWS * surface.units[index]
            if prior_is_removed(parameter):
                width = vague_sd(parameter)
            total -= ((points[:, index] - centre[index]) / width) ** 2 / 2
    return total


def _effective(log_weights: Vector) -> float:
    """Return Kish's effective sample size, 1 / Σw² for weights w that sum to 1."""
    return float(1 / np.sum(softmax(log_weights) ** 2))


def _fitted(points: Vector, log_weights: Vector, last: _Proposal) -> _Proposal:
    """Fit the next proposal to the weighted mean and covariance of the points.

    The weights are tempered until enough draws count to give a covariance.
    """
    size = points.shape[1]
    power = 1.0
    while _effective(power * log_weights) < 8 * size and power > 0.01:
        power *= 0.7
    weights = softmax(power * log_weights)
    centre = weights @ points
    covariance = (weights * (points - centre).T) @ (points - centre)
    return _Proposal(centre, np.linalg.cholesky(covariance + 0.02 * last.root @ last.root.T))
