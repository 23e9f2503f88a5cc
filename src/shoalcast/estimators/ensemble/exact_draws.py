"""Random draws without sampling error in their first two moments (Pham 2001).

Plain draws are correlated by chance with all that the members already carry. A filter takes those
correlations for information, and its intervals shrink a little too much at every analysis. With
exact draws, a filter of a linear Gaussian model is the Kalman filter itself.
"""

import jax.numpy as jnp
from jax import Array
from jax.scipy.linalg import cho_solve, solve_triangular
from jax.typing import ArrayLike

from shoalcast.estimators.ensemble.analysis import anomalies
from shoalcast.estimators.ensemble.streams import Normals, Purpose

_RIDGE = 1e-9  # of a variance. Without it, rounding errors would decide a dependent column's role.
_CONSTANT = 1e-12  # an SD over its mean


class ExactDraws:
    """Draws with a sample mean of 0, which are uncorrelated with `known` and with each other.

    Their sample covariance is the identity if there are members enough for that. Otherwise only
    their variances are 1.

    Args:
        plain: The source of the plain draws.
        known: What the members carry, as [member, column].
    """

    def __init__(self, plain: Normals, known: Array) -> None:
        self._plain = plain
        self._known = standardised(known)[0]

    def __call__(self, purpose: int, step: ArrayLike, size: int) -> Array:
        noise = self._plain(purpose, step, size)
        # A control's draw may last for several steps, and so must not depend on the members.
        if size == 0 or Purpose.CONTROL <= purpose < Purpose.START:
            return noise
        members, taken = self._known.shape
        noise = anomalies(noise)
        if 0 < taken < members - 2:
            noise -= explained(noise, self._known)
        if taken + size < members:
            root = jnp.linalg.cholesky(noise.T @ noise)
            noise = solve_triangular(root, noise.T, lower=True).T
            self._known = jnp.hstack([self._known, noise])
        else:
            noise /= jnp.linalg.norm(noise, axis=0)
        return noise * (members - 1) ** 0.5


def standardised(members: Array) -> tuple[Array, Array]:
    """Return the anomalies as columns of length 1, and their lengths. Both are 0 for a constant."""
    departures = jnp.nan_to_num(anomalies(members), posinf=0, neginf=0)
    lengths = jnp.linalg.norm(departures, axis=0)
    varies = lengths > _CONSTANT * jnp.linalg.norm(members, axis=0)
    lengths = jnp.where(varies, lengths, 0.0)
    return jnp.where(varies, departures / jnp.where(varies, lengths, 1.0), 0.0), lengths


def explained(departures: Array, regressors: Array) -> Array:
    """Return the part of the departures that is linear in these `standardised` columns."""
    gram = regressors.T @ regressors + _RIDGE * jnp.eye(regressors.shape[1])
    return regressors @ cho_solve((jnp.linalg.cholesky(gram), True), regressors.T @ departures)


def redrawn(members: Array, plain: Normals, step: Array) -> Array:
    """Draw new Gaussian members with the same sample mean and covariance.

    This is a random rotation of the members, at a cost that is only linear in their number.
    """
    columns, lengths = standardised(members)
    variances, axes = jnp.linalg.eigh(columns.T @ columns)
    root = (axes * jnp.sqrt(jnp.where(variances > _CONSTANT, variances, 0.0))) @ axes.T
    noise = ExactDraws(plain, members[:, :0])(Purpose.ROTATION, step, members.shape[1])
    return members.mean(axis=0) + noise @ root * lengths / (len(members) - 1) ** 0.5
