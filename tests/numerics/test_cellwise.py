"""One-pass kernels against the same functions in plain JAX and NumPy."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from shoalcast.numerics import cellwise as module
from shoalcast.numerics.cellwise import Picked, cellwise
from shoalcast.numerics.differences import differences, plain_differences


@cellwise
def every_operation(maps, shared, column, each, number, picked, halved):
    first = jnp.exp(-((maps - each) ** 2)) * shared + jnp.sqrt(jnp.abs(picked) + column) / number
    second = jnp.sign(maps) * picked**3 - jnp.square(shared) * each**-2
    return first, (second / 2 if halved else second, shared * 1.0)


def random_arguments(rows, columns):
    rng = np.random.default_rng(rows)
    shapes = [(4, rows, columns), (rows, columns), (rows, 1), (4, 1, 1), (), (3, rows, columns)]
    maps, *others = (rng.uniform(0.5, 2, shape) for shape in shapes)
    return [maps - 1, *others]


def score(*arguments):
    picked = Picked(arguments[-1], np.array([2, 0, 2, 2]))
    first, (second, _) = every_operation(*arguments[:-1], picked, halved=True)
    return jnp.sin(first).sum() + (second**2).sum()


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (4, 6), (37, 41)])
@pytest.mark.parametrize("varied", [(0, 1, 2, 3, 4, 5), (3, 5)])
def test_values_and_gradients_match_plain_autodiff(shape, varied, monkeypatch):
    def both():
        return jax.jit(jax.value_and_grad(lambda *x: score(*x), varied))(*random_arguments(*shape))

    ours = both()
    monkeypatch.setattr(module, "has_kernels", lambda: False)
    for found, wanted in zip(*map(jax.tree.leaves, (ours, both())), strict=True):
        np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-13 * np.abs(wanted).max())


def test_batches_and_thread_counts_give_identical_numbers(monkeypatch):
    maps, *others = random_arguments(37, 41)
    gradient = jax.grad(score, (1, 3, 4))
    results = []
    for threads in ("1", "2", "7"):
        monkeypatch.setenv("SHOALCAST_THREADS", threads)
        results.append(jax.vmap(lambda one: gradient(one, *others))(jnp.stack([maps, 2 * maps])))
    jax.tree.map(np.testing.assert_array_equal, results[0], results[1])
    jax.tree.map(np.testing.assert_array_equal, results[0], results[2])
    for batch, alone in zip(results[0], gradient(2 * maps, *others), strict=True):
        np.testing.assert_allclose(batch[1], alone, rtol=1e-12)


def test_the_exponential_is_exact_to_rounding_over_its_whole_range():
    exp = cellwise(jnp.exp)
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.uniform(-708, 709.78, 10**5), rng.normal(size=10**5), [0, 709.78]])
    np.testing.assert_allclose(exp(x)[0, 0], np.exp(x), rtol=2 * np.finfo(float).eps)
    beyond = np.array([-np.inf, -1e300, -750, 709.79, 1e300, np.inf, np.nan])
    np.testing.assert_array_equal(exp(beyond)[0, 0], [0, 0, 0, np.inf, np.inf, np.inf, np.nan])


def test_an_unknown_operation_is_refused_by_name():
    with pytest.raises(NotImplementedError, match="tanh"):
        cellwise(jnp.tanh)(np.ones(3))


@pytest.mark.parametrize("shape", [(1, 3), (2, 5, 7), (3, 8, 16)])
def test_differences_and_their_adjoint_match_plain_autodiff(shape):
    rng = np.random.default_rng(0)
    field = rng.normal(size=shape)
    weights = rng.normal(size=(2, 2, *shape[-2:]))
    weights[0, 0, :, -1] = weights[0, 1, :, 0] = weights[1, 0, -1] = weights[1, 1, 0] = 0
    given = tuple(rng.normal(size=(2, *shape)))
    found = []
    for function in (differences, plain_differences):
        slopes, backward = jax.vjp(lambda x, function=function: function(x, weights), field)
        found.append([*slopes, *backward(given)])
    np.testing.assert_allclose(*found, atol=1e-14)


@pytest.mark.parametrize(
    ("edge", "cell", "neighbour"),
    [
        ((0, 0), (1, 3), (1, 0)),
        ((0, 1), (1, 0), (1, 3)),
        ((1, 0), (2, 1), (0, 1)),
        ((1, 1), (0, 1), (2, 1)),
    ],
)
def test_a_difference_across_one_edge_alone_wraps_around(edge, cell, neighbour):
    field = np.arange(12.0).reshape(3, 4) ** 2
    weights = np.zeros((2, 2, 3, 4))
    weights[*edge, *cell] = 1
    axis, is_behind = edge
    rise = field[neighbour] - field[cell]
    assert differences(field, weights)[axis][cell] == (-rise if is_behind else rise)
