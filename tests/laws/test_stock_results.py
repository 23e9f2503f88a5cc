"""The laws of equation models that need fits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st
from support.laws.any_family import (
    assert_a_loop_keeps_its_past,
    assert_check_agrees_with_run,
    assert_workers_change_no_forecast,
)
from support.laws.search import law, unless_warned
from support.laws.stocks import (
    ALL,
    FILTERS,
    OPTIMISERS,
    YEARS,
    Answer,
    advice_blocks,
    assert_same_points,
    cases,
    management_blocks,
    uncertain_cases,
)

from shoalcast.core.datasets import scores_of

SURPLUS = ("schaefer", "fox", "quarters")
BY_CHANCE = 0.35  # of an interval's width, between runs that draw other random numbers


def with_stated_priors(case):
    """The default priors are scaled by all the catches, the later ones too."""
    medians = {"K": 1200, "catchability_cpue": 0.002, "catchability_survey": 3}
    names = ["K", *(f"catchability_{name}" for name in case.settings["series"])]
    priors = {x: {"distribution": "lognormal", "median": medians[x], "sd": 0.7} for x in names}
    return case.setting(
        parameters={x: {"prior": y, "value": medians[x]} for x, y in priors.items()}
    )


def in_other_units(case):
    """Its catches are 1,000 times as large, and its cpue is a 10,000th."""
    other = case.with_catch(case.catch.assign(catch=1e3 * case.catch["catch"]))
    if "interim" in case.settings["catch"]:
        other = other.with_catch(other.catch, interim=1e3 * case.settings["catch"]["interim"])
    return replace(other, index=case.index.assign(cpue=1e-4 * case.index["cpue"]))


def assert_same_f(one, other):
    first, second = (x.points.loc["f_over_f_msy", "estimate"] for x in (one, other))
    with unless_warned(one.fit, other.fit):
        assert first == pytest.approx(second, rel=0.15)


@law(st.tuples(cases(SURPLUS), st.sampled_from([1e3, 1e-3]), st.sampled_from([1e-4, 1e3])))
def test_units_scale_the_amounts_and_leave_the_status(drawn):
    case, of_catch, of_index = drawn
    other = case.with_catch(case.catch.assign(catch=of_catch * case.catch["catch"]))
    usual = Answer(case)
    other = Answer(replace(other, index=case.index.assign(cpue=of_index * case.index["cpue"])))
    scaled = other.points.copy()
    scaled.loc[["msy", "b_msy"]] /= of_catch
    with unless_warned(usual.fit, other.fit):
        assert_same_points(usual.points, scaled, BY_CHANCE if case.method == "nuts" else 0.05)


@law(st.tuples(cases(SURPLUS) | uncertain_cases(SURPLUS), advice_blocks()), 1)
def test_units_scale_the_advised_catch(drawn):
    case, block = drawn
    other = Answer(in_other_units(case)).fit
    usual = Answer(case).fit
    first = usual.advice(horizon=1, **block)
    second = other.advice(horizon=1, **block | {"previous": 1e3 * block["previous"]})
    assert first["advice_year"].item() == block.get("year", 2015)
    with unless_warned(usual, other):
        np.testing.assert_allclose(second["option_catch"], 1e3 * first["option_catch"], rtol=0.05)


@law(st.tuples(cases(["quarters", "own"]), st.sampled_from([0, 1, 2, 3])), 1)
def test_periods_status_is_that_of_a_whole_year(drawn):
    case, busiest = drawn
    shares = np.tile(np.roll([0.55, 0.15, 0.15, 0.15], busiest), len(YEARS))
    quarters = {
        "year": np.arange(1990, 2014, 0.25),
        "catch": shares * case.catch["catch"].repeat(4),
    }
    seasonal = Answer(case.with_catch(pd.DataFrame(quarters), period=0.25))
    assert seasonal.advice["biomass_fished_time"] == 2013
    assert_same_f(seasonal, Answer(case))


@law(st.tuples(cases(estimators=[*OPTIMISERS, *FILTERS]), st.sampled_from([9, 3])))
def test_parts_of_an_index_give_the_wholes_intervals(drawn):
    case, count = drawn
    # Small catches say little of the stock's size, so that any hidden prior on it shows.
    case = case.with_catch(case.catch.assign(catch=case.catch["catch"].mean()))
    block = case.settings["series"]["cpue"] | {"column": "cpue", "likelihood": "lognormal"}
    parts = {f"part{x}": block | {"sd": block["sd"] * count**0.5} for x in range(count)}
    whole, split = (Answer(case.with_series(case.index, x)) for x in ({"cpue": block}, parts))
    limits = [x.fit.estimates.loc[["K", "r"]] for x in (whole, split)]
    columns = ["estimate", "lower_95", "upper_95"]
    share = 0.02 if case.method == "maximum_likelihood" else BY_CHANCE
    with unless_warned(whole.fit, split.fit):
        assert_same_points(*(x[columns] for x in limits), share)


@law(cases(), 1)
def test_order_and_names_of_the_series(case):
    series = case.settings["series"]
    renamed = {f"z{len(x)}": series[x] | {"column": x} for x in reversed(series)}
    other = Answer(case.with_series(case.index, renamed))
    share = 0.02 if case.method == "maximum_likelihood" else BY_CHANCE
    usual = Answer(case)
    with unless_warned(usual.fit, other.fit):
        assert_same_points(usual.points, other.points, share)


@law(st.tuples(cases(estimators=FILTERS), st.integers(2002, 2011)), 1)
def test_the_past_of_a_filter_stays(drawn):
    case, last = drawn
    case = with_stated_priors(case).setting(estimators={case.method: {"leads": [2]}})
    catch, index = (table[table["year"] <= last] for table in (case.catch, case.index))
    short = Answer(replace(case, catch=catch, index=index)).fit.dataset
    whole = Answer(case).fit.dataset
    for name in ("biomass_total", "cpue_ahead", "cpue_ahead_upper"):
        past = (fit[name].sel(time=slice(last)) for fit in (short, whole))
        np.testing.assert_allclose(*past, rtol=1e-7)


@law(st.tuples(cases(SURPLUS, OPTIMISERS), st.sampled_from([0.15, 0, 1])), 1)
def test_the_past_in_a_peel_is_the_assessment_of_a_year_before(drawn):
    case, timing = drawn
    index = case.index.assign(cpue=case.index["cpue"].interpolate())
    case = case.with_series(index, {"cpue": {"sd": 0.08, "timing": timing}})
    # The largest catch comes last, so that it would show in the default priors.
    case = case.with_catch(case.catch.assign(catch=case.catch["catch"].where(YEARS < 2013, 260)))
    whole = Answer(case)
    earlier = Answer(replace(case, catch=case.catch[:-1], index=index[:-1]))
    then = whole.advice["biomass_f_over_f_msy"].sel(time=2012, level="estimate").item()
    rhos = {row.metric: row.value for row in scores_of(whole.fit.retrospective(peels=1))}
    by_hand = earlier.points.loc["f_over_f_msy", "estimate"] / then - 1
    assert rhos["mohns_rho_f_over_f_msy"] == pytest.approx(by_hand, abs=2e-4)


@law(cases(SURPLUS), 1)
def test_unknown_is_not_zero_in_the_status(case):
    case = case.with_series(case.index, {"cpue": {"sd": 0.08, "timing": 0.15}})
    index = pd.concat([case.index, case.index.tail(1).assign(year=2014)])
    interim = Answer(replace(case.with_catch(case.catch, fill=0), index=index))
    assert interim.advice["biomass_fished_time"] == 2013
    assert interim.advice["biomass_catch_time"][0] == 2015
    assert_same_f(interim, Answer(case))
    assert "interim" in [check.id for check in interim.fit.checks]


LESS = st.sampled_from(
    [
        {"prior": "uniform", "lower": 0, "upper": 1000},
        {"prior": "none"},
        {"prior": {"distribution": "normal", "mean": 1, "sd": 10}},
    ]
)


@law(st.tuples(cases(SURPLUS, [x for x in ALL if x in (*OPTIMISERS, "nuts")]), LESS))
def test_less_knowledge_leaves_the_start_and_narrows_nothing(drawn):
    case, vague = drawn
    usual, other = Answer(case), Answer(case.setting(parameters={"catchability_cpue": vague}))
    assert other.problem.values == usual.problem.values
    first, second = (np.log(x.points.loc["b_msy"]) for x in (usual, other))
    widths = [x["upper_95"] - x["lower_95"] for x in (first, second)]
    assert widths[1] > 0.7 * widths[0]
    assert abs(first["estimate"] - second["estimate"]) < widths[0] / 2


@law(cases(SURPLUS, FILTERS), 1)
def test_less_knowledge_gives_an_ensemble_no_narrower_prior(case):
    usual, other = (
        Answer(case.setting(parameters=x)).fit
        for x in ({}, {"catchability_cpue": {"prior": "none"}})
    )
    widths = [
        np.ptp(np.log(x.dataset["prior_quantile"].sel(parameter="catchability_cpue").values))
        for x in (usual, other)
    ]
    assert widths[1] >= widths[0] * (1 - 1e-6)
    assert any("`prior: none`" in check.text for check in other.checks)


@law(cases())
def test_every_draw_counts_in_a_risk(case):
    catches = [0, 100, 200, 1e5]
    scenarios = {f"c{x}": {"catch": {"biomass": catch}} for x, catch in enumerate(catches)}
    ahead = Answer(case).fit.forecast(12, scenarios, {"biomass": 100})
    risks = ahead["biomass_ever_below"].values
    assert (np.diff(risks, axis=0) >= 0).all()
    assert (np.diff(risks, axis=1) >= 0).all()
    assert risks[-1, -1] == 1


@law(cases(estimators=[x for x in ALL if x in (*OPTIMISERS, "nuts")][::-1]), 1)
def test_chance_moves_a_limit_by_about_its_stated_error(case):
    one, other = (Answer(case.setting(seed=seed)).advice for seed in (10, 11))
    gaps = (one["reference_points"] - other["reference_points"]).sel(level=["lower_95", "upper_95"])
    errors = np.hypot(one["monte_carlo_error"], other["monte_carlo_error"]).sel(level=gaps["level"])
    assert (np.abs(gaps) <= 5 * errors).all()


@law(cases(), 1)
def test_machine_and_its_workers_change_no_forecast(case):
    assert_workers_change_no_forecast(Answer(case).fit, 3, "biomass_total", rtol=1e-12)


BLOCKS = st.sampled_from(
    [
        {"forecast": {"limits": {"cod": 1}}},
        {"forecast": {"horizon": 2}},
        {"forecast": {"scenarios": {"a": {"catch": {"cod": 1}}}}},
        {"forecast": {"scenarios": {"a": {"harvest": {"rule": "f_msy", "share": 1}}}}},
        {"forecast": {"scenarios": {"a": {"scale": {"r": 2}}}}},
        {"advice": {"harvest_rate": {"biomass": 0.1}}},
        {"advice": {"rule": "rb", "starts": 0}},
        {"advice": {"rule": "ices", "year": 2013}},
        {"retrospective": {"peels": 10, "every": 5}},
    ]
)


@law(st.tuples(cases(), BLOCKS), 1)
def test_one_account_in_check_and_in_the_run(drawn):
    assert_check_agrees_with_run(*drawn, Answer)


@law(st.tuples(cases() | uncertain_cases(), management_blocks()), 1)
def test_the_past_of_a_closed_loop_stays(drawn):
    case, block = drawn
    assert_a_loop_keeps_its_past(Answer(case).fit, block)


@law(st.tuples(cases(SURPLUS, OPTIMISERS), management_blocks()), 1)
def test_units_scale_the_catches_of_a_closed_loop(drawn):
    case, block = drawn
    other = Answer(in_other_units(case)).fit
    usual = Answer(case).fit
    first, second = (fit.closed_loop(**block) for fit in (usual, other))
    assert first.attrs["first_managed_year"] == 2015
    with unless_warned(usual, other):
        medians = (x.median("replicate") for x in (second["advice"] / 1e3, first["advice"]))
        np.testing.assert_allclose(*medians, rtol=0.05)
