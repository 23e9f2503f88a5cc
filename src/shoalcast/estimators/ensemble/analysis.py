"""The Kalman update of an ensemble, solved among the observations or the members, if fewer.

Notation follows Evensen (2003). S holds the members' predicted observations, less their mean and
divided by the errors' SD and by √(N − 1). The innovation d is in units of that SD too. A missing
observation has zeros in both, and so no effect.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.scipy.linalg import cho_solve, solve_triangular

import shoalcast.core.precision  # noqa: F401


class Weights(NamedTuple):
    """An update in factors of [member, rank]: X becomes X + left · rightᵀ · (X − mean X)."""

    left: Array
    right: Array

    def increment(self, members: Array) -> Array:
        return self.left @ (self.right.T @ anomalies(members))


def anomalies(members: Array) -> Array:
    return members - members.mean(axis=0)


def perturbed_update(spread: Array, innovation: Array, noise: Array) -> Weights:
    """Each member moves towards its own noisy copy of the observations (Burgers et al. 1998)."""
    members, count = spread.shape
    root = (members - 1) ** 0.5
    misfit = (innovation + anomalies(noise)) / root - spread
    factor = (jnp.linalg.cholesky(_gram(spread)), True)
    if count <= members:
        return Weights(cho_solve(factor, misfit.T).T, spread)
    return Weights(cho_solve(factor, spread @ misfit.T).T, jnp.eye(members))


def square_root_update(spread: Array, innovation: Array) -> Weights:
    """The mean takes the Kalman update, and the anomalies are multiplied by (I + S Sᵀ)^(−1/2)."""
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
    """dᵀ C⁻¹ d and ln det C, where C = I + Sᵀ S is the predicted covariance of d."""
    members, count = spread.shape
    factor = jnp.linalg.cholesky(_gram(spread))
    log_determinant = 2 * jnp.log(jnp.diagonal(factor)).sum()
    if count <= members:
        return (solve_triangular(factor, innovation, lower=True) ** 2).sum(), log_determinant
    explained = solve_triangular(factor, spread @ innovation, lower=True)
    return innovation @ innovation - explained @ explained, log_determinant


def chance_shrinkage(spread: Array) -> Array:
    """The factor by which chance correlations shrink the SD of something that the data do not see.

    The members vary in N − 1 directions, and the update removes tr(I − (I + SᵀS)⁻¹) of them.
    """
    gram = _gram(spread)
    inverse_root = solve_triangular(jnp.linalg.cholesky(gram), jnp.eye(len(gram)), lower=True)
    removed = len(gram) - (inverse_root**2).sum()
    return jnp.sqrt(jnp.maximum(1 - removed / (len(spread) - 1), 0.0))


def rotation(noise: Array) -> Array:
    """A random orthogonal matrix that keeps the members' mean, from N × N standard normals."""
    members = len(noise)
    orthogonal, triangle = jnp.linalg.qr(noise[1:, 1:])
    turn = jnp.eye(members).at[1:, 1:].set(orthogonal * jnp.sign(jnp.diagonal(triangle)))
    # This reflection swaps the first axis, which `turn` leaves alone, with the mean's direction.
    normal = jnp.full(members, members**-0.5).at[0].add(-1.0)
    mirror = jnp.eye(members) - 2 * jnp.outer(normal, normal) / (normal @ normal)
    return mirror @ turn @ mirror


def _gram(spread: Array) -> Array:
    members, count = spread.shape
    product = spread.T @ spread if count <= members else spread @ spread.T
    return jnp.eye(len(product)) + product
