"""Errors by blocks of time, against least squares' own formulas and by their coverage."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import fractional_matrix_power
from support.surplus import regression

from shoalcast.core.errors import InputError
from shoalcast.core.model import Parameter
from shoalcast.core.pooled_likelihoods import Concentrated
from shoalcast.estimators.likelihood.fit import maximum_likelihood
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.estimators.likelihood.record import likelihood_record
from shoalcast.estimators.likelihood.settings import LikelihoodFit
from shoalcast.io.fit_file import fit_dataset

BLOCKS, LENGTH = 12, 20
X = np.linspace(-1, 1, BLOCKS * LENGTH)
DESIGN = np.column_stack([np.ones_like(X), X])
LINE = [Parameter(name, 1.0, estimate=True) for name in ("level", "slope")]
BY_BLOCKS = LikelihoodFit(error_blocks=LENGTH, starts=1)


def line_through(y, likelihood=None):
    return regression(LINE, lambda v, x: v["level"] + v["slope"] * x, X, y, likelihood)


def correlated(seed):
    """Around 2 + 3x, with a variance of 1, half of which each block shares."""
    random = np.random.default_rng(seed)
    shared = np.repeat(random.normal(size=BLOCKS), LENGTH)
    return 2 + 3 * X + (shared + random.normal(size=len(X))) / 2**0.5


def bell_and_mccaffrey(y):
    """From the residuals of least squares, each block's divided by the root of I − its hat."""
    bread = np.linalg.inv(DESIGN.T @ DESIGN)
    residuals = y - DESIGN @ bread @ DESIGN.T @ y
    scores = []
    for rows, own in zip(np.split(DESIGN, BLOCKS), np.split(residuals, BLOCKS), strict=True):
        left = np.eye(LENGTH) - rows @ bread @ rows.T
        scores.append(rows.T @ fractional_matrix_power(left, -0.5).real @ own)
    return bread @ np.transpose(scores) @ scores @ bread


@pytest.mark.parametrize("likelihood", [None, Concentrated()])
def test_the_covariance_is_the_cluster_robust_one_of_least_squares(likelihood):
    y = correlated(0)
    errors = maximum_likelihood(line_through(y, likelihood), BY_BLOCKS).uncertainty
    wanted = bell_and_mccaffrey(y)
    np.testing.assert_allclose(errors.covariance, wanted, rtol=2e-3)
    reach = stats.t(BLOCKS - 1).ppf(0.975) * np.sqrt(np.diag(wanted))
    np.testing.assert_allclose(errors.interval()[1] - errors.estimates, reach, rtol=2e-3)
    assert errors.correlation[0, 1] == pytest.approx(wanted[0, 1] / errors.sd.prod(), rel=1e-2)


def test_the_errors_are_never_below_those_of_independent_residuals():
    alternating = 2 + 3 * X + (-1.0) ** np.arange(len(X))
    fit = maximum_likelihood(line_through(alternating), BY_BLOCKS)
    stored = fit_dataset(likelihood_record(fit, 10, 0))
    independent = np.sqrt(np.diag(np.linalg.inv(DESIGN.T @ DESIGN)))
    np.testing.assert_allclose(stored["standard_error"], independent, rtol=1e-4)
    np.testing.assert_allclose(stored["independent_error"], independent, rtol=1e-4)
    assert stored.attrs["error_blocks"] == BLOCKS


def test_held_out_steps_are_in_no_block():
    y = correlated(1)
    settings = LikelihoodFit(error_blocks=LENGTH, starts=1, hold_out={"last_steps": 2 * LENGTH})
    spoiled = np.where(X[-2 * LENGTH - 1] < X, 50.0, y)
    first, second = (
        maximum_likelihood(line_through(x), settings).uncertainty for x in (y, spoiled)
    )
    assert first.blocks == BLOCKS - 2
    np.testing.assert_array_equal(first.covariance, second.covariance)


def test_too_few_blocks_are_refused():
    with pytest.raises(InputError, match="error_blocks: the fitted data cover 3 blocks"):
        maximum_likelihood(line_through(correlated(0)), LikelihoodFit(error_blocks=80))


@pytest.mark.validation
def test_the_intervals_cover_where_the_hessians_do_not():
    compiled = Objective(line_through(correlated(0)))
    held = []
    for seed in range(100):
        problem = line_through(correlated(seed))
        errors = maximum_likelihood(problem, BY_BLOCKS, compiled=compiled).uncertainty
        lower, upper = errors.interval()
        plain = np.abs(errors.estimates - [2, 3]) < 1.96 * errors.independent_sd
        held.append([(lower < [2, 3]) & (upper > [2, 3]), plain])
    by_blocks, independent = np.mean(held, axis=(0, 2))
    print(f"\ncoverage by blocks {by_blocks:.1%}, and as if independent {independent:.1%}")
    assert 0.9 <= by_blocks < 0.99
    assert independent < 0.6
