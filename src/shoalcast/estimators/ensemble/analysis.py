"""The Kalman update of an ensemble, which the literature calls the analysis.

Notation follows Evensen (2003), with one row for each of the N members. S (`spread`) holds the
members' predicted observations, less their mean, and divided by the errors' SD and by √(N − 1). The
innovation d is the observation less the mean prediction, in units of that SD too. A missing
observation has zeros in both, and so no effect.

For the anomalies A of the states, the Kalman gain is K = Aᵀ S (I + Sᵀ S)⁻¹ / √(N − 1). The system
is solved among the observations or among the members, whichever are fewer.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.scipy.linalg import cho_solve, solve_triangular

import shoalcast.core.precision  # noqa: F401


class Weights(NamedTuple):
    """An update in factored form: the members X become X + left · rightᵀ · (X − mean X).

    Both factors are [member, rank].
    """

    left: Array
    right: Array

    def increment(self, members: Array) -> Array:
        return self.left @ (self.right.T @ anomalies(members))


def anomalies(members: Array) -> Array:
    """Return each member's departure from the ensemble mean."""
    return members - members.mean(axis=0)


def perturbed_update(spread: Array, innovation: Array, noise: Array) -> Weights:
    """Move each member towards its own noisy copy of the observations (Burgers et al. 1998).

    `noise` holds the standard normal perturbations, as [member, observation].
    """
    members, count = spread.shape
    root = (members - 1) ** 0.5
    misfit = (innovation + anomalies(noise)) / root - spread
    factor = (jnp.linalg.cholesky(_gram(spread)), True)
    if count <= members:
        return Weights(cho_solve(factor, misfit.T).T, spread)
    return Weights(cho_solve(factor, spread @ misfit.T).T, jnp.eye(members))


def square_root_update(spread: Array, innovation: Array) -> Weights:
    """Make the symmetric square-root update, which needs no perturbed observations.

    The mean moves by K d, and the anomalies are multiplied by (I + S Sᵀ)^(−1/2).
    """
    members, count = spread.shape
    root = (members - 1) ** 0.5
    eigenvalues, vectors = jnp.linalg.eigh(_gram(spread))
    eigenvalues = jnp.maximum(eigenvalues, 1.0)
    roots = jnp.sqrt(eigenvalues)
    if count <= members:
        basis = spread @ vectors
        shift = innovation @ vectors / eigenvalues / root
        return Weights(shift - basis / (roots * (1 + roots)), basis)
    shift = (spread @ innovation) @ vectors / eigenvalues / root
    return Weights(shift + vectors * (1 / roots - 1), vectors)


def surprise(spread: Array, innovation: Array) -> tuple[Array, Array]:
    """Return the two terms of the innovation's log-likelihood: χ² = dᵀ C⁻¹ d, and ln det C.

    C = I + Sᵀ S is the predicted covariance of d.
    """
    members, count = spread.shape
    factor = jnp.linalg.cholesky(_gram(spread))
    if count <= members:
        return surprise_from_root(factor, innovation)
    explained, log_determinant = surprise_from_root(factor, spread @ innovation)
    return innovation @ innovation - explained, log_determinant


def surprise_from_root(root: Array, innovation: Array) -> tuple[Array, Array]:
    """Return χ² and ln det C, given the lower Cholesky factor of C."""
    chi_square = (solve_triangular(root, innovation, lower=True) ** 2).sum()
    return chi_square, 2 * jnp.log(jnp.diagonal(root)).sum()


def chance_shrinkage(spread: Array) -> Array:
    """Return the factor by which spurious correlations shrink the SD of an unobserved quantity.

    The members vary in N − 1 directions, and the update removes tr(I − (I + SᵀS)⁻¹) of them.
    """
    gram = _gram(spread)
    inverse_root = solve_triangular(jnp.linalg.cholesky(gram), jnp.eye(len(gram)), lower=True)
    removed = len(gram) - (inverse_root**2).sum()
    return jnp.sqrt(jnp.maximum(1 - removed / (len(spread) - 1), 0.0))


def rotation(noise: Array) -> Array:
    """Turn N × N standard normals into a random orthogonal matrix that keeps the members' mean."""
    members = len(noise)
    orthogonal, triangle = jnp.linalg.qr(noise[1:, 1:])
    turn = jnp.eye(members).at[1:, 1:].set(orthogonal * jnp.sign(jnp.diagonal(triangle)))
    # This reflection swaps the first axis, which `turn` leaves alone, with the mean's direction.
    normal = jnp.full(members, members**-0.5).at[0].add(-1.0)
    mirror = jnp.eye(members) - 2 * jnp.outer(normal, normal) / (normal @ normal)
    return mirror @ turn @ mirror


def _gram(spread: Array) -> Array:
    """Return I + Sᵀ S or I + S Sᵀ, whichever is smaller."""
    members, count = spread.shape
    product = spread.T @ spread if count <= members else spread @ spread.T
    return jnp.eye(len(product)) + product
