"""The laws of equation models that hold before any fit: the same facts give the same problem."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st
from support.laws.search import law
from support.laws.stocks import (
    YEARS,
    Answer,
    advice_blocks,
    assert_same_problem,
    cases,
    uncertain_cases,
)

from shoalcast import ShoalcastError
from shoalcast.management.knowledge import catches_by_year
from shoalcast.management.plan import advice_plans

TONNES = {"t": 1, "kg": 1e-3, "kt": 1e3, "lb": 0.45359237e-3, "1000 t": 1e3}
UNITS = st.sampled_from(list(TONNES))
MANY = 12


def in_tonnes(case):
    return case.with_catch(case.catch.rename(columns={"catch": "catch (t)"}))


@law(st.tuples(cases(), UNITS, st.floats(0.05, 0.5)), MANY)
def test_units_of_columns_that_are_added(drawn):
    case, unit, share = drawn
    catch = case.catch["catch"]
    parts = {
        "landings (t)": (1 - share) * catch,
        f"discards ({unit})": share * catch / TONNES[unit],
    }
    summed = case.with_catch(
        pd.DataFrame({"year": YEARS, **parts}), column=["landings", "discards"]
    )
    assert_same_problem(Answer(in_tonnes(case)), Answer(summed))


@law(st.tuples(cases(), st.lists(UNITS, min_size=23, max_size=23)), MANY)
def test_units_of_each_row(drawn):
    case, units = drawn
    units = pd.Series(["t", *units])
    table = case.catch.assign(catch=case.catch["catch"] / units.map(TONNES), catch_unit=units)
    assert_same_problem(Answer(in_tonnes(case)), Answer(case.with_catch(table)))


@law(st.tuples(cases(), UNITS), MANY)
def test_units_of_an_absolute_series(drawn):
    case, unit = drawn
    block = {"column": "total", "sd": 0.2} | (
        {"stock": "biomass"} if case.is_own else {"absolute": True}
    )

    def with_total(unit):
        table = case.index.assign(**{f"total ({unit})": 500 * case.index["cpue"] / TONNES[unit]})
        return Answer(in_tonnes(case).with_series(table, case.settings["series"] | {"all": block}))

    assert_same_problem(with_total("t"), with_total(unit))


@law(
    st.tuples(cases(), st.sampled_from([str.upper, str.title, " {} ".format]), st.booleans()), MANY
)
def test_spelling_of_headers_and_numbers(drawn):
    case, respell, is_european = drawn
    other = replace(
        case,
        catch=case.catch.rename(columns=respell),
        index=case.index.rename(columns=respell),
        csv={"sep": ";", "decimal": ","} if is_european else {"sep": "\t"},
    )
    assert_same_problem(Answer(case), Answer(other))


def split(table, parts):
    """Each year's catch as the amounts of its periods, which begin at those parts of the year."""
    rows = []
    for (year, catch), begins in zip(table.to_numpy(), parts, strict=True):
        periods = np.diff([*begins, 1])
        rows += zip(year + np.array(begins), catch * periods, periods, strict=True)
    return pd.DataFrame(rows, columns=["year", "catch", "length"])


PARTS = st.sampled_from([(0,), (0, 0.5), (0, 0.25, 0.5, 0.75), tuple(x / 12 for x in range(12))])
ODD_PARTS = st.sampled_from([(0, 0.25), (0, 0.5, 0.75), (0, 0.25, 0.5), (0, 0.1, 0.45)])


@law(st.tuples(cases(), st.lists(PARTS, min_size=4, max_size=4), st.integers(1, 5)), 3 * MANY)
def test_periods_may_change_within_a_table(drawn):
    case, parts, last_years = drawn
    by_year = [
        *[parts[0]] * 10,
        *[parts[1]] * (13 - last_years),
        parts[2],
        *[parts[3]] * last_years,
    ]
    table = split(case.catch, by_year).drop(columns="length")
    assert_same_problem(Answer(case), Answer(case.with_catch(table, period=None)), 1e-6)


@law(st.tuples(cases(), st.lists(PARTS | ODD_PARTS, min_size=24, max_size=24)), MANY)
def test_periods_of_any_length_may_be_stated(drawn):
    case, by_year = drawn
    stated = Answer(case.with_catch(split(case.catch, by_year), period="length"))
    assert_same_problem(Answer(case), stated, 1e-6)
    assert stated.warnings == Answer(case).warnings


FILLS = st.sampled_from([None, 0])


@law(st.tuples(cases(["own"]), st.lists(PARTS, min_size=2, max_size=2), FILLS), MANY)
def test_periods_of_a_harvest_rate(drawn):
    case, parts, fill = drawn
    rates = pd.DataFrame({"year": YEARS, "rate": np.linspace(0.01, 0.03, len(YEARS))})
    shorter = split(rates, [parts[0]] * 12 + [parts[1]] * 12)
    shorter["rate"] = shorter.pop("catch") / shorter.pop("length")
    assert_same_problem(*(Answer(case.with_rates(x, fill=fill)) for x in (rates, shorter)), 1e-6)


SEASONS = st.sampled_from([range(12), range(5, 8), range(7), (0, 1, 10, 11), range(6, 12)])
WAYS = st.sampled_from([{}, {"scale": 12}, {"period": 1 / 12}])


@law(st.tuples(cases(["schaefer", "fox"]), SEASONS, WAYS, st.integers(0, 99)), 2 * MANY)
def test_periods_of_a_seasonal_fishery(drawn):
    case, months, way, seed = drawn
    shares = np.random.default_rng(seed).dirichlet(np.ones(len(months)), len(YEARS))
    table = {
        "year": (YEARS[:, None] + np.array(months) / 12).ravel(),
        "catch": (case.catch[["catch"]].to_numpy() * shares).ravel(),
    }
    seasonal = Answer(case.with_catch(pd.DataFrame(table), fill=0, **{"period": None} | way))
    assert_same_problem(Answer(case), seasonal, 1e-6)
    assert seasonal.problem.recorded_until == {"biomass": 2014}


@law(st.tuples(cases(), st.floats(0.1, 0.9), st.integers(0, 23)), MANY)
def test_parts_of_the_catch_by_fleet(drawn):
    case, share, first = drawn
    second = (share * case.catch["catch"]).where(case.catch.index >= first)
    table = case.catch.assign(catch=case.catch["catch"] - second.fillna(0), second=second)
    assert_same_problem(
        Answer(case), Answer(case.with_catch(table, column=["catch", "second"], fill=0))
    )


@law(cases(), 3)
def test_parts_of_the_catch_are_not_averaged_in_silence(case):
    rows = [case.catch.assign(catch=x * case.catch["catch"], fleet=f"f{x}") for x in (0.3, 0.7)]
    averaged = Answer(case.with_catch(pd.concat(rows), replicates="fleet"))
    assert any("not added" in text for text in averaged.warnings)


@law(st.tuples(cases(), st.integers(0, 99)), MANY)
def test_order_of_rows_and_columns(drawn):
    case, seed = drawn
    catch, index = (
        x.sample(frac=1, random_state=seed).iloc[:, ::-1] for x in (case.catch, case.index)
    )
    assert_same_problem(Answer(case), Answer(replace(case, catch=catch, index=index)))


@law(st.tuples(cases(), st.sampled_from([1e-10, -1e-10])), MANY)
def test_rounding_of_the_times(drawn):
    case, error = drawn
    moved = case.catch.assign(year=YEARS + error * (YEARS % 3 - 1))
    assert_same_problem(Answer(case), Answer(case.with_catch(moved)), 1e-6)


@law(st.tuples(cases(), st.integers(3, 40)), MANY)
def test_belonging_of_catches_from_other_years(drawn):
    case, years = drawn
    try:
        earlier = Answer(case.with_catch(case.catch.assign(year=YEARS - years - 1)))
    except ShoalcastError as error:
        assert "no value for time" in str(error)
    else:
        assert any("biomass_catch" in text for text in earlier.warnings)


@law(st.tuples(cases(["own"]), st.integers(1, 2), FILLS), MANY)
def test_unknown_is_not_zero_in_a_harvest_rate(drawn):
    case, unknown, fill = drawn
    rates = pd.DataFrame({"year": YEARS, "rate": np.linspace(0.01, 0.03, len(YEARS))})[:-unknown]
    shorter = Answer(case.with_rates(rates, fill=fill, interim=None))
    last = rates["rate"].iloc[-1]
    assert shorter.problem.drivers["biomass_harvest_rate"][-1] == pytest.approx(last)
    assert shorter.problem.later_drivers(9)["biomass_harvest_rate"] == pytest.approx(last)
    assert shorter.problem.recorded_until == {"biomass": 2014 - unknown}
    assert any("biomass_harvest_rate is not known" in text for text in shorter.warnings)


@law(st.tuples(cases(), st.sampled_from([(), (0.25, 0.25), (0.25, 0.25, 0.25)])), MANY)
def test_unknown_is_not_zero_in_unchanged_fishing(drawn):
    case, landed = drawn
    last = case.catch["catch"].iloc[-1]
    quarters = {"year": 2014 + np.arange(len(landed)) / 4, "catch": 0.5 * last * np.array(landed)}
    table = pd.concat([case.catch, pd.DataFrame(quarters)]) if landed else case.catch
    index = pd.concat([case.index, case.index.tail(1).assign(year=2014)])
    longer = Answer(replace(case.with_catch(table, period=None), index=index))
    assert longer.problem.later_drivers(20)["biomass_catch"][-1] == pytest.approx(last)
    assert longer.problem.drivers["biomass_catch"].min() > 0
    if landed or longer.problem.times[-1] > 2014:
        assert "interim" in [check.id for check in longer.problem.checks]


@law(st.tuples(uncertain_cases(), st.integers(0, 99)), MANY)
def test_order_of_the_rows_of_an_uncertain_catch(drawn):
    case, seed = drawn
    shuffled = replace(case, catch=case.catch.sample(frac=1, random_state=seed))
    one, other = Answer(case), Answer(shuffled)
    assert_same_problem(one, other)
    for name, series in one.problem.series.items():
        np.testing.assert_array_equal(series.sd, other.problem.series[name].sd)


@law(st.tuples(cases() | uncertain_cases(), advice_blocks()), MANY)
def test_a_rule_is_told_the_tables_own_years_catches_and_index(drawn):
    case, block = drawn
    answer = Answer(case.setting(advice=block))
    (plan,) = advice_plans(answer.problem, answer.study.advice)
    biomass = np.zeros(len(answer.problem.times))  # so that a second fleet adds nothing
    known = plan.known_from(catches_by_year(answer.problem, "biomass", biomass))
    assert plan.year == block.get("year", 2015)
    recorded = case.catch["catch"].notna()
    np.testing.assert_allclose(known.yearly_catch[recorded], case.catch["catch"][recorded])
    if len(plan.index):
        np.testing.assert_allclose(plan.index, case.index["cpue"].dropna())


@law(uncertain_cases(), MANY)
def test_unknown_is_not_zero_for_an_uncertain_catch(case):
    longer = pd.concat([case.catch, pd.DataFrame({"year": [2014.0]})])
    assert_same_problem(Answer(case), Answer(replace(case, catch=longer)))
