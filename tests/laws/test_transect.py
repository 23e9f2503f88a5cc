"""The laws of the transect family. Its catch is yearly, so the law of periods does not apply."""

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
from support.laws.search import law
from support.laws.transect import FILTERS, Answer, assert_same_problem, cases

SPECIES = ["cod", "herring"]
MANY = 6


@law(st.tuples(cases(), st.sampled_from([("g", 1e3), ("t", 1e-3), ("lb", 1 / 0.45359237)])), MANY)
def test_units_of_a_species_column(drawn):
    case, (unit, factor) = drawn
    tows = case.tows.assign(cod=factor * case.tows["cod"]).rename(columns={"cod": f"cod ({unit})"})
    assert_same_problem(*(Answer(case.with_tows(x, unit="kg")) for x in (case.tows, tows)))


@law(st.tuples(cases(), st.sampled_from([("fall", "otoño"), ("herring", "сельдь")])), MANY)
def test_spelling_in_any_alphabet(drawn):
    case, names = drawn
    other = case.renamed(*names)
    other = other.with_tows(other.tows.rename(columns=str.upper))
    assert_same_problem(Answer(case), Answer(other))


@law(st.tuples(cases(), st.floats(0.1, 0.9)), MANY)
def test_parts_of_a_tow_by_sex(drawn):
    case, share = drawn
    case = case.with_tows(case.tows.fillna(0))
    rows = case.tows.melt(list(case.tows.columns[:5]), SPECIES, "code", "count")
    sexes = [rows.assign(sex=x, count=y * rows["count"]) for x, y in ((1, share), (2, 1 - share))]
    columns = {"tow": ["year", "season", "station"], "species": "code", "catch": "count"}
    long = case.with_tows(pd.concat(sexes), columns=columns | {"sex": "sex"})
    assert_same_problem(Answer(case), Answer(long))


@law(st.tuples(cases(), st.integers(0, 99)))
def test_order_of_rows_species_and_seasons(drawn):
    case, seed = drawn
    settings = dict(case.settings, species=dict(reversed(case.settings["species"].items())))
    settings["survey"] = settings["survey"] | {"seasons": {"fall": 10, "spring": 4}}
    other = Answer(
        replace(case, tows=case.tows.sample(frac=1, random_state=seed), settings=settings)
    )
    usual = Answer(case)
    assert other.problem.values == usual.problem.values
    for name, values in usual.run.data_vars.items():
        np.testing.assert_allclose(other.run[name], values, rtol=1e-9, err_msg=name)


@law(st.tuples(cases(FILTERS), st.integers(2004, 2005)), 1)
def test_the_past_of_a_filter_stays(drawn):
    case, last = drawn
    short = Answer(case.with_tows(case.tows[case.tows["year"] <= last])).fit.dataset["cod_total"]
    whole = Answer(case).fit.dataset["cod_total"]
    np.testing.assert_allclose(short, whole[: len(short)], rtol=1e-7)


@law(cases(), MANY)
def test_unknown_is_not_zero_in_a_last_year_without_counts(case):
    blank = case.tows[case.tows["year"] == 2006].assign(year=2007, herring=np.nan)
    longer = Answer(case.with_tows(pd.concat([case.tows, blank]))).problem.observed["herring"]
    np.testing.assert_array_equal(longer[:-12], Answer(case).problem.observed["herring"])
    assert np.isnan(longer[-12:]).all()


@law(cases(), MANY)
def test_belonging_of_tows_from_another_sea(case):
    elsewhere = case.tows.head(3).assign(latitude=60.0, longitude=3.0)
    mixed = Answer(case.with_tows(pd.concat([case.tows, elsewhere])))
    assert (mixed.tows["status"] != "used").sum() == (
        Answer(case).tows["status"] != "used"
    ).sum() + 3
    assert_same_problem(Answer(case), mixed)


@law(st.tuples(cases(), st.sampled_from([1e-9, -1e-9])), MANY)
def test_rounding_of_the_positions(drawn):
    case, error = drawn
    moved = case.tows.assign(longitude=case.tows["longitude"] + 360 + error)
    assert_same_problem(Answer(case), Answer(case.with_tows(moved)))


@law(cases(FILTERS), 1)
def test_less_knowledge_chance_and_every_draw(case):
    """One fit serves three laws, as fits are slow."""
    wide = case.setting(parameters={"cod_capacity": {"prior_sd": 1.0}})
    usual, other = Answer(case).fit, Answer(wide).fit
    errors = [x.estimates["standard_error"]["cod_capacity"] for x in (usual, other)]
    assert errors[1] > 0.8 * errors[0]
    assert "monte_carlo_error" in [check.id for check in usual.checks]

    scenarios = {f"m{x}": {"scale": {"cod_mortality": x}} for x in (1, 4, 20)}
    ahead = usual.forecast(3, scenarios, {"cod": 1})
    risks = ahead["cod_ever_below"].values
    assert (np.diff(risks, axis=0) >= 0).all()
    assert ahead["cod_below"][-1, -1] == 1


@law(cases(), 1)
def test_machine_and_its_workers_change_no_forecast(case):
    assert_workers_change_no_forecast(Answer(case).fit, 1, "cod_total", rtol=1e-10)


BLOCKS = st.sampled_from(
    [
        {"forecast": {"limits": {"hake": 1}}},
        {"forecast": {"horizon": 1}},
        {"forecast": {"scenarios": {"a": {"catch": {"cod": 1}}}}},
        {"forecast": {"scenarios": {"a": {"harvest": "f_msy"}}}},
        {"retrospective": {"peels": 9}},
    ]
)


@law(st.tuples(cases(), BLOCKS), 1)
def test_one_account_in_check_and_in_the_run(drawn):
    assert_check_agrees_with_run(*drawn, Answer)


@law(st.tuples(cases(), st.sampled_from([1e3, 1e-3])), 3)
def test_units_of_the_total_catch(drawn):
    case, factor = drawn
    fished = ({"cod": {"catch": 100 * x, "stock_per_density": 50 * x}} for x in (1, factor))
    usual, other = (Answer(case.setting(species=species)).run["cod"] for species in fished)
    np.testing.assert_allclose(other, usual, rtol=1e-9)


@pytest.mark.validation
@law(cases(), 1)
def test_the_past_of_a_closed_loop_stays(case):
    block = {"years": 3, "replicates": 4, "procedures": {"follow": {"cod": {"rule": "islope"}}}}
    fished = case.setting(species={"cod": {"catch": 100, "stock_per_density": 50}})
    assert_a_loop_keeps_its_past(Answer(fished).fit, block)
