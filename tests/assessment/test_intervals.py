import numpy as np
import pytest

from shoalcast.assessment.intervals import interval_from_draws


@pytest.mark.parametrize("count", [2, 8, 20, 200])
def test_any_number_of_draws_covers_a_lognormal_truth(count):
    truth, *draws = 50 * np.random.default_rng(count).lognormal(0, 0.3, (count + 1, 20_000))
    lower, upper = interval_from_draws(np.full(len(truth), 50.0), np.array(draws))
    assert np.mean((lower < truth) & (truth < upper)) == pytest.approx(0.95, abs=0.013)


def test_zeros_and_no_draws():
    estimate = np.array([0.0, 1.0, 3.0])
    lower, upper = interval_from_draws(estimate, np.array([[0, 0, 3.0], [0, 2, 3.0]]))
    np.testing.assert_allclose([lower, upper], [[0, 0, 3], [0, 1 + 4.302653, 3]], rtol=1e-6)
    assert np.isnan(interval_from_draws(estimate, np.zeros((0, 3)))).all()
