"""Draws name each repair that changed them, and no other."""

import numpy as np
import pytest

from shoalcast.core.model import Parameter
from shoalcast.estimators.likelihood.uncertainty import from_hessian


def draws(hessian, lower=-np.inf, upper=np.inf):
    """Around estimates of 1."""
    names = "ab"[: len(hessian)]
    parameters = [Parameter(name, 1.0, lower=lower, upper=upper, estimate=True) for name in names]
    point = dict.fromkeys(names, 1.0)
    errors = from_hessian(parameters, point, np.zeros(len(names)), np.array(hessian, float))
    return errors.draws(4000, seed=0)


def test_plain_draws_have_no_repair():
    hessian = [[4, 1], [1, 2]]
    values, repairs = draws(hessian)
    assert repairs == ()
    np.testing.assert_allclose(np.cov(values.T), np.linalg.inv(hessian), atol=0.04)


def test_a_flat_direction_is_left_out():
    values, repairs = draws([[1, 1], [1, 1]])
    assert repairs == ("unidentified_left_out",)
    np.testing.assert_allclose(values[:, 0], values[:, 1], atol=1e-6)


def test_a_log_sd_of_3_is_capped():
    values, repairs = draws([[1 / 9]], lower=0)
    assert repairs == ("log_sd_capped",)
    assert np.log(values).std() == pytest.approx(1, rel=0.05)


def test_draws_beyond_a_bound_are_drawn_again():
    values, repairs = draws([[1]], upper=2)
    assert repairs == ("redrawn_at_bounds",)
    assert values.max() < 2


def test_they_are_clipped_if_too_few_are_inside():
    values, repairs = draws([[1e-6]], lower=-1, upper=2)
    assert "clipped_at_bounds" in repairs
    assert np.isin(values, [-1, 2]).mean() > 0.5
