"""The sampler against an exact posterior."""

from dataclasses import replace

import numpy as np
import pytest
from support.linear_gaussian import NOISE_SD, START_SD, kalman, linear_problem

from shoalcast.core.checks import CheckId
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.estimators.nuts.chains import Chain
from shoalcast.estimators.nuts.convergence import convergence_checks, measured_chains, usable
from shoalcast.estimators.nuts.settings import Nuts
from shoalcast.runner.stages.export_draws import arviz_groups


@pytest.fixture(scope="module")
def fit():
    problem = linear_problem()
    settings = Nuts(process_sd=NOISE_SD, initial_sd=START_SD, observation_sd="stated")
    return fitter_for(problem, settings).fit(problem, 0, FitContext())


def test_a_linear_gaussian_posterior_is_the_kalman_smoothers(fit):
    _, (mean, sd), _ = kalman(linear_problem())
    found = np.column_stack([fit.states["x"].mean, np.full(len(mean), fit.estimates["push"])])
    assert np.abs((found - mean) / sd).max() < 0.1
    np.testing.assert_allclose(fit.states["x"].sd, sd[:, :2], rtol=0.08)
    assert fit.parameters.standard_error.item() == pytest.approx(sd[0, 2], rel=0.08)
    assert all(check.passed for check in convergence_checks(fit.chains, fit.parameters.names))


def test_the_draws_are_laid_out_by_chain_as_arviz_wants(fit):
    groups = arviz_groups(fit)
    assert groups["posterior"]["push"].sizes == {"chain": 4, "draw": 1000}
    assert groups["posterior"]["x"][2, 5, -1] == fit.states["x"].draws[-1, 2005]
    assert groups["posterior"]["push"][2, 5] == fit.parameters.draws[2005, 0]
    assert groups["sample_stats"]["diverging"].dtype == bool


def test_chains_that_disagree_or_diverge_are_named(fit):
    points = fit.chains.draws + np.arange(4)[:, None, None]
    names = ("lp", "energy", "diverging", "acceptance_rate", "tree_depth", "n_steps")
    statistics = {name: getattr(fit.chains, name) for name in names}
    apart = measured_chains(Chain(points, None, statistics), points)
    bad = replace(apart, diverging=np.eye(4, 1000, dtype=bool))
    assert usable(fit.chains)
    assert not usable(bad)
    checks = {check.id: check for check in convergence_checks(bad, fit.parameters.names)}
    assert [check.passed for check in checks.values()] == [False] * 3
    assert checks[CheckId.R_HAT].parameters == ("push",)
    assert checks[CheckId.DIVERGENT_DRAWS].text.startswith("4 of 4000")
