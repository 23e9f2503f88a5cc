"""One-pass kernels against the same functions in plain JAX and NumPy."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.special import expit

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


EDGES = [0.0, 1.0, -1.0, 0.3, -2.5, 2.0, 1e-300, 1e300, 700.0, np.inf, -np.inf, np.nan]
FORMULAS = {
    "log": (lambda x, y: jnp.log(x) + y, lambda x, y: np.log(x) + y),
    "log1p": (lambda x, y: jnp.log1p(x) * y, lambda x, y: np.log1p(x) * y),
    "expm1": (lambda x, y: jnp.expm1(x) * y, lambda x, y: np.expm1(x) * y),
    "tanh": (lambda x, y: jnp.tanh(x) * y, lambda x, y: np.tanh(x) * y),
    "root": (lambda x, y: x**0.3 * y, lambda x, y: x**0.3 * y),
    "power": (lambda x, y: x**y, np.power),
    "base": (lambda x, y: 2**x * y, lambda x, y: 2**x * y),
    "maximum": (jnp.maximum, np.maximum),
    "minimum": (jnp.minimum, np.minimum),
    "clip": (lambda x, y: jnp.clip(x, 0, y), lambda x, y: np.clip(x, 0, y)),
    "sigmoid": (lambda x, y: jax.nn.sigmoid(x) * y, lambda x, y: expit(x) * y),
    "where": (
        lambda x, y: jnp.where((x > y) & ~(x == 2) | (y <= -1), x * y, 0) + jnp.where(x < 1, 1, 2),
        lambda x, y: np.where((x > y) & ~(x == 2) | (y <= -1), x * y, 0) + np.where(x < 1, 1, 2),
    ),
    "comparison": (
        lambda x, y: (x != y) * x + (x >= y),
        lambda x, y: 1.0 * (x != y) * x + (x >= y),
    ),
}


def value_and_gradients(function, *arguments):
    value, backward = jax.vjp(function, *arguments)
    return value, *backward(jnp.ones_like(value))


@pytest.mark.parametrize("name", FORMULAS)
def test_a_function_runs_in_a_kernel_and_is_exact_also_at_the_edges(name, caplog):
    caplog.set_level("INFO", module.__name__)
    function, in_numpy = FORMULAS[name]
    edges = np.reshape(np.meshgrid(EDGES, EDGES), (2, -1))
    x, y = np.hstack([edges, np.random.default_rng(0).normal(1, 3, (2, 1001))])[:, None, None]
    found = jax.jit(partial(value_and_gradients, cellwise(function)))(x, y)
    assert not caplog.records
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(found[0], in_numpy(x, y), rtol=1e-14, atol=1e-300)
    for ours, plain in zip(found[1:], value_and_gradients(function, x, y)[1:], strict=True):
        np.testing.assert_allclose(ours, plain, rtol=1e-13, atol=1e-14)


@jax.custom_jvp
def with_odd_derivative(x):
    return 2 * x


with_odd_derivative.defjvps(lambda tangent, _, x: jnp.cos(x) * tangent)


@pytest.mark.parametrize(
    ("inner", "note"),
    [
        (jnp.sin, "formula uses JAX's sin"),
        (lambda x: x * np.arange(6), "formula uses an array"),
        (lambda x: x.astype(int) // 2 + x, "formula uses JAX's convert_element_type"),
        (with_odd_derivative, "The derivative of formula uses JAX's cos"),
    ],
)
def test_anything_else_runs_in_plain_jax_with_one_note(inner, note, caplog):
    def formula(maps, shared, column, each, number, picked):
        return inner(maps * shared + column) * each * number * picked

    def total(function, pick, *arguments):
        return (function(*arguments[:-1], pick(arguments[-1], np.array([2, 0, 2, 2]))) ** 2).sum()

    def both(function, pick):
        scored = partial(total, function, pick)
        return jax.jit(jax.value_and_grad(scored, tuple(range(6))))(*random_arguments(4, 6))

    caplog.set_level("INFO", module.__name__)
    in_one_pass = cellwise(formula)
    wanted = both(formula, lambda maps, index: maps[index])
    for _ in range(2):
        found = both(in_one_pass, Picked)
        jax.tree.map(partial(np.testing.assert_allclose, rtol=1e-12), found, wanted)
    (message,) = caplog.messages
    assert note in message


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
