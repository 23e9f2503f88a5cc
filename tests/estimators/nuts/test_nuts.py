"""The sampler against an exact posterior."""

import numpy as np
import pytest
import xarray as xr
from support.linear_gaussian import NOISE_SD, START_SD, kalman, linear_problem

from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.estimators.nuts.convergence import convergence_checks, convergence_variables, usable
from shoalcast.estimators.nuts.settings import Nuts
from shoalcast.runner.stages.export_draws import arviz_groups


@pytest.fixture(scope="module")
def fit():
    problem = linear_problem()
    settings = Nuts(process_sd=NOISE_SD, initial_sd=START_SD, observation_sd="stated")
    return fitter_for(problem, settings).fit(problem, 0, FitContext())


def test_a_linear_gaussian_posterior_is_the_kalman_smoothers(fit):
    _, (mean, sd), _ = kalman(linear_problem())
    found = np.column_stack([fit["x"], np.full(len(mean), fit["estimate"].item())])
    assert np.abs((found - mean) / sd).max() < 0.1
    np.testing.assert_allclose(fit["x_sd"], sd[:, :2], rtol=0.08)
    assert fit["standard_error"].item() == pytest.approx(sd[0, 2], rel=0.08)
    assert all(check.passed for check in convergence_checks(fit))


def test_the_draws_are_laid_out_by_chain_as_arviz_wants(fit):
    groups = arviz_groups(fit)
    assert groups["posterior"]["push"].sizes == {"chain": 4, "draw": 1000}
    assert groups["posterior"]["x"][2, 5, -1] == fit["x_draws"][-1, 2005]
    assert groups["posterior"]["push"][2, 5] == fit["posterior"][2005, 0]
    assert groups["sample_stats"]["diverging"].dtype == bool


def test_chains_that_disagree_or_diverge_are_named(fit):
    points = fit["chain_draws"].values + np.arange(4)[:, None, None]
    bad = convergence_variables(points) | {
        "sampler_diverging": xr.Variable(("chain", "draw"), np.eye(4, 1000, dtype=int))
    }
    assert not usable(bad)
    checks = convergence_checks(fit.assign(bad))
    assert [check.passed for check in checks] == [False] * 3
    assert "disagree on push" in checks[0].detail
    assert checks[2].detail.startswith("4 of 4000")
