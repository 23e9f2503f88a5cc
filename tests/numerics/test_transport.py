import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shoalcast.core.grid import Grid
from shoalcast.numerics.transport import Movement, Transport

STARTS = (0, 2, 3, 5)


def ragged_grid(rng, rows=11, columns=14):
    layers = np.where(rng.random((rows, columns)) < 0.25, 0, 3)
    if rows > 6 and columns > 6:
        layers[2:5, 1:6] = [[0], [3], [0]]  # one-cell channels, both ways
        layers[5:, 3:6] = [0, 3, 0]
    return Grid(150.0, 60.0, 2.0, 2.0, layers)


def random_case(seed, rows=11, columns=14):
    rng = np.random.default_rng(seed)
    grid = ragged_grid(rng, rows, columns)
    groups = (3, *grid.shape)
    cohorts = (5, *grid.shape)
    movement = Movement(*rng.normal(0, 200, (2, *groups)), *rng.uniform(0, 2e4, (2, *groups)))
    density = rng.uniform(0.5, 2, cohorts) * grid.sea
    return grid, movement, density, rng.random(cohorts), rng.random(cohorts) * grid.sea


def step(transport, movement, density, mortality, target=None):
    parts = [Movement(*(field[groups] for field in movement)) for groups in (slice(1), slice(1, 3))]
    return transport(density, parts, STARTS, mortality, target)


@pytest.mark.parametrize("on_sphere", [True, False])
@given(seed=st.integers(0, 10**6))
def test_fish_are_conserved_on_a_ragged_coast(on_sphere, seed):
    grid, movement, density, _, _ = random_case(seed)
    weight = grid.area if on_sphere else 1.0
    moved = density
    for _ in range(12):
        moved, _ = step(Transport(grid, 8, on_sphere), movement, moved, 0.0)
    before, after = ((np.asarray(n) * weight).sum((1, 2)) for n in (density, moved))
    np.testing.assert_allclose(after, before, rtol=1e-12)
    assert not np.asarray(moved)[:, ~grid.sea].any()
    assert np.abs(moved - density).max() > 0.1


def test_diffusion_leaves_an_even_density_even_on_the_sphere():
    grid, movement, density, _, _ = random_case(0)
    still = movement._replace(eastward=0 * movement.eastward, southward=0 * movement.southward)
    even = np.ones_like(density) * grid.sea
    np.testing.assert_allclose(step(Transport(grid, 4), still, even, 0.0)[0], even, atol=1e-13)


@pytest.mark.parametrize("removing", [False, True])
@settings(max_examples=4)
@given(rows=st.integers(1, 45), columns=st.integers(1, 45), substeps=st.integers(1, 5))
def test_kernel_and_adjoint_match_plain_autodiff(removing, rows, columns, substeps):
    grid, movement, density, mortality, target = random_case(rows, rows, columns)
    movement = Movement(*(field * substeps / 8 for field in movement))
    weights = np.random.default_rng(1).normal(size=(2, *density.shape)) * grid.sea

    def score(solver, *arguments):
        moved, removed = step(Transport(grid, substeps, solver=solver), *arguments)
        return (moved * weights[0]).sum() + (0 if removed is None else (removed * weights[1]).sum())

    arguments = (movement, density, mortality, target if removing else None)
    both = jax.jit(jax.value_and_grad(score, argnums=(1, 2, 3, 4)), static_argnums=0)
    tuned, plain = (jax.tree.leaves(both(solver, *arguments)) for solver in ("tuned", "plain"))
    for ours, oracle in zip(tuned, plain, strict=True):
        np.testing.assert_allclose(ours, oracle, atol=1e-11 * np.abs(oracle).max())


def test_a_history_too_large_for_the_cache_gives_the_same_gradient():
    grid, movement, density, mortality, _ = random_case(0, 150, 190)

    def gradient(solver):
        def score(*arguments):
            return (step(Transport(grid, 20, solver=solver), *arguments)[0] ** 2).sum()

        return jax.tree.leaves(jax.jit(jax.grad(score, (0, 1, 2)))(movement, density, mortality))

    for ours, oracle in zip(gradient("tuned"), gradient("plain"), strict=True):
        np.testing.assert_allclose(ours, oracle, atol=1e-11 * np.abs(oracle).max())


def test_batches_and_thread_counts_give_identical_numbers(monkeypatch):
    grid, movement, density, mortality, _ = random_case(3)

    def gradient(scale):
        def score(m):
            return (step(Transport(grid, 3), m, density * scale, mortality)[0] ** 2).sum()

        return jax.grad(score)(movement).eastward

    scales = jnp.array([1.0, 2.0, 0.5])
    results = []
    for threads in ("1", "2", "7"):
        monkeypatch.setenv("SHOALCAST_THREADS", threads)
        results.append(np.asarray(jax.vmap(gradient)(scales)))
    np.testing.assert_array_equal(results[0], results[1])
    np.testing.assert_array_equal(results[0], results[2])
    np.testing.assert_allclose(results[0][1], gradient(2.0), rtol=1e-12)


@pytest.mark.parametrize(("starts", "targets"), [((0, 9, 3, 5), 5), (STARTS, 1)])
def test_groups_or_targets_beyond_the_cohorts_never_reach_the_kernel(starts, targets):
    grid, movement, density, mortality, target = random_case(0)
    with pytest.raises(AssertionError):
        Transport(grid, 2)(density, [movement], starts, mortality, target[:targets])


def gaussian_error(cells, substeps, velocity):
    """Against a drifting, spreading, dying Gaussian, far from the edges of a 1200-mile square."""
    grid = Grid(0.0, 10.0, 20 / cells, 20 / cells, np.ones((cells, cells), int))
    miles = (np.arange(cells) + 0.5) * grid.dx - 600
    diffusion = 2000.0
    mortality = 0.4

    def exact(time):
        variance = 60.0**2 + 2 * diffusion * time
        x = miles - velocity[0] * time
        y = miles[:, None] - velocity[1] * time
        return np.exp(-(x**2 + y**2) / (2 * variance) - mortality * time) / variance

    movement = Movement(*(np.full((1, cells, cells), v) for v in (*velocity, diffusion, diffusion)))
    transport = Transport(grid, substeps, on_sphere=False)
    moved, _ = transport(exact(0)[None], [movement], (0, 1), mortality)
    return np.abs(moved[0] - exact(1)).max() / exact(1).max()


@pytest.mark.parametrize(("velocity", "order"), [((0, 0), 2), ((60, -40), 1), ((-60, 40), 1)])
def test_converges_to_the_analytic_solution_at_its_stated_order(velocity, order):
    coarse, fine = (gaussian_error(cells, cells // 16, velocity) for cells in (192, 384))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.06)
    assert fine < 0.03
