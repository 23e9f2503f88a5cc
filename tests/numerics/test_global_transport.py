"""Transport on a grid that goes round the globe."""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from shoalcast.core.grid import Grid
from shoalcast.numerics.transport import Movement, Transport

STARTS = [0, 2, 3]


def globe(seed, rows=11, columns=15):
    random = np.random.default_rng(seed)
    sea = random.random((rows, columns)) > 0.15
    grid = Grid(0.0, 30.0, 360 / columns, 5.0, 3 * sea)
    flows = random.normal(0, [[[[900.0]]], [[[200.0]]]], (2, 2, rows, columns))
    mixing = random.uniform(0, 1, (2, 2, rows, columns)) * [[[[2e6]]], [[[5e4]]]]
    density, mortality, target = random.uniform(0.1, 1, (3, 3, rows, columns)) * sea
    return grid, (Movement(*flows, *mixing), density, mortality, 0.3 * target)


def step(transport, movement, density, mortality, target=None):
    return transport(density, [movement], STARTS, mortality, target)


def test_a_ring_of_cells_matches_a_dense_solve():
    """One row, so that each sub-step is (2n + A)⁻¹(2n − A)."""
    grid, (movement, density, mortality, _) = globe(0, rows=1, columns=9)
    grid = replace(grid, layers=np.full(grid.shape, 3))
    flow = movement.eastward[0, 0] / grid.dx
    diffusion = movement.diffusion_x[0, 0] / grid.dx**2
    operator = np.diag(mortality[0, 0])
    for here in range(9):
        for sign in (1, -1):
            there = (here + sign) % 9
            rate = max(sign * flow[here], 0) + (diffusion[here] + diffusion[there]) / 2
            operator[[here, there], here] += [rate, -rate]
    substep = np.linalg.solve(8 * np.eye(9) + operator, 8 * np.eye(9) - operator)
    moved, _ = step(Transport(grid, 4), movement, density, mortality)
    np.testing.assert_allclose(
        moved[0, 0], np.linalg.matrix_power(substep, 4) @ density[0, 0], 1e-12
    )


@pytest.mark.parametrize("seed", range(3))
def test_fish_are_conserved_and_rolling_the_inputs_rolls_the_result(seed):
    grid, given = globe(seed)
    moved, _ = step(Transport(grid, 5), *given[:2], 0.0)
    np.testing.assert_allclose(*((x * grid.area).sum((1, 2)) for x in (moved, given[1])), 1e-13)

    def roll(maps):
        return np.roll(maps, 4 + seed, -1)

    rolled = step(Transport(replace(grid, layers=roll(grid.layers)), 5), *jax.tree.map(roll, given))
    for found, wanted in zip(rolled, step(Transport(grid, 5), *given), strict=True):
        np.testing.assert_allclose(found, roll(wanted), atol=1e-14)


@pytest.mark.parametrize(("removing", "columns"), [(False, 15), (True, 16)])
def test_the_cyclic_kernel_and_its_adjoint_match_plain_autodiff(removing, columns):
    grid, given = globe(7, columns=columns)
    given = given if removing else given[:3]
    weights = np.random.default_rng(1).normal(size=(2, *given[1].shape))

    def score(solver, given):
        moved, removed = step(Transport(grid, 3, solver=solver), *given)
        return jnp.vdot(moved, weights[0]) + (jnp.vdot(removed, weights[1]) if removing else 0)

    both = jax.jit(jax.value_and_grad(score, 1), static_argnums=0)
    for found, wanted in zip(
        *(jax.tree.leaves(both(x, given)) for x in ("tuned", "plain")), strict=True
    ):
        np.testing.assert_allclose(found, wanted, atol=1e-11 * np.abs(wanted).max())
