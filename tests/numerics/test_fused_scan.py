"""The fused loops give what JAX's own do, in a kernel where they can."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.scipy.linalg import block_diag

from shoalcast.numerics.fused_scan import fused_map, fused_scan

RANDOM = np.random.default_rng(0)
ROWS = {
    "matrix": RANDOM.normal(size=(7, 3, 3)),
    "seen": np.where(RANDOM.random((7, 2)) < 0.3, np.nan, RANDOM.random((7, 2))),
    "flag": RANDOM.random(7) < 0.5,
}


def cost(state, row, scale):
    misfit = jnp.where(jnp.isnan(row["seen"]), 0.0, jnp.nan_to_num(row["seen"]) - state[1:])
    mixed = jnp.logaddexp(state[0], -state[2] % 0.7) + jax.nn.sigmoid(state[1]) ** -2
    return scale * mixed + jnp.sum(jnp.maximum(misfit, 0.1) ** 3) / jnp.sqrt(1 + state @ state)


def advance(scale, state, row):
    after = jnp.tanh(row["matrix"].T @ state + row["flag"] * jax.grad(cost)(state, row, scale))
    return after, (
        block_diag(jnp.outer(after, state), jnp.eye(2)),
        jnp.where(row["flag"], 1, after),
    )


def assert_same(function, reference, *arguments, in_kernel):
    assert ("ffi_call" in str(jax.make_jaxpr(function)(*arguments))) == in_kernel
    found, expected = (jax.tree.leaves(jax.jit(f)(*arguments)) for f in (function, reference))
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("reverse", [False, True])
def test_a_scan_is_that_of_jax_for_each_member_of_a_batch(reverse):
    def run(scan):
        def of_member(scale):
            return scan(lambda x, row: advance(scale, x, row), jnp.ones(3), ROWS, reverse=reverse)

        return jax.vmap(of_member)

    plain = run(lambda *given, reverse: jax.lax.scan(*given, reverse=reverse)[1])
    assert_same(run(fused_scan), plain, np.array([0.3, 2.0]), in_kernel=True)


@pytest.mark.parametrize(("change", "in_kernel"), [(jnp.abs, True), (jnp.sort, False)])
def test_a_map_of_second_derivatives_is_that_of_jax(change, in_kernel):
    def of_row(state, row):
        return jax.hessian(cost)(change(state), row, 0.5)

    states = ROWS["matrix"][:, 0]
    assert_same(
        lambda *x: fused_map(of_row, *x), jax.vmap(of_row), states, ROWS, in_kernel=in_kernel
    )
