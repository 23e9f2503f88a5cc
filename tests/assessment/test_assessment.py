"""Residual tests, peels, forecasts and verdicts, against exact answers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.fits import fit_record, warned, warning
from support.linear_gaussian import NOISE, NOISE_SD, TRANSITION, Linear, kalman, linear_problem
from support.studies import generated_problems, shipped
from support.surplus import regression

from shoalcast.assessment import residuals, tables
from shoalcast.assessment.baselines import known_after_each_step, lagged
from shoalcast.assessment.forecast import forecast
from shoalcast.assessment.ranking import ranked
from shoalcast.assessment.retrospective import retrospective
from shoalcast.assessment.skill import fit_skill
from shoalcast.assessment.verdict import forecast_gain
from shoalcast.core.analysis_settings import Forecast, Retrospective
from shoalcast.core.checks import CheckId
from shoalcast.core.datasets import scores_of
from shoalcast.core.errors import InputError
from shoalcast.core.model import Parameter
from shoalcast.estimators.ensemble.settings import PerturbedFilter
from shoalcast.estimators.interface import fitted
from shoalcast.estimators.likelihood.fit import maximum_likelihood
from shoalcast.estimators.likelihood.record import likelihood_record
from shoalcast.estimators.likelihood.settings import LikelihoodFit

FILTER = PerturbedFilter(members=2000, **NOISE)


def test_residual_tests_have_their_level_and_their_power():
    noise = np.random.default_rng(0).normal(size=(1000, 60))
    assert residuals.residual_tests(noise[0])[1] == pytest.approx(
        stats.ttest_1samp(noise[0], 0).pvalue
    )
    rejected = (np.array([residuals.residual_tests(row) for row in noise])[:, [1, 3]] < 0.05).mean(
        axis=0
    )
    assert rejected == pytest.approx([0.05, 0.05], abs=0.025)
    assert residuals.residual_tests(np.cumsum(noise[0]))[3] < 1e-6


def test_peels_of_a_filter_are_the_exact_smoothers():
    problem = linear_problem()
    peels = retrospective(problem, FILTER, Retrospective(peels=2, every=3), seed=0)
    assert peels["last_time"].values.tolist() == [12, 9, 6]
    for totals, steps in zip(peels["x_total"].values, (12, 9, 6), strict=True):
        exact = kalman(linear_problem(steps))[1][0][:, :2].sum(axis=1)
        np.testing.assert_allclose(totals[:steps], exact, atol=0.15)


def test_rho_and_mase_of_a_level_fitted_to_a_trend():
    y = np.arange(1.0, 11)
    problem = regression(
        [Parameter("level", 1.0, estimate=True)], lambda v, x: v["level"] + 0 * x, y, y
    )
    skill = scores_of(retrospective(problem, LikelihoodFit(), Retrospective(peels=2), seed=0))
    found = {row.metric: row.value for row in skill if row.metric.endswith(("rho", "mase"))}
    assert found == pytest.approx(
        {"mohns_rho": (5 + 4.5) / 2 / 5.5 - 1, "hindcast_mase": (5 + 4.5) / 2}, rel=1e-2
    )


def test_a_forecast_is_the_exact_predictive_distribution():
    problem = linear_problem()
    fit = fit_record(problem, FILTER, 0)
    plan = Forecast(horizon=1, scenarios={"calm": {"drivers": {"wind": 0}}}, limits={"x": 0})
    found = forecast(fitted(problem, FILTER, fit, 0), plan)
    ahead = fit.final.state @ TRANSITION.T.sum(axis=1)
    law = stats.norm(
        kalman(problem)[0][0][-1, :2] @ TRANSITION.T.sum(axis=1),
        np.hypot(ahead.std(), 2**0.5 * NOISE_SD),
    )
    np.testing.assert_allclose(found["x_total"][0, 0], law.ppf(found["quantile"]), atol=0.1)
    assert found["x_below"].item() == pytest.approx(law.cdf(0), abs=0.04)
    with pytest.raises(InputError, match="catch: there is no 'x' to change"):
        forecast(fitted(problem, FILTER, fit, 0), Forecast(scenarios={"a": {"catch": {"x": 1}}}))
    assert tables.parameter_table(fit)["contraction"].item() == pytest.approx(
        kalman(problem)[0][1][-1, 2] / Linear.parameters[0].prior_sd, rel=0.06
    )


def test_the_gradient_fit_runs_on_the_reef_and_forecasts_from_its_draws():
    study = shipped("reef")
    (problem,) = generated_problems(study, [0])
    fit = maximum_likelihood(problem)
    truth = np.array([problem.truth[name] for name in fit.objective.names])
    assert fit.optimum.converged
    assert (np.abs(fit.uncertainty.estimates - truth) < 3.5 * fit.uncertainty.sd).all()
    record = likelihood_record(fit, 50, 0)
    found = forecast(fitted(problem, LikelihoodFit(), record, 0), study.forecast)
    usual, fished = found["coral_total"].sel(quantile=0.5)[:, -1]
    assert fished < 0.8 * usual


def test_the_filter_follows_the_chaotic_chemostat_more_closely_than_the_data_do():
    study = shipped("chemostat")
    (problem,) = generated_problems(study, [0])
    settings = study.estimators["enkf"]
    fit = fit_record(problem, settings, 0)
    assert not warned(fit)
    rows = [row for row in fit_skill(problem, settings, fit) if row.metric == "rmse_to_truth"]
    assert [row.series for row in rows] == list(problem.series)
    for row in rows:
        print(row)
        assert row.value < row.baseline


def test_divergence_and_blow_ups_are_reported():
    problem = linear_problem()
    far = problem.with_observed({"y": 30 * problem.observed["y"]})
    assert warned(fit_record(far, PerturbedFilter(members=50, **NOISE)), CheckId.FILTER_DIVERGENCE)
    fragile = regression(
        [Parameter("a", 1.0, estimate=True, prior_sd=1)],
        lambda v, x: v["a"] ** 0.5 * x,
        np.ones(4),
        np.ones(4),
    )
    fit = fit_record(fragile, PerturbedFilter(members=50), 0)
    assert [check.id for check in warned(fit)] == [CheckId.FAILED_MEMBERS]
    assert np.isfinite(fit.parameters.draws).all()


def test_a_collapse_of_the_parameters_by_chance_is_foreseen_and_reported():
    problem = linear_problem(40)
    idle = [Parameter(f"idle_{n}", 0.0, estimate=True, prior_sd=1) for n in range(30)]
    problem = replace(problem, parameters=(*problem.parameters, *idle))
    few, many = (fit_record(problem, PerturbedFilter(members=n, **NOISE), 0) for n in (12, 300))
    for fit in (few, many):
        left = np.sqrt(fit.parameters.draws[:, 1:].var(axis=0, ddof=1).mean())
        assert left == pytest.approx(np.nanprod(fit.steps.chance_shrinkage), rel=0.3)
    assert "idle_0" in warning(few, CheckId.ENSEMBLE_SPREAD).parameters
    assert not warned(many, CheckId.ENSEMBLE_SPREAD, CheckId.COLLAPSE_IN_PRIOR)


def test_the_gains_interval_has_its_coverage():
    random = np.random.default_rng(0)
    gains = [
        forecast_gain(0.8 * random.normal(size=(15, 6)), random.normal(size=(15, 6)), 0.95)
        for _ in range(500)
    ]
    assert np.mean([one.lower < 0.2 < one.upper for one in gains]) == pytest.approx(
        0.955, abs=0.025
    )


def test_baselines_know_only_earlier_years():
    known = known_after_each_step(np.array([1, 10, 3, np.nan, 8, 30.0])[:, None], period=2)
    found = {name: lagged(rows, 2) for name, rows in known.items()}
    np.testing.assert_array_equal(found["last_observation"].ravel(), [np.nan, np.nan, 1, 10, 3, 10])
    np.testing.assert_array_equal(found["running_mean"].ravel(), [np.nan, np.nan, 1, 10, 2, 10])


def test_a_wide_gap_is_no_tie_even_if_its_monte_carlo_error_is_unknown():
    shared = {
        "method": "enkf",
        "data": "a",
        "criterion": "",
        "monte_carlo_error": np.nan,
        "runs": 1,
    }
    table = ranked(pd.DataFrame([shared | {"bic": bic} for bic in (18.0, 19.0, 46.0)]))
    assert table["tie"].tolist() == [False, True, False]
