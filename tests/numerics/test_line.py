import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import laplace, norm

from shoalcast.numerics.dispersal import KERNELS, disperse, shift
from shoalcast.numerics.line import crank_nicolson, upwind

fields = arrays(float, 9, elements=st.floats(0, 100))


def trapezoid_total(field):
    return np.trapezoid(np.asarray(field))


def test_crank_nicolson_solves_its_tridiagonal_system():
    second = np.eye(7, k=1) + np.eye(7, k=-1) - 2 * np.eye(7)
    second[0, 1] = second[-1, -2] = 2
    field = np.random.default_rng(0).random(7)
    half = 0.8 / 2 * second
    implicit = np.linalg.inv(np.eye(7) - half)
    np.testing.assert_allclose(crank_nicolson(field, 0.8), implicit @ (field + half @ field))
    np.testing.assert_allclose(crank_nicolson(field, 0.8, True), implicit @ implicit @ field)


def test_a_damped_step_does_not_ring():
    spike = np.eye(21)[10]
    assert crank_nicolson(spike, 10.0).min() < -0.1
    assert crank_nicolson(spike, 10.0, damped=True).min() > 0


@given(fields, st.floats(0, 50), st.booleans())
def test_diffusion_keeps_the_total(field, number, damped):
    after = crank_nicolson(field, number, damped)
    assert trapezoid_total(after) == pytest.approx(trapezoid_total(field), abs=1e-9)


@given(fields, st.floats(-1, 1))
def test_upwind_makes_no_new_extremes_and_has_no_favoured_direction(field, courant):
    after = np.asarray(upwind(field, courant))
    assert field.min() - 1e-12 <= after.min() <= after.max() <= field.max() + 1e-12
    np.testing.assert_allclose(upwind(field[::-1], -courant)[::-1], after, atol=1e-12)


@given(fields, st.floats(-12, 12))
def test_shift_interpolates_linearly(field, cells):
    index = np.arange(9.0)
    wanted = np.interp(index - cells, index, field)
    np.testing.assert_allclose(shift(field, cells), wanted, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "law"), [("gaussian", norm()), ("laplace", laplace(scale=0.5**0.5))]
)
def test_kernels_are_the_named_laws_with_unit_variance(name, law):
    z = np.linspace(-4, 4, 17)
    assert law.std() == pytest.approx(1)
    np.testing.assert_allclose(KERNELS[name](z), law.pdf(z))


@given(fields, st.sampled_from(sorted(KERNELS)), st.floats(-3, 3), st.floats(1, 20))
def test_a_closed_line_loses_nothing(field, name, mean, sd):
    after = disperse(field, KERNELS[name], mean, sd, closed=True)
    assert trapezoid_total(after) == pytest.approx(trapezoid_total(field), abs=1e-9)
