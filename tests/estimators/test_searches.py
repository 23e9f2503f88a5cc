"""The shared optimiser and multi-start, on functions whose minima are known."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from shoalcast.core.errors import NumericalError
from shoalcast.estimators.multistart import Jitter, lowest, multistart
from shoalcast.estimators.optimiser import Cost, local_minimum
from shoalcast.estimators.scale import Coordinates


class Plain(Cost):
    def __init__(self, function, gradient, lower, upper):
        self._function, self._gradient = function, gradient
        names = list("abcd"[: len(lower)])
        self.scale = Coordinates(names, np.array(lower), np.array(upper), np.ones(len(lower)))

    def with_gradient(self, values):
        return self._function(values), self._gradient(values)


def test_rosenbrock_from_its_gradient_alone():
    cost = Plain(rosen, rosen_der, [-np.inf] * 2, [np.inf] * 2)
    found = local_minimum(cost, np.array([-6.0, 9.0]))
    assert found.converged
    assert found.values == pytest.approx({"a": 1, "b": 1}, abs=2e-4)
    np.testing.assert_allclose(cost.hessian(np.ones(2)), rosen_hess(np.ones(2)), rtol=1e-6)


def test_a_minimum_on_a_bound_is_exactly_on_it():
    found = local_minimum(Plain(rosen, rosen_der, [-2.0, -2.0], [0.5, 2.0]), np.zeros(2))
    assert found.converged
    assert found.values["a"] == 0.5
    assert found.values["b"] == pytest.approx(0.25, abs=1e-5)


def test_a_search_that_runs_out_of_iterations_has_not_converged():
    cost = Plain(rosen, rosen_der, [-9.0] * 2, [9.0] * 2)
    found = local_minimum(cost, np.array([-3.0, -3.0]), max_iterations=2)
    assert not found.converged
    assert not found.stalled
    assert 0.05 < found.distance < np.inf


def two_wells(guess):
    """The gradient is (x + 2)(x − ½)(x − 1), so the lower minimum is at −2. It fails above 1.5."""
    gradient = np.polynomial.Polynomial.fromroots([-2, 0.5, 1])
    cost = Plain(lambda x: gradient.integ()(x[0]) if x[0] < 1.5 else np.nan, gradient, [-5], [5])
    return lambda most: multistart(
        cost,
        np.array([guess]),
        jitter=Jitter(fewest=most, most=most, factor=20.0),
        seed=0,
        search=lambda start, _: local_minimum(cost, start),
        is_enough=lambda found: True,
    )


def test_further_starts_find_the_lower_minimum():
    assert lowest(two_wells(1.2)(1)).values["a"] == pytest.approx(1, abs=1e-3)
    assert lowest(two_wells(1.2)(20)).values["a"] == pytest.approx(-2, abs=1e-3)


def test_starts_that_fail_are_skipped_unless_all_do():
    assert lowest(two_wells(2.0)(20)).values["a"] == pytest.approx(-2, abs=1e-3)
    with pytest.raises(NumericalError, match="not finite at the start"):
        two_wells(2.0)(1)
