"""Factorise and solve with the Hessian of the states, which is block-tridiagonal.

The rows are eliminated from the last to the first: this is the Riccati recursion of optimal
control. With p the previous state, a row's state is x = A p + S u, and it costs
½ u·u + ½ (p, x)·W (p, x). Here u are the shocks, and W is the row's own curvature. In this form
nothing is divided by the noise S, so S may be as small as it likes, or 0 for some states.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.linalg import solve_triangular

from shoalcast.numerics.fused_scan import fused_scan

_LARGEST_BY_HAND = 4  # For so few states, a call to LAPACK costs more than all the rest of a row.


class Blocks(NamedTuple):
    """The Hessian, by its blocks. Each is [row, element, element]."""

    transition: Array
    """A, the Jacobian of the step."""
    noise: Array
    """S, a root of the covariance of the process noise."""
    previous: Array
    """W for p and p."""
    cross: Array
    """W for x and p."""
    own: Array
    """W for x and x."""


class Factor(NamedTuple):
    """The factorised Hessian. Given p and all the data, u ~ N(K p, R Rᵀ)."""

    information: Array
    """V: the curvature in x of this row's and all later costs."""
    spread: Array
    """R."""
    response: Array
    """K."""
    closed_loop: Array
    """A + S K: given p and all the data, the mean of x is this times p."""
    half_log_determinant: Array


def factorise(blocks: Blocks) -> Factor:
    """Eliminate the rows. The result has NaN unless the Hessian is positive definite."""

    def eliminate(later: Array, row: Blocks) -> tuple[Array, Factor]:
        information = row.own + later
        spread = inverse_root(jnp.eye(len(later)) + row.noise.T @ information @ row.noise)
        response = -spread @ spread.T @ row.noise.T @ (information @ row.transition + row.cross)
        closed_loop = row.transition + row.noise @ response
        passed = (
            row.previous
            + row.transition.T @ (information @ closed_loop + row.cross)
            + row.cross.T @ closed_loop
        )
        half_log = -jnp.log(diagonal_of(spread)).sum()
        return (passed + passed.T) / 2, Factor(information, spread, response, closed_loop, half_log)

    return fused_scan(eliminate, jnp.zeros_like(blocks.own[0]), blocks, reverse=True)


def solve(
    blocks: Blocks, factor: Factor, on_states: Array, on_shocks: Array, offsets: Array
) -> tuple[Array, Array, Array]:
    """Minimise the cost plus the linear terms `on_states`·x + `on_shocks`·u.

    The `offsets` are added to each x. It returns the states, the shocks, and the multipliers of
    x − A p − S u.
    """

    def backward(later: Array, row: tuple) -> tuple[Array, tuple]:
        block, part, on_state, on_shock, offset = row
        gradient = on_state + later
        pull = block.noise.T @ (part.information @ offset + gradient) + on_shock
        shock = -part.spread @ (part.spread.T @ pull)
        state = block.noise @ shock + offset
        passed = block.transition.T @ (part.information @ state + gradient) + block.cross.T @ state
        return passed, (gradient, shock, state)

    def forward(previous: Array, row: tuple) -> tuple[Array, tuple]:
        block, part, (gradient, shock, state) = row
        state = state + part.closed_loop @ previous
        multiplier = -(part.information @ state + block.cross @ previous + gradient)
        return state, (state, shock + part.response @ previous, multiplier)

    zero = jnp.zeros_like(on_states[0])
    rows = (blocks, factor, on_states, on_shocks, offsets)
    swept = fused_scan(backward, zero, rows, reverse=True)
    return fused_scan(forward, zero, (blocks, factor, swept))


def covariances(blocks: Blocks, factor: Factor) -> Array:
    """Return the covariance of each row's state: the diagonal blocks of the inverse Hessian."""

    def forward(previous: Array, row: tuple) -> tuple[Array, Array]:
        closed_loop, root = row
        covariance = closed_loop @ previous @ closed_loop.T + root @ root.T
        return covariance, covariance

    rows = (factor.closed_loop, blocks.noise @ factor.spread)
    return fused_scan(forward, jnp.zeros_like(blocks.own[0]), rows)


def determinant_gradient(blocks: Blocks, factor: Factor, covariance: Array) -> Blocks:
    """Return the derivative of half the log determinant by each block."""
    before = jnp.concatenate([jnp.zeros_like(covariance[:1]), covariance[:-1]])
    by_transition = (factor.information @ factor.closed_loop + blocks.cross) @ before
    by_noise = (
        by_transition @ factor.response.mT
        + factor.information @ blocks.noise @ factor.spread @ factor.spread.mT
    )
    return Blocks(by_transition, by_noise, before / 2, factor.closed_loop @ before, covariance / 2)


def convex(blocks: Blocks) -> Blocks:
    """Raise each row's W until it is diagonally dominant, for steps far from the mode."""

    def raised(block: Array, beside: Array) -> Array:
        diagonal = jnp.diagonal(block, axis1=1, axis2=2)
        others = jnp.abs(block).sum(axis=2) - jnp.abs(diagonal) + jnp.abs(beside).sum(axis=2)
        return block + jnp.maximum(others - diagonal, 0.0)[..., None] * jnp.eye(block.shape[1])

    return blocks._replace(
        previous=raised(blocks.previous, blocks.cross.mT), own=raised(blocks.own, blocks.cross)
    )


def diagonal_of(matrix: Array) -> Array:
    """Return the diagonal by plain arithmetic, which a fused loop can hold."""
    return jnp.where(jnp.eye(len(matrix), dtype=bool), matrix, 0.0).sum(axis=1)


def inverse_root(matrix: Array) -> Array:
    """Return the triangular R with R Rᵀ = matrix⁻¹."""
    size = len(matrix)
    if size > _LARGEST_BY_HAND:
        return solve_triangular(jnp.linalg.cholesky(matrix), jnp.eye(size), lower=True).T
    # Gram and Schmidt's method makes the unit vectors orthonormal under the matrix.
    columns: list[Array] = []
    for index, unit in enumerate(jnp.eye(size)):
        column = unit - sum((matrix[index] @ earlier) * earlier for earlier in columns)
        columns.append(column * jax.lax.rsqrt(matrix[index] @ column))
    return jnp.stack(columns, axis=1)
