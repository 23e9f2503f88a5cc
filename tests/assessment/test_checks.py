"""Every fit says what it did not use, and what should not be trusted of it."""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from support.fits import fit_record, warned, warning
from support.linear_gaussian import NOISE, kalman, linear_problem
from support.schaefer import CATCH, SCHAEFER, YEARS, biomass, index, table
from support.stocks import fit_in_memory
from support.surplus import regression, surplus_problem

import shoalcast
from shoalcast import Equations, Parameter, ShoalcastError, Stock
from shoalcast.assessment.fitting import checked_fit
from shoalcast.assessment.ranking import fit_summary, ranked
from shoalcast.assessment.residuals import residual_checks
from shoalcast.assessment.skill import fit_skill
from shoalcast.assessment.tables import noise_table
from shoalcast.core.checks import CheckId
from shoalcast.core.likelihoods import Normal
from shoalcast.core.pooled_likelihoods import Concentrated
from shoalcast.core.scores import rmsi
from shoalcast.core.study import StudySettings
from shoalcast.estimators.ensemble.checks import prior_check
from shoalcast.estimators.ensemble.settings import IterativeSmoother, PerturbedFilter
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.estimators.likelihood.settings import LikelihoodFit

NOISE_OF_YEARS = np.exp(0.1 * np.random.default_rng(0).normal(size=16))
NOISY = table(biomass=biomass(YEARS) * NOISE_OF_YEARS, biomass_catch=CATCH)
X = np.linspace(1, 2, 30)
Y = 2 * X + 0.3 * np.random.default_rng(0).normal(size=30)
SLOPE = Parameter("slope", 1.0, estimate=True)


def fitted(problem, settings):
    return checked_fit(
        fitter_for(problem, settings), problem, StudySettings(model="any"), FitContext()
    )


def line(likelihood=None, sd=0.3, more=()):
    problem = regression([SLOPE], lambda v, x: v["slope"] * x, X, Y, likelihood, sd)
    return replace(problem, parameters=(SLOPE, *more))


def test_residuals_are_checked_against_their_stated_size():
    assert not warned(fitted(line(), LikelihoodFit()))
    assert (
        "intervals are too narrow"
        in warning(fitted(line(sd=0.1), LikelihoodFit()), CheckId.RESIDUAL_SIZE).text
    )
    wide = fitted(line(sd=3), LikelihoodFit())
    assert not warned(wide)
    assert ["wider than they need be" in x.text for x in wide.checks if x.status == "note"] == [
        True
    ]


def test_a_local_minimum_is_left_for_the_lowest():
    rate = Parameter("rate", 2.2, lower=0, estimate=True)
    problem = regression([rate], lambda v, x: jnp.sin(v["rate"] * x), 4 * X, np.sin(4 * X), sd=0.1)
    assert fitted(problem, LikelihoodFit()).estimates["rate"] == pytest.approx(1)
    assert (
        "too narrow"
        in warning(fitted(problem, LikelihoodFit(starts=1)), CheckId.RESIDUAL_SIZE).text
    )


def test_settings_that_the_fit_does_not_use_are_named():
    parameters = {"growth": {"prior_sd": 0.01}, "capacity": {"estimate": True, "truth": 1}}
    fit = shoalcast.fit(
        SCHAEFER, NOISY, "maximum_likelihood", parameters=parameters, estimate=["growth"]
    )
    said = " | ".join(check.text for check in warned(fit, CheckId.SETTINGS))
    for name in ("prior_sd) of growth", "parameters.capacity.estimate", "`truth` of capacity"):
        assert name in said


def test_an_ensemble_says_where_its_prior_decides():
    data = NOISY.rename(biomass="cpue")
    fit = shoalcast.fit(SCHAEFER, data, "enks", series=index(4.0))
    assert "capacity" in warning(fit, CheckId.PRIORS).parameters
    untuned = shoalcast.fit(SCHAEFER, data, {"method": "enks", "members": 100}, series=index(4.0))
    assert "catchability_cpue" in warning(untuned, CheckId.PRIORS).parameters


@pytest.mark.parametrize(
    ("slope", "status"),
    [
        (Parameter("slope", 2.0, estimate=True, prior_sd=0.03), "warn"),
        (Parameter("slope", 2.0, estimate=True, prior_sd=0.03, prior_given=True), "note"),
        (Parameter("slope", 1.7, estimate=True, prior_sd=0.03, prior_given=True), "warn"),
        (Parameter("slope", 1.7, estimate=True, prior_sd=0.5), "pass"),
    ],
    ids=["a strong default", "a strong choice", "a choice that the data contradict", "a weak one"],
)
def test_a_prior_warns_if_it_is_contradicted_or_decides_by_default(slope, status):
    problem = regression([slope], lambda v, x: v["slope"] * x, X, Y, None, 0.3)
    fit = fit_record(problem, PerturbedFilter(members=200, repeats=0))
    assert prior_check(fit, drift=np.zeros(1)).status == status


@pytest.mark.parametrize(
    ("sd", "noise", "cause"), [(0.3, 0, "residual_size"), (0, 0.3, "process_noise")]
)
def test_large_errors_are_told_from_process_noise(sd, noise, cause):
    """A level that stays as it is, seen 60 times with a stated error of 0.1."""
    random = np.random.default_rng(0)
    walk = np.cumsum(noise * random.normal(size=60)) / 3
    level = 100 * np.exp(walk + max(sd, 0.1) * random.normal(size=60))
    still = Equations([Stock("level", 100.0)], [], lambda *_: {"level": 0.0}, step=1, substeps=1)
    data = xr.Dataset({"level": ("time", level)}, {"time": np.arange(60)})
    fit = shoalcast.fit(still, data, "maximum_likelihood", series={"level": {"sd": 0.1}})
    assert [check.id for check in warned(fit)] == [cause]


@pytest.mark.parametrize(("prior_sd", "status"), [(0.45, "note"), (1.0, "warn")])
def test_a_few_failed_members_are_only_a_note(prior_sd, status):
    """The prior puts 1.3% or 16% of the members below zero, where they have no root."""
    level = Parameter("level", 1.0, estimate=True, prior_sd=prior_sd)
    problem = regression([level], lambda v, x: v["level"] ** 0.5 * x, np.ones(1), np.ones(1))
    fit = fit_record(problem, PerturbedFilter(members=1000, repeats=0))
    assert [(x.id, x.status) for x in fit.checks] == [(CheckId.FAILED_MEMBERS, status)]


@pytest.mark.parametrize("method", ["maximum_likelihood", "enkf"])
def test_a_parameter_that_moves_nothing_is_refused(method):
    idle = replace(SCHAEFER, parameters=[*SCHAEFER.parameters, Parameter("idle", 1.0)])
    with pytest.raises(ShoalcastError, match="cannot estimate idle"):
        shoalcast.fit(idle, NOISY, method, parameters={"idle": {"estimate": True}})


def test_an_ensemble_refuses_the_size_of_the_errors():
    with pytest.raises(
        ShoalcastError, match="cannot estimate index_sd, because it does not change"
    ):
        fitted(surplus_problem(), PerturbedFilter())


def test_only_like_is_ranked_with_like_and_with_all_constants():
    scale = Parameter("scale", 1.0, lower=0, estimate=True)
    fits = [
        fitted(line(Normal("scale"), more=[scale]), LikelihoodFit()),
        fitted(line(Concentrated()), LikelihoodFit()),
        fitted(line(), LikelihoodFit(hold_out={"last_steps": 10})),
        fitted(line(), IterativeSmoother(repeats=0)),
        fitted(line(), LikelihoodFit(priors=True)),
    ]
    rows = ranked(pd.concat(map(fit_summary, fits), ignore_index=True))
    misses = Y - X * (X @ Y) / (X @ X)
    exact = 2 * np.log(30) - 2 * stats.norm(0, np.sqrt(np.mean(misses**2))).logpdf(misses).sum()
    assert rows["bic"][:2].tolist() == pytest.approx([exact, exact])
    assert rows["tie"][:2].sum() == 1
    assert rows["data"][0] == rows["data"][1] != rows["data"][2]
    assert np.isnan(rows["rank"][3])
    assert rows["data"][4] != rows["data"][0]


def test_a_filter_is_ranked_by_its_predictions_without_a_penalty():
    problem = linear_problem()
    fit = fitted(problem, PerturbedFilter(members=2000, **NOISE))
    row = fit_summary(fit).iloc[0]
    assert 0 < row["monte_carlo_error"] < 0.7
    assert row["bic"] == pytest.approx(-2 * kalman(problem)[2], abs=1)


def test_rmsi_and_the_noise_matrix_of_one_stock():
    settings = {"method": "enkf", "process_noise": 0.1, "repeats": 0}
    fit = fit_in_memory(SCHAEFER, NOISY, settings)._record
    mean = fit.states["biomass"].mean
    sd = fit.states["biomass"].sd
    seen = fit.steps.observation_count > 0
    distances = np.hypot(NOISY["biomass"].values - mean[seen], sd[seen]) / mean[seen]
    assert rmsi(fit.series["biomass"]) == pytest.approx(distances.mean())
    assert noise_table(fit)["sigma"].item() == pytest.approx((sd / mean)[seen].mean())


@pytest.mark.parametrize(("wave", "status"), [(np.pi, "note"), (0.7, "warn")])
def test_residuals_that_alternate_do_not_narrow_the_intervals(wave, status):
    observed = 2 * X + 0.4 * np.cos(wave * np.arange(30))
    problem = regression([SLOPE], lambda v, x: v["slope"] * x, X, observed, None, 0.3)
    checks = residual_checks(fitted(problem, LikelihoodFit()), False)
    assert [one.status for one in checks if one.id == CheckId.RESIDUAL_AUTOCORRELATION] == [status]


def test_held_out_data_are_scored_against_the_best_simple_forecast():
    settings = LikelihoodFit(hold_out={"last_steps": 4})
    problem = regression([SLOPE], lambda v, x: v["slope"] * x, X, 2 * X, None, 0.3)
    rows = {row.metric: row for row in fit_skill(problem, settings, fitted(problem, settings))}
    last = np.sqrt(np.mean((2 * X[-4:] - 2 * X[-5]) ** 2))
    assert rows["held_out_rmse_vs_last_observation"].baseline == pytest.approx(last)
