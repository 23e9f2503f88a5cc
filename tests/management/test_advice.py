"""From catch and an index to advice, with one compiled fit."""

from dataclasses import replace

import numpy as np
import pytest
from support.fits import warned, warning
from support.stocks import by_name, simulated, stock_fitter, stock_problem, stock_study

from shoalcast.assessment.deviations import process_deviations
from shoalcast.assessment.fitting import checked_fit
from shoalcast.assessment.forecast import forecast
from shoalcast.assessment.reference_points.peels import peeled_ratios
from shoalcast.assessment.reference_points.status import Status
from shoalcast.core.advice_settings import Advice
from shoalcast.core.analysis_settings import Forecast
from shoalcast.core.checks import CheckId, failed
from shoalcast.core.datasets import MEDIAN
from shoalcast.core.errors import InputError
from shoalcast.estimators.interface import FitContext, Fitted
from shoalcast.estimators.state_space.checks import prior_check
from shoalcast.estimators.state_space.starts import starts_check
from shoalcast.management.advice import advice_tables, advise, why_unbounded
from shoalcast.management.control import with_rules

TABLE = simulated(0)[0]
STUDY = stock_study()


@pytest.fixture(scope="module")
def fitter():
    return stock_fitter(STUDY, TABLE)[0]


@pytest.fixture(scope="module")
def problem():
    return stock_problem(STUDY, TABLE)


@pytest.fixture(scope="module")
def fit(fitter, problem):
    return checked_fit(fitter, problem, STUDY, FitContext())


def as_fitted(fitter, problem, fit):
    return Fitted(problem.with_values(fit.summary.values), fitter, fit, 0)


def test_reference_points_and_the_catch_table_follow_schaefers_formulas(fitter, problem, fit):
    found = advice_tables(
        advise(as_fitted(fitter, problem, fit), Advice(catches=[0, 150], horizon=2))
    )
    points = found["reference_points"].set_index("quantity")
    r, capacity = np.vstack([fit.parameters.estimate, fit.parameters.draws]).T[:2]
    biomass = np.append(fit.states["biomass"].mean[-1], fit.states["biomass"].draws[-1])
    catch = TABLE["catch"].iloc[-1]
    exact = {
        "msy": r * capacity / 4,
        "b_msy": capacity / 2,
        "f_msy": r / 2,
        "b_over_b_msy": 2 * biomass / capacity,
        "f_over_f_msy": catch / biomass / (r / 2),
    }
    for name, draws in exact.items():
        assert points.loc[name, "estimate"] == pytest.approx(draws[0], rel=1e-4)
        ends = points.loc[name, ["lower_95", "upper_95"]].to_numpy(float)
        np.testing.assert_allclose(ends, np.quantile(draws[1:], [0.025, 0.975]), rtol=0.03)

    # The catch of 2019 is on record, so the first that can be chosen is that of 2020.
    sd = np.append(0, by_name(fit, "draws")["process_sd_biomass"])
    noise = np.exp(sd * np.random.default_rng(0).normal(size=(50, len(sd))))
    ahead = (biomass + r * biomass * (1 - biomass / capacity) - catch) * noise
    table = found["catch_table"].set_index(["catch", "time"])
    assert table.loc[0].index.tolist() == [2020, 2021, 2022]
    for catch in (0, 150):
        good = (ahead > capacity / 2) & (catch / ahead < r / 2)
        assert table.loc[(catch, 2020), "p_both"] == pytest.approx(good.mean(), abs=0.025)


def test_sampled_intervals_are_wider_than_walds_where_the_noise_is_in_doubt(fitter, problem, fit):
    wald = fitter.fit(problem, 0, FitContext(brief=True))
    assert (fit.summary.intervals, wald.summary.intervals) == ("sampled", "wald")
    np.testing.assert_array_equal(fit.parameters.standard_error, wald.parameters.standard_error)
    assert by_name(fit, "upper")["K"] > 1.5 * by_name(wald, "upper")["K"]


def test_rules_settle_where_their_formulas_say(fitter, problem, fit):
    parameters = fit.parameters
    point = np.where(parameters.names == "process_sd_biomass", 0, parameters.estimate)
    same = replace(parameters, draws=np.broadcast_to(point, parameters.draws.shape))
    still = as_fitted(fitter, problem, replace(fit, parameters=same))
    stick = {"f_msy_share": 1.5, "trigger": 1.5, "limit": 0.5}
    scenarios = {"half": {"f_msy_share": 0.5}, "stick": {"hockey_stick": {"biomass": stick}}}
    plan = Forecast(horizon=80, scenarios=scenarios)
    ends = forecast(still, *with_rules(still, plan, Advice()))["biomass_total"][:, -1, MEDIAN]
    # With b = B / B_MSY, Schaefer's stock rests at b = 2 − F / F_MSY. The stick is 1.5 (b − 0.5).
    np.testing.assert_allclose(ends / (by_name(fit, "estimate")["K"] / 2), [1.5, 1.1], rtol=1e-3)


def test_mohns_rho_of_status_uses_each_peels_own_reference_points(fitter, problem):
    last = np.array([39, 38, 37])
    peels = [fitter.refit(problem.until(problem.times[row]), 0) for row in last]
    status = [one.totals["biomass"] / (one.estimates["K"] / 2) for one in peels]
    exact = np.mean([status[peel][last[peel]] / status[0][last[peel]] - 1 for peel in (1, 2)])
    b, f = (ratio.rho for ratio in peeled_ratios(problem, peels, last, Advice()))
    assert (b.metric, f.metric) == ("mohns_rho_b_over_b_msy", "mohns_rho_f_over_f_msy")
    assert b.value == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize(("catch", "index"), [(1e-6, 1e5), (1e6, 1e-4)])
def test_units_change_nothing(fitter, fit, catch, index):
    table = TABLE.assign(catch=TABLE["catch"] * catch, index=TABLE["index"] * index)
    scaled = fitter.fit(stock_problem(STUDY, table), 0, FitContext(brief=True))
    factors = [1, catch, 1, index / catch, 1, 1]
    np.testing.assert_allclose(
        scaled.parameters.estimate / factors, fit.parameters.estimate, rtol=1e-3
    )


@pytest.mark.parametrize("factor", [0.25, 4])
@pytest.mark.parametrize("name", ["r", "K", "catchability_index"])
def test_a_first_guess_changes_nothing(fitter, problem, fit, name, factor):
    other = problem.with_values({name: factor * problem.values[name]})
    found = fitter.fit(other, 0, FitContext(brief=True))
    np.testing.assert_allclose(found.parameters.estimate, fit.parameters.estimate, rtol=1e-3)


@pytest.mark.parametrize("sd", [0.0, 0.1])
def test_an_index_without_contrast_gives_no_status(fitter, sd):
    index = np.exp(np.random.default_rng(1).normal(0, sd, len(TABLE)))
    problem = stock_problem(STUDY, TABLE.assign(catch=50.0, index=index))
    fit = checked_fit(fitter, problem, STUDY, FitContext())
    assert "no contrast in index" in warning(fit, CheckId.CONTRAST).text
    # White noise may be that of the index, or that of a stock that recovers within a year.
    vanishing = [name for name, gone in by_name(fit, "vanishing").items() if gone]
    assert vanishing
    assert warning(fit, CheckId.ESTIMATED_NOISE).parameters == tuple(vanishing)
    for name in vanishing:
        assert by_name(fit, "upper")[name] > 0.01
    fitted = as_fitted(fitter, problem, fit)
    assert why_unbounded(fitted) == "the data have no contrast"
    advised = advise(fitted, Advice())
    assert "the status is unknown" in warning(advised, CheckId.STATUS_UNKNOWN).text
    assert (advised["reference_points"][..., 1:] == [0, np.inf]).all()


def test_catches_that_leave_no_mark_set_no_limit_to_the_stock(fitter, fit):
    assert [check.passed for check in fit.checks if check.id == CheckId.STOCK_SIZE] == [True]
    index = np.exp(np.linspace(0, 1, 40) + np.random.default_rng(0).normal(0, 0.05, 40))
    problem = stock_problem(STUDY, TABLE.assign(catch=np.linspace(100, 1000, 40), index=index))
    rising = checked_fit(fitter, problem, STUDY, FitContext(brief=True))
    assert not warned(rising, CheckId.CONTRAST)
    assert "no upper limit" in warning(rising, CheckId.STOCK_SIZE).text


@pytest.mark.parametrize("method", ["state_space", "nuts"])
@pytest.mark.parametrize("keeping", [{"stated_sds": "minimum"}, {"observation_sd": "stated"}])
def test_the_default_sd_does_not_pass_for_a_stated_one(method, keeping):
    estimator = {"method": method, **keeping}
    series = {"survey": {"cv_column": "cv"}, "cpue": {}}
    with pytest.raises(InputError, match=r"series\.cpue, but the series has none"):
        stock_study(estimator, series=series)
    assert stock_study(estimator, series=series | {"cpue": {"sd": 0.2}}).series["cpue"].sd == 0.2


def test_a_minimum_sd_and_the_estimated_one_add_up_as_variances():
    def sd_of(estimator, **settings):
        study = stock_study({"method": "state_space", "process_sd": 0, **estimator}, **settings)
        fitter, problem = stock_fitter(study, TABLE)
        return fitter.refit(problem, 0).estimates["observation_sd_index"]

    added = sd_of({"stated_sds": "minimum"}, series={"index": {"sd": 0.1}})
    assert np.hypot(added, 0.1) == pytest.approx(sd_of({}), rel=1e-4)


def test_a_posterior_that_repeats_its_prior_is_named(fitter):
    narrow = {"r": {"prior": {"distribution": "lognormal", "median": 0.4, "sd": 0.02}}}
    study = stock_study(parameters=narrow)
    problem = stock_problem(study, TABLE)
    fit = fitter.fit(problem, 0, FitContext())
    (check,) = prior_check(fit)
    assert (check.status, check.parameters) == ("note", ("r",))
    by_default = replace(fit.priors, is_default=np.ones(len(fit.parameters), bool))
    assert failed(prior_check(replace(fit, priors=by_default)))
    assert "only repeats its prior" in check.text
    is_default = fit.parameters.by_name(fit.priors.is_default)
    assert is_default["K"] and not is_default["r"]


def test_other_starts_find_the_same_fit_and_would_show_a_better_one(fitter, problem, fit):
    (check,) = fitter.other_starts(problem, fit, 0, 2)
    assert check.passed
    assert check.text.startswith("2 of 2 other starts end at the same fit")
    surface, best = fitter.search(problem, 0)
    better, distant = best._replace(cost=best.cost - 1), best._replace(point=best.point + 9)
    for end, passes in [(better, False), (distant, False), (distant._replace(cost=1e9), True)]:
        assert starts_check(surface, fit.parameters, best, [best, end], 2).passed == passes


def test_process_deviations_are_what_schaefers_step_leaves_over(fitter, problem, fit):
    fitted = as_fitted(fitter, problem, fit)
    found = process_deviations(fitted, Status(fitted, Advice()))["biomass"]
    r, capacity = np.vstack([fit.parameters.estimate, fit.parameters.draws]).T[:2]
    biomass = np.column_stack([fit.states["biomass"].mean, fit.states["biomass"].draws])
    grown = biomass + r * biomass * (1 - biomass / capacity)
    exact = np.log(biomass[1:] / (grown - TABLE["catch"].to_numpy()[:, None])[:-1])
    np.testing.assert_allclose(found[1:], exact, atol=1e-6)
