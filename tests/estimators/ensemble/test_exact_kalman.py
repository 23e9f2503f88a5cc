"""On a linear Gaussian model, every estimator agrees with the exact filter or smoother."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.linear_gaussian import NOISE, kalman, linear_problem

from shoalcast.estimators.ensemble import analysis
from shoalcast.estimators.ensemble.estimators import build
from shoalcast.estimators.ensemble.settings import (
    IterativeSmoother,
    KalmanSmoother,
    LocalFilter,
    PerturbedFilter,
    SquareRootFilter,
)

MEMBERS = 2000
CASES = {
    "enkf": (PerturbedFilter, {}, False),
    "square_root": (SquareRootFilter, {}, False),
    "letkf": (LocalFilter, {"half_width": 100}, False),
    "enks": (KalmanSmoother, {}, True),
    "enks_square_root": (KalmanSmoother, {"update": "square_root"}, True),
    "es_mda": (IterativeSmoother, {"iterations": 3}, True),
    "es_mda_perturbed": (IterativeSmoother, {"iterations": 3, "update": "perturbed"}, True),
}


@pytest.mark.parametrize("case", CASES)
def test_agrees_within_sampling_error(case):
    kind, options, smooths = CASES[case]
    problem = linear_problem()
    filtered, smoothed, log_likelihood = kalman(problem)
    mean, sd = smoothed if smooths else filtered
    track = build(problem, kind(members=MEMBERS, **NOISE, **options)).run(problem, seed=0)

    mean_error = np.abs((track.state_mean["x"] - mean[:, :2]) / sd[:, :2]).max()
    sd_error = np.abs(track.state_sd["x"] / sd[:, :2] - 1).max()
    print(f"{case}: largest error of a mean {mean_error:.3f} SD, of an SD {sd_error:.1%}")
    assert mean_error < 0.25
    assert sd_error < 0.06
    push = track.posterior["push"]
    assert push.mean() == pytest.approx(mean[-1, 2], abs=0.25 * sd[-1, 2])
    assert push.std() == pytest.approx(sd[-1, 2], rel=0.06)
    if kind is not IterativeSmoother:
        assert track.record.log_likelihood.sum() == pytest.approx(log_likelihood, abs=0.5)


@pytest.mark.parametrize("count", [3, 11], ids=["few observations", "few members"])
@given(seed=st.integers(0, 1000))
def test_one_update_is_the_kalman_update_of_the_sample_moments(count, seed):
    random = np.random.default_rng(seed)
    members = random.normal(size=(7, 4))
    seen = random.normal(size=(count, 4))
    observed = random.normal(size=count)
    noise = random.normal(size=(7, count))
    covariance = np.cov(members.T)
    predicted = members @ seen.T
    total = seen @ covariance @ seen.T + np.eye(count)
    gain = covariance @ seen.T @ np.linalg.inv(total)
    spread = (predicted - predicted.mean(0)) / 6**0.5
    innovation = observed - predicted.mean(0)

    moved = members + jax.jit(analysis.square_root_update)(spread, innovation).increment(members)
    np.testing.assert_allclose(moved.mean(0), members.mean(0) + gain @ innovation, atol=1e-10)
    np.testing.assert_allclose(np.cov(moved.T), covariance - gain @ seen @ covariance, atol=1e-10)

    increment = jax.jit(analysis.perturbed_update)(spread, innovation, noise).increment(members)
    misfits = observed + noise - noise.mean(0) - predicted
    np.testing.assert_allclose(increment, misfits @ gain.T, atol=1e-10)

    exact = innovation @ np.linalg.solve(total, innovation), np.linalg.slogdet(total)[1]
    np.testing.assert_allclose(jax.jit(analysis.surprise)(spread, innovation), exact, rtol=1e-9)


def test_rotation_is_orthogonal_and_keeps_the_mean():
    turn = np.asarray(jax.jit(analysis.rotation)(np.random.default_rng(0).normal(size=(6, 6))))
    np.testing.assert_allclose(turn @ turn.T, np.eye(6), atol=1e-12)
    np.testing.assert_allclose(turn.sum(axis=0), 1, atol=1e-12)
    assert np.abs(turn - np.eye(6)).max() > 0.3
