"""Random factors on predictions, against ridge regression and a general optimiser."""

import jax
import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize

from shoalcast.core.count_likelihoods import NegativeBinomial
from shoalcast.core.effects import Effects, Term
from shoalcast.core.likelihoods import LogNormal
from shoalcast.core.problem import Series

SHAPE = (9, 5)


def made_up(seed):
    """Effects, which records are seen, and the centred design matrix written out in full."""
    random = np.random.default_rng(seed)
    terms = (
        Term(np.ones((9, 1)), 0.5 * np.eye(5)),
        Term(0.3 * random.normal(size=(9, 3)), random.normal(size=(5, 2))),
        Term(np.ones((9, 1)), np.ones((5, 1)), 0.4 * random.normal(size=SHAPE)),
    )
    weights = random.uniform(1, 3, SHAPE)
    seen = random.uniform(size=SHAPE) < 0.8
    seen[-2:] = False
    design = np.hstack([np.reshape(c, (-1, 1)) * np.kron(a, b) for a, b, c in terms])
    design -= np.average(design, axis=0, weights=(weights * seen).ravel())
    return Effects(terms, weights), seen, design, random


@pytest.mark.parametrize("seed", range(2))
def test_log_normal_errors_give_ridge_regression(seed):
    effects, seen, design, random = made_up(seed)
    predicted = random.uniform(5, 50, SHAPE)
    misses = random.normal(size=SHAPE)
    observed = np.where(seen, predicted * np.exp(misses), np.nan)
    series = Series(observed, LogNormal(), 0.2, effects=effects)
    found = jax.jit(series.found_effects)(predicted, {})

    rows = design[seen.ravel()]
    smoother = np.linalg.solve(rows.T @ rows + 0.2**2 * np.eye(effects.size), rows.T)
    np.testing.assert_allclose(np.log(found.factors).ravel(), design @ smoother @ misses[seen])
    assert found.freedom == pytest.approx(np.trace(rows @ smoother))


def test_a_negative_binomial_is_solved_from_far_away():
    effects, seen, design, random = made_up(2)
    predicted = np.exp(random.normal(3, 2, SHAPE))
    observed = np.where(seen, random.negative_binomial(1, 0.02, SHAPE), np.nan)
    series = Series(observed, NegativeBinomial("beta"), effects=effects)
    find = jax.jit(series.found_effects)

    def cost(scores):
        mean = predicted * np.exp(design @ scores).reshape(SHAPE)
        density = stats.nbinom(0.05 * mean[seen], 0.05 / 1.05).logpmf(observed[seen])
        return scores @ scores / 2 - density.sum()

    wanted = minimize(cost, np.zeros(effects.size), method="L-BFGS-B", tol=1e-14).x
    np.testing.assert_allclose(find(predicted, {"beta": 0.05}).scores, wanted, atol=1e-4)
    assert np.isnan(find(predicted * np.inf, {"beta": 0.05}).factors).all()
