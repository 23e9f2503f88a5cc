"""The fit and its toolbox, against linear regression's exact answers."""

import numpy as np
import pytest
from support.surplus import TRUTH, linear_regression, regression, surplus_problem

from shoalcast.assessment.toolbox.derivatives import cost_sensitivities, prediction_sensitivities
from shoalcast.assessment.toolbox.profiles import grid_around, profile
from shoalcast.assessment.toolbox.sensitivity import rank_parameters
from shoalcast.assessment.toolbox.surface import projection, restarts
from shoalcast.assessment.toolbox.twin import twin_experiment
from shoalcast.core.model import Parameter
from shoalcast.estimators.likelihood.fit import maximum_likelihood
from shoalcast.estimators.likelihood.journal import Journal
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.estimators.likelihood.settings import LikelihoodFit
from shoalcast.estimators.likelihood.uncertainty import uncertainty

X = np.linspace(1, 2, 20)


def test_estimates_errors_and_profiles_are_least_squares():
    problem, design, y = linear_regression()
    fit = maximum_likelihood(problem)
    covariance = 0.01 * np.linalg.inv(design.T @ design)
    sd = np.sqrt(np.diag(covariance))
    exact = covariance @ design.T @ y / 0.01
    assert fit.optimum.converged
    np.testing.assert_allclose((fit.uncertainty.estimates - exact) / sd, 0, atol=1e-3)
    np.testing.assert_allclose(fit.uncertainty.covariance, covariance, rtol=1e-4)
    grid = grid_around(problem.parameters[1], fit.values["b1"], sd[1])
    found = profile(fit.objective, fit.values, "b1", grid)
    assert found.interval() == pytest.approx(exact[1] + 1.96 * sd[1] * np.array([-1, 1]), rel=1e-4)

    plane = projection(fit.objective, fit.values, {"b0": exact[:1], "b1": grid})
    np.testing.assert_allclose(
        plane[0] - fit.optimum.cost,
        (design[:, 1] @ design[:, 1]) * (grid - exact[1]) ** 2 / 0.02,
        atol=0.02,
    )
    assert [one.cost for one in restarts(fit.objective, 3, 0)] == pytest.approx(
        [fit.optimum.cost] * 3, abs=1e-3
    )


def test_an_estimate_can_rest_on_its_bound():
    fit = maximum_likelihood(linear_regression(bounds={1: (0, 0.7)})[0])
    assert fit.values["b1"] == 0.7
    assert "on a bound: b1" in fit.checks()[0].text


def test_what_the_data_cannot_identify_is_named_and_not_nan():
    parameters = [Parameter(name, 1.0, lower=0, estimate=True) for name in "abc"]
    problem = regression(parameters, lambda v, x: v["a"] * v["b"] * x + v["c"], X, 2 * X + 1)
    fit = maximum_likelihood(problem)
    assert np.isinf(fit.uncertainty.sd).tolist() == [True, True, False]
    assert "cannot identify a, b" in fit.checks()[0].text
    assert [row.distinct_share < 1e-4 for row in rank_parameters(fit.problem)] == [
        False,
        True,
        False,
    ]
    peak = regression(parameters[:1], lambda v, x: (v["a"] - 1) ** 2 * x, X, X)
    assert (
        "not positive definite: the objective function still decreases along a"
        in uncertainty(Objective(peak)).checks()[0].text
    )


def test_the_manuals_sensitivities():
    problem = regression(
        [Parameter("a", 2.0, "1", 1, 5, estimate=True)], lambda v, x: v["a"] * x, X, 2 * X
    )
    amounts, compositions = prediction_sensitivities(problem)
    assert amounts == pytest.approx([2 / 2.0])
    assert np.isnan(compositions).all()
    cost = 10 * np.log(2 * np.pi)
    assert np.ravel(cost_sensitivities(Objective(problem), {})) == pytest.approx(
        np.array([9, 1]) * (X @ X) / 2 / cost
    )


def test_held_out_data_do_not_reach_the_fit():
    problem = surplus_problem()
    settings = LikelihoodFit(hold_out={"last_steps": 8})
    spoiled = {
        name: np.vstack([rows[:-8], 9 * rows[-8:]]) for name, rows in problem.observed.items()
    }
    fits = [
        maximum_likelihood(one, settings).values
        for one in (problem, problem.with_observed(spoiled))
    ]
    assert fits[0] == fits[1] == pytest.approx(TRUTH, rel=0.25)


def test_an_interrupted_fit_resumes_and_ends_the_same(tmp_path):
    def interrupt(step):
        if step.evaluations > 8:
            raise KeyboardInterrupt

    problem = surplus_problem()
    path = tmp_path / "journal"
    with pytest.raises(KeyboardInterrupt):
        maximum_likelihood(problem, journal=Journal(path, "job"), watch=interrupt)
    path.write_text(path.read_text()[:-5])
    journal = Journal(path, "job")
    assert journal.resumed >= 8
    assert maximum_likelihood(problem, journal=journal).values == maximum_likelihood(problem).values
    assert Journal(path, "another job").resumed == 0


def test_an_exact_twin_recovers_the_truth():
    (exact,) = twin_experiment(surplus_problem(), TRUTH, 0.2, range(1), seed=0)
    assert exact.errors[0] == pytest.approx(0.2)
    assert exact.errors[-1].max() < 1e-6


@pytest.mark.validation
def test_the_intervals_of_noisy_twins_cover_the_truth():
    _, *noisy = twin_experiment(surplus_problem(), TRUTH, 0.2, range(31), seed=0)
    assert 0.85 <= np.mean([(one.lower < one.truth) & (one.truth < one.upper) for one in noisy]) < 1


def test_a_kink_beside_the_estimates_does_not_ruin_the_hessian():
    """The first of 2,000 predictions has a tiny kink, which a short difference would magnify."""
    x = np.linspace(-1, 2, 2000)
    parameters = [Parameter(name, 1.0, estimate=True) for name in "ab"]

    def formula(values, at):
        kink = 0.05 * abs(values["a"] + 0.1 * values["b"] - 1.1 - 5e-6)
        return values["a"] + values["b"] * at + kink * (at == -1)

    problem = regression(parameters, formula, x, 1 + x + (x == -1))
    design = np.column_stack([np.ones_like(x), x])
    wanted = np.sqrt(np.diag(np.linalg.inv(design.T @ design)))
    np.testing.assert_allclose(uncertainty(Objective(problem)).sd, wanted, rtol=0.01)
