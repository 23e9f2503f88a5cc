"""The advised catch, its options and its checklist, against recursions written out here."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.stocks import as_data, fit_in_memory, simulated, stock_problem, stock_study

import shoalcast
from shoalcast import ShoalcastError
from shoalcast.api.arrays import planned_fit
from shoalcast.assessment.reference_points.status import Status
from shoalcast.assessment.residuals import residual_tests
from shoalcast.core.advice_settings import Advice
from shoalcast.core.causes import one_per_cause
from shoalcast.core.checks import Check, CheckId, failed
from shoalcast.core.datasets import scores_of, with_scores
from shoalcast.core.results import Skill
from shoalcast.management.advice import advice_tables, advise
from shoalcast.management.catch_advice import catch_advice
from shoalcast.management.checklist import Checklist, within_one_magnitude
from shoalcast.management.ices import outlook_for
from shoalcast.management.plan import advice_plans
from shoalcast.management.rules import Harvest
from shoalcast.runner.suitability import refuse_unsuitable

TABLE = simulated(3, process_sd=0)[0]  # The last catch and index are those of 2019.
ESTIMATOR = {"method": "maximum_likelihood", "starts": 2, "draws": 201}


@pytest.fixture(scope="module")
def fit():
    return fit_in_memory("surplus_production", as_data(TABLE), ESTIMATOR)


@pytest.fixture(scope="module")
def status(fit):
    return Status(fit._fitted, Advice())


def advised(fit, status, *, doubt="", peels=None, fitted=None, **settings):
    return catch_advice(fitted or fit._fitted, status, Advice(**settings), doubt, peels)


class Schaefer:
    """The fit's estimates and then its draws, carried to the start of 2020."""

    def __init__(self, fit):
        names = ["r", "K", "initial_share"]
        draws = fit.dataset["posterior"].sel(parameter=names).values
        self.r, self.capacity, share = np.vstack([fit.estimates["estimate"][names], draws]).T
        self.biomass = share * self.capacity
        for catch in TABLE["catch"]:
            self.latest_rate = catch / self.biomass
            self.biomass = self.after(self.biomass, catch)

    def after(self, biomass, catch):
        return biomass + self.r * biomass * (1 - biomass / self.capacity) - catch


def test_the_advice_and_its_options_follow_schaefers_recursion(fit, status):
    stock = Schaefer(fit)
    interim = stock.latest_rate[0] * stock.biomass[0]
    start = stock.after(stock.biomass, interim)
    f_msy = stock.r / 2
    spread = (start * stock.latest_rate)[1:]
    catches = {
        "advice": f_msy[0] * start[0] * np.percentile(spread, 35) / np.median(spread),
        "zero_catch": 0,
        "current_f": stock.latest_rate[0] * start[0],
        "f_msy": f_msy[0] * start[0],
    }
    found = advised(fit, status, rule="ices")
    (row,) = found.advice.itertuples()
    assert (row.year, row.interim_assumption) == (2021, "current F")
    assert (row.catch, row.interim_catch) == pytest.approx((catches["advice"], interim), rel=1e-4)
    assert catches["advice"] < 0.999 * catches["f_msy"]
    assert found.options["option"].tolist() == list(catches)
    for option in found.options.itertuples():
        catch = catches[option.option]
        end = stock.after(start, catch)
        assert (option.catch, option.biomass) == pytest.approx((catch, end[0]), rel=1e-4)
        assert option.f_over_f_msy == pytest.approx(catch / start[0] / f_msy[0], rel=1e-4)
        risks = (end < stock.capacity / 2)[1:].mean(), (catch / start > f_msy)[1:].mean()
        assert (option.p_b_below_b_msy, option.p_f_above_f_msy) == pytest.approx(risks, abs=0.006)


def test_the_interim_year_takes_the_stated_catch_or_is_left_out(fit, status):
    stock = Schaefer(fit)
    problem = stock_problem(stock_study(catch={"interim": 30}), TABLE)
    stated = fit._fitted._replace(problem=problem)
    (row,) = advised(fit, status, fitted=stated, rule="f_msy").advice.itertuples()
    assert (row.interim_assumption, row.interim_catch) == ("the stated harvest", 30)
    assert row.catch == pytest.approx(stock.r[0] / 2 * stock.after(stock.biomass, 30)[0], rel=1e-4)
    (row,) = advised(fit, status, rule="f_msy", year=2020).advice.itertuples()
    assert (row.year, row.interim_assumption) == (2020, "none")
    assert row.catch == pytest.approx(stock.r[0] / 2 * stock.biomass[0], rel=1e-4)


def test_the_table_of_catches_follows_the_interim_year_of_the_options(fit):
    stock = Schaefer(fit)
    problem = stock_problem(stock_study(catch={"interim": 130}), TABLE)
    settings = Advice(rule="f_msy", catches=[60], horizon=1, starts=0)
    tables = advice_tables(advise(fit._fitted._replace(problem=problem), settings))
    start = stock.after(stock.biomass, 130)
    shares = [np.mean((x > stock.capacity / 2)[1:]) for x in (start, stock.after(start, 60))]
    assert tables["catch_table"]["time"].tolist() == [2021, 2022]
    np.testing.assert_allclose(tables["catch_table"]["p_b_above_b_msy"], shares, atol=0.006)


def test_an_own_rule_sees_the_data_and_the_fit(fit, tmp_path):
    body = "stock.previous_advice * stock.yearly_index[-2] + share * stock.capacity"
    (path := tmp_path / "rule.py").write_text(
        f"from shoalcast import Harvest\ndef mine(stock, share):\n    return Harvest({body})\n"
    )
    tables = advice_tables(fit.advice(horizon=1, rule=f"{path}:mine", share=0.01, previous=50))
    (row,) = tables["catch_advice"].itertuples()
    by_hand = 50 * TABLE["index"].iloc[-2] + 0.01 * fit.estimates["estimate"]["K"]
    assert (row.year, row.previous_advice, row.catch) == pytest.approx((2021, 50, by_hand))

    yearly = tables["status_by_year"].pivot_table("estimate", "year", "quantity")
    np.testing.assert_array_equal(yearly.index, TABLE["year"])
    np.testing.assert_allclose(yearly["f"] * yearly["biomass"], TABLE["catch"])
    capacity = fit.estimates["estimate"]["K"]
    np.testing.assert_allclose(yearly["b_over_b_msy"], 2 * yearly["biomass"] / capacity, rtol=1e-4)


def test_a_fit_without_a_project_gives_the_advice_too():
    advice = {"rule": "two_over_three", "previous": 100, "most_change": 0.9, "horizon": 1}
    found = shoalcast.fit("surplus_production", TABLE, ESTIMATOR, advice=advice)
    ratio = TABLE["index"][-2:].mean() / TABLE["index"][-5:-2].mean()
    assert found["advice_catch"].item() == pytest.approx(100 * ratio)
    assert found["reference_points"].sel(stock="biomass", quantity="msy")[0] > 0


def test_the_residual_plots_show_the_residuals_and_their_autocorrelation(fit):
    residuals = fit.dataset["index_residual"].values[:, 0]
    quantiles, lags = fit.plot("residuals").axes
    np.testing.assert_array_equal(quantiles.lines[0].get_ydata(), np.sort(residuals))
    first_stem = lags.collections[0].get_segments()[0]
    assert first_stem[1] == pytest.approx([1, residual_tests(residuals)[2]])


@pytest.mark.parametrize(
    "settings",
    [{}, {"series": {"index": {"timing": 0.5}}}, {"dynamics": "continuous", "step": 0.25}],
)
def test_an_index_keeps_its_year_wherever_the_model_observes_it(settings):
    problem = stock_problem(stock_study(**settings), TABLE)
    (plan,) = advice_plans(problem, Advice(rule="chr"))
    assert plan.year == 2021
    np.testing.assert_array_equal(plan.index.index + 2020, TABLE["year"])
    np.testing.assert_allclose(plan.index, TABLE["index"])


def with_checks(fit, *checks):
    fitted = fit._fitted
    return fitted._replace(record=replace(fitted.record, checks=checks))


def with_residuals(fit, change):
    """The fit has no warning of its own, as if that had been merged into another."""
    fitted = with_checks(fit)
    series = fitted.record.series["index"]
    changed = {"index": replace(series, residual=change(series.residual))}
    return fitted._replace(record=replace(fitted.record, series=changed))


def test_an_item_that_was_not_run_does_not_pass(fit, status):
    found = advised(fit, status, fitted=with_checks(fit), rule="ices")
    (row,) = found.advice.itertuples()
    assert (row.verdict, row.not_checked) == ("not fully checked", "retrospective analysis")
    assert np.isnan(row.acceptable)
    assert [check.passed for check in found.checks] == [None]


def test_a_failed_item_makes_the_advice_not_acceptable_with_one_warning(fit, status):
    biased = with_residuals(fit, lambda residuals: residuals + 1)
    found = advised(fit, status, fitted=biased, rule="ices")
    (row,) = found.advice.itertuples()
    assert (row.acceptable, row.verdict, row.failed) == (0, "not acceptable", "residuals")
    assert [check.id for check in failed(found.checks)] == [CheckId.ACCEPTANCE]
    (row,) = advised(fit, status, fitted=biased, rule="two_over_three").advice.itertuples()
    assert (row.acceptable, row.verdict) == (1, "does not rest on the fit")


def test_the_retrospective_item_needs_a_small_rho_and_peels_within_the_intervals(fit, status):
    peels = fit.retrospective(peels=2)

    def item(peels):
        return Checklist(with_checks(fit), status, 0, "", peels).items("biomass")[3]

    assert item(peels).passed
    logs = np.log(TABLE["index"].to_numpy())
    errors = {x: (logs - peels[f"index_{x}"].values)[-2:] for x in ("hindcast", "baseline")}
    (score,) = (row for row in scores_of(peels) if row.metric.startswith("hindcast_rmse"))
    assert [np.sqrt(np.mean(x**2)) for x in errors.values()] == pytest.approx(score[2:])
    drawn = {
        line.get_label(): line.get_ydata() for line in fit.plot("hindcast", peels).axes[0].lines
    }
    np.testing.assert_array_equal(drawn["baseline"], peels["index_baseline"])
    far = peels.assign(biomass_b_over_b_msy=peels["biomass_b_over_b_msy"] * [1, 1, 3])
    assert item(far)[1:3] == (
        False,
        "B/B_MSY ends outside the full fit's interval in 1 of the peels",
    )
    rhos = [Skill("biomass", f"mohns_rho_{x}_over_{x}_msy", -0.25, 0) for x in "bf"]
    assert item(with_scores(peels.drop_dims("score"), rhos)).passed is False
    (row,) = advised(fit, status, fitted=with_checks(fit), peels=peels, rule="ices").advice.iloc
    assert (row.acceptable, row.verdict) == (1, "acceptable")


def test_residuals_with_an_outlier_are_not_normal(fit, status):
    fitted = with_residuals(fit, lambda rows: np.where(np.arange(40)[:, None] == 20, 9.0, rows))
    item = Checklist(fitted, status, 0, "", None).items("biomass")[2]
    assert item.passed is False
    assert "not normal" in item.finding


def test_a_monte_carlo_warning_fails_the_starts_even_when_merged_into_its_cause(fit, status):
    too_few = Check.warning(CheckId.ENSEMBLE_SPREAD, "too few members")
    unsteady = Check.warning(CheckId.MONTE_CARLO_ERROR, "the estimates move")
    fitted = with_checks(fit, *one_per_cause([too_few, unsteady]))
    repeated = replace(fitted.record, summary=replace(fitted.record.summary, runs=5))
    item = Checklist(fitted._replace(record=repeated), status, 0, "", None).items("biomass")[6]
    assert item == ("starting values", False, "other random numbers give another fit", True)


def test_a_warning_of_the_fit_fails_its_item(fit, status):
    vanishing = with_checks(fit, Check.warning(CheckId.ESTIMATED_NOISE, "it is 0. Give a prior"))
    item = Checklist(vanishing, status, 0, "", None).items("biomass")[5]
    assert item == ("uncertainty", False, "it is 0", True)


@pytest.mark.parametrize(
    ("low", "high", "passes"),
    [(0.14, 6.1, True), (0.09, 1.1, False), (0.9, 10.5, False), (0, np.inf, False)],
)
def test_an_interval_may_span_one_order_of_magnitude(low, high, passes):
    assert within_one_magnitude(low, high) == passes


def test_a_status_without_limits_gives_no_risks(fit, status):
    found = advised(fit, status, doubt="the data have no contrast", rule="f_msy")
    assert found.advice["verdict"].item() == "not acceptable"
    assert found.options.filter(like="p_").isna().all(axis=None)


def test_a_fit_without_f_msy_gives_no_advice(fit, status, monkeypatch):
    peaks = status.peaks["biomass"]
    none = dict.fromkeys(["msy", "b_msy", "f_msy"], np.full_like(peaks.msy, np.nan))
    monkeypatch.setitem(status.peaks, "biomass", peaks._replace(**none))
    found = advised(fit, status, rule="f_msy")
    assert found.advice["catch"].isna().all()
    assert "gives no advice for biomass, as the fit gives no f_msy" in found.checks[-1].text


TWO_INDICES = {"series": {"index": {}, "again": {"column": "index"}}}


@pytest.mark.parametrize(
    ("advice", "settings", "cause"),
    [
        ({"rule": "rb"}, TWO_INDICES, "rb needs an index of biomass.*again, index"),
        ({"rule": "rb", "index": "indx"}, {}, "Write 'index' instead"),
        ({"rule": "ices", "triger": 1}, {}, "Write 'trigger' instead"),
        ({"rule": "ices", "percentile": 0.35}, {}, "from 1 to 99"),
        ({"rule": "ices", "year": 2019}, {}, "fixed until 2020"),
        ({"rule": "ices", "year": 2021.5}, {}, "whole years"),
        ({"rule": "constant_catch", "catch": -1}, {}, "negative"),
        ({"rule": {"cod": "ices"}}, {}, "no such harvested stock"),
        ({"previous": 3}, {}, "Add a `rule`"),
        ({"rule": "f_msy"}, {"parameters": {"r": {"value": 1e-9, "estimate": False}}}, "no peak"),
    ],
)
def test_advice_that_cannot_be_given_is_refused_before_the_fit(advice, settings, cause):
    with pytest.raises(ShoalcastError, match=cause):
        study = stock_study(ESTIMATOR, advice=advice, **settings)
        refuse_unsuitable(stock_problem(study, TABLE), study)


def test_an_old_index_and_an_unused_setting_are_named():
    table = TABLE.assign(index=TABLE["index"].where(TABLE["year"] < 2018))
    study = stock_study(ESTIMATOR, advice={"rule": "itarget", "previous": 5})
    gap, unused = refuse_unsuitable(stock_problem(study, table), study)
    assert "index has no value in 2018 and 2019" in gap.text
    assert "itarget does not use advice.previous" in unused.text


@pytest.mark.parametrize(
    ("advice", "is_used"),
    [({"rule": "ices"}, True), ({"rule": "ices", "year": 2020}, False), ({}, False)],
)
def test_an_interim_catch_is_called_unused_only_if_the_advice_does_not_use_it(advice, is_used):
    study = stock_study(ESTIMATOR, advice=advice, catch={"interim": 30})
    problem = stock_problem(study, TABLE)
    texts = [x.text for x in failed([*problem.checks, *refuse_unsuitable(problem, study)])]
    assert len(texts) == (0 if is_used else 1)
    assert all("`interim` of biomass_catch is not used" in text for text in texts)


def test_a_rule_rests_on_the_fit_if_only_the_real_data_lead_it_there(fit, status, tmp_path):
    body = "Harvest(stock.msy if len(stock.yearly_catch) > 20 else stock.latest_catch)"
    (path := tmp_path / "rule.py").write_text(
        f"from shoalcast import Harvest\ndef mine(stock):\n    return {body}\n"
    )
    biased = with_residuals(fit, lambda residuals: residuals + 1)
    (row,) = advised(fit, status, fitted=biased, rule=f"{path}:mine").advice.itertuples()
    assert row.verdict == "not acceptable"


def test_each_of_two_stocks_follows_its_own_index():
    model = shoalcast.Equations(
        stocks=[shoalcast.Stock(name, 900.0, harvested=True) for name in ("cod", "ling")],
        parameters=[shoalcast.Parameter("r", 0.1, estimate=True)],
        drift=lambda x, p, _: {name: p["r"] * amount for name, amount in x.items()},
        step=1.0,
    )
    table = TABLE.assign(other=2 * TABLE["index"], cod_catch=1.0, ling_catch=1.0)
    series = {"cod": {"column": "index"}, "other": {"stock": "ling"}}
    settings = {"series": series, "drivers": ["cod_catch", "ling_catch"]}
    problem = planned_fit(model, table, ESTIMATOR, None, settings).experiment.given_problem
    cod, ling = advice_plans(problem, Advice(rule="rb"))
    np.testing.assert_allclose([cod.index, ling.index], table[["index", "other"]].T)
    for shared in ({"index": "cod"}, {"previous": 5}):
        with pytest.raises(ShoalcastError, match="cannot share"):
            advice_plans(problem, Advice(rule="rb", **shared))


def test_a_walking_f_takes_its_catch_in_the_course_of_a_step():
    """Without growth, F takes B (1 − exp(−2 F)) in a step of 2 years."""
    model = shoalcast.Equations(
        stocks=[shoalcast.Stock("biomass", 1000.0, harvested=True)],
        parameters=[],
        drift=lambda x, *_: {"biomass": 0 * x["biomass"]},
        step=2.0,
        substeps=4,
    )
    years = np.arange(0.0, 12, 2)
    biomass = 1000 * np.exp(-0.2 * years)
    table = pd.DataFrame({"year": 2000 + years, "biomass": biomass, "catch": 0.33 * biomass})
    noise = {"sd": {"biomass": 1e-6, "biomass_fishing": 1e-6}}
    fitted = fit_in_memory(
        model,
        table,
        {"method": "enkf", "members": 50, "repeats": 0, "process_noise": noise},
        series={"biomass": {"sd": 0.001}},
        drivers={"biomass_catch": {"column": "catch", "observed": True, "period": 2, "sd": 0.001}},
        parameters={"initial_biomass": 1000, "initial_biomass_catch": 200},
    )._fitted
    settings = Advice(rule={"rule": "constant_rate", "rate": 0.3}, year=2014)
    (plan,) = advice_plans(fitted.problem, settings)
    outlook = outlook_for(fitted, Status(fitted, settings), plan)
    last, start = 1000 * np.exp(-0.2 * np.array([12, 14]))
    assert outlook.interim_catch == pytest.approx((last - start) / 2, rel=0.01)
    assert outlook.catch_of(Harvest(rate=0.3)) == pytest.approx(
        start * -np.expm1(-0.6) / 2, rel=0.01
    )


@pytest.mark.parametrize(("rule", "cause"), [("rb", "yearly_index"), ("ices", "percentile: 50")])
def test_a_forecast_refuses_a_rule_whose_needs_it_cannot_meet(rule, cause):
    study = stock_study(ESTIMATOR, forecast={"scenarios": {"a": {"harvest": rule}}})
    with pytest.raises(ShoalcastError, match=cause):
        refuse_unsuitable(stock_problem(study, TABLE), study)
