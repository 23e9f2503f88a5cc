"""The start is estimated, and every observation and catch is used, against SciPy's answers."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import least_squares
from support.fits import fit_record, warned
from support.schaefer import (
    CATCH,
    SCHAEFER,
    TRUTH,
    YEARLY,
    YEARS,
    biomass,
    estimates,
    index,
    table,
)
from support.stocks import fit_in_memory

import shoalcast
from shoalcast import Equations, Stock
from shoalcast.assessment.forecast import forecast
from shoalcast.assessment.scenarios import without_effect
from shoalcast.core.analysis_settings import ForecastScenario
from shoalcast.core.checks import CheckId
from shoalcast.core.project import load_study
from shoalcast.equations.arrays import given_data
from shoalcast.equations.problem import problem_from
from shoalcast.estimators.ensemble.checks import start_check
from shoalcast.estimators.interface import fitted
from shoalcast.estimators.likelihood.fit import maximum_likelihood
from shoalcast.estimators.likelihood.objective import Objective

LIKELIHOOD = "maximum_likelihood"
EXACT = table(cpue=0.01 * biomass(YEARS), biomass_catch=CATCH)


def study_and_problem(data, model=SCHAEFER, **settings):
    block = {"model": "equations", "file": "model", "data": {"file": "data", "time": "time"}}
    block |= {"series": index(), "drivers": ["biomass_catch"], "estimators": [LIKELIHOOD]}
    study = load_study(block | settings, "the test", "", check_files=False)
    return study, problem_from(study, model, given_data(data, None, model).series(study, model))


def said(result, *ids):
    return " | ".join(check.text for check in warned(result, *ids))


def test_the_first_observation_counts_and_no_first_guess_does():
    cpue = 0.01 * biomass(YEARS) * np.exp(0.05 * np.random.default_rng(0).normal(size=16))

    def misses(logs):
        growth, capacity, start, q = np.exp(logs)
        return np.log(q * biomass(YEARS, CATCH, growth, capacity, start) / cpue)

    found = least_squares(misses, np.log(list(TRUTH.values())), xtol=1e-12, diff_step=1e-5)
    compiled = None
    for growth, capacity, q in np.random.default_rng(1).choice([0.25, 4], (6, 3)):
        guesses = {"growth": 0.4 * growth, "capacity": 1000 * capacity}
        data = table(cpue=cpue, biomass_catch=CATCH)
        _, problem = study_and_problem(data, series=index(0.01 * q), parameters=guesses)
        compiled = compiled or Objective(problem)
        fit = maximum_likelihood(problem, compiled=compiled)
        np.testing.assert_allclose(fit.uncertainty.estimates, np.exp(found.x), rtol=1e-3)


def test_a_list_of_parameters_leaves_the_start_estimated_and_a_value_fixes_it():
    def estimated(**settings):
        return [one.name for one in study_and_problem(EXACT, **settings)[1].estimated]

    assert estimated(estimate=["growth"]) == ["growth", "initial_biomass"]
    assert "initial_biomass" not in estimated(parameters={"initial_biomass": 1000})
    _, fixed = study_and_problem(EXACT, parameters={"initial_biomass": {"estimate": False}})
    assert "only a first guess" in fixed.checks[0].text
    assert warned(fixed, CheckId.SETTINGS)[0].parameters == ("initial_biomass",)


def test_members_start_through_their_own_catchability():
    fit = shoalcast.fit(SCHAEFER, EXACT, {"method": "enkf", "members": 2000}, series=index(0.02))
    assert fit["cpue_fitted_sd"][0].item() == pytest.approx(0.1 * 10, rel=0.1)
    spread = np.log(fit["biomass_total"][0].sel(quantile=[0.025, 0.975])).diff("quantile").item()
    assert spread == pytest.approx(3.92 * np.hypot(0.5, 0.1), rel=0.1)
    assert fit["observation_count"].sum() == 16


def test_catches_before_the_first_index_are_taken():
    late = EXACT.assign(cpue=EXACT["cpue"].where(EXACT["time"] >= 2004))
    fit = shoalcast.fit(SCHAEFER, late, LIKELIHOOD, series=index(0.02))
    assert fit["time"][0] == 2000
    assert estimates(fit) == pytest.approx(TRUTH, rel=2e-3)


@pytest.mark.parametrize("fill", [None, 0])
def test_rows_of_a_mid_year_index_do_not_halve_the_catch(fill):
    times = np.arange(2000, 2016, 0.5)
    cpue = np.where(times % 1, 0.01 * biomass(times), np.nan)
    catch = np.where(times % 1, np.nan, np.repeat(CATCH, 2))
    data = table(times, cpue=cpue, biomass_catch=catch)
    _, problem = study_and_problem(data, drivers={"biomass_catch": {"fill": fill}})
    np.testing.assert_array_equal(problem.drivers["biomass_catch"][1:], np.repeat(CATCH, 4)[:62])
    assert bool(warned(problem)) == (fill == 0)


def test_a_year_without_a_catch_still_takes_its_fill():
    data = EXACT.assign(biomass_catch=EXACT["biomass_catch"].where(EXACT["time"] != 2003))
    _, problem = study_and_problem(data, drivers={"biomass_catch": {"fill": 0}})
    assert problem.drivers["biomass_catch"][1::4][2:5].tolist() == [100, 0, 150]
    with pytest.raises(shoalcast.ShoalcastError, match="no value for time 2003"):
        study_and_problem(data)


def test_a_forecast_takes_the_known_catches_before_any_scenario():
    catch = np.append(CATCH[:15], [200, 200, 200])
    years = 2000 + np.arange(18)
    cpue = np.where(years <= 2015, 0.01 * biomass(years, catch), np.nan)
    plan = {"horizon": 5, "scenarios": {"status_quo": {}, "closed": {"catch": {"biomass": 0}}}}
    data = table(years, cpue=cpue, biomass_catch=catch)
    study, problem = study_and_problem(data, series=index(sd=0.001), forecast=plan)
    settings = study.estimators[LIKELIHOOD]
    fit = fitted(problem, settings, fit_record(problem, settings), 0)
    medians = forecast(fit, study.forecast)["biomass_total"].sel(quantile=0.5)
    for found, later in zip(medians, (200, 0), strict=True):
        exact = biomass([2018, 2020], np.append(catch, [later, later]))
        np.testing.assert_allclose(found.sel(time=[2018, 2020]), exact, rtol=2e-3)


def yearly(catch):
    stock = [1000.0]
    for landed in catch[:-1]:
        stock.append(stock[-1] * (2 - stock[-1] / 1000) - landed)
    return np.array(stock)


def test_a_yearly_step_can_take_more_than_half_the_stock():
    catch = np.array([200, 300, 330, 330, 300, 100, 50, 50, 100, 200, 250, 150.0])
    assert (catch / yearly(catch)).max() > 0.6
    fit = shoalcast.fit(
        YEARLY, table(YEARS[:12], biomass=yearly(catch), biomass_catch=catch), LIKELIHOOD
    )
    assert estimates(fit) == pytest.approx(
        {"growth": 1, "capacity": 1000, "initial_biomass": 1000}, rel=1e-4
    )
    assert not warned(fit)


def test_a_catch_that_cannot_be_taken_is_named_by_its_year():
    catch = np.where(YEARS == 2005, 5000, CATCH)
    fixed = {"parameters": {"initial_biomass": 1000, "capacity": {"estimate": False}}}
    fit = shoalcast.fit(
        SCHAEFER, table(biomass=biomass(YEARS), biomass_catch=catch), LIKELIHOOD, **fixed
    )
    assert "could not be taken in full in 2005" in said(fit, CheckId.TIME_STEPS)


def test_an_estimate_at_the_limit_of_the_step_is_named():
    flat = table(YEARS[:10], biomass=[400, 600, 590, 610, 640, 600, 630, 640, 630, 650.0])
    data = flat.assign(biomass_catch=("time", np.linspace(80, 130, 10)))
    (check,) = warned(shoalcast.fit(SCHAEFER, data, LIKELIHOOD), CheckId.TIME_STEPS)
    assert check.parameters == ("growth",)
    assert "may be determined by the model's time step" in check.text


def test_the_api_applies_what_a_study_says_of_its_columns():
    cpue = np.where(YEARS == 2007, -999, 10 * biomass(YEARS + 0.5))
    data = table(kg=cpue, cv=np.where(YEARS == 2003, 100.0, 0.1), landed=CATCH, depth=CATCH)
    data["kg"][3] *= 2
    series = index(column="kg", scale=0.001, lag=0.5, missing_code=-999, sd_column="cv")
    drivers = {"biomass_catch": {"column": "landed"}}
    fit = shoalcast.fit(SCHAEFER, data, LIKELIHOOD, series=series, drivers=drivers, forecast={})
    assert estimates(fit) == pytest.approx(TRUTH, rel=1e-3)
    assert "`forecast` is not used" in said(fit, CheckId.SETTINGS)
    assert "depth in `data`" in said(fit, CheckId.SETTINGS)


def test_synthetic_data_keep_the_catches_between_their_observations():
    generate = {"every": 2, "drivers": {"biomass_catch": {"median": 50, "sd": 0.5}}}
    data = shoalcast.synthesize(SCHAEFER, 0, 10, generate=generate)
    assert len(set(data["biomass_catch"].values)) == 10
    assert data["biomass"].count() == 6


def cautions(data, **settings):
    return said(study_and_problem(data, **settings)[1])


def test_a_catchability_that_a_list_leaves_out_is_named():
    assert "catchability_cpue is fixed at its first guess" in cautions(EXACT, estimate=["growth"])
    assert not cautions(EXACT, estimate=["growth", "catchability_cpue"])
    assert not cautions(EXACT, estimate=["growth"], parameters={"catchability_cpue": 0.01})


def test_a_start_with_a_value_is_estimated_on_request_beside_a_list():
    start = {"initial_biomass": {"value": 800, "estimate": True}}
    _, problem = study_and_problem(EXACT, estimate=["growth"], parameters=start)
    assert [one.name for one in problem.estimated] == ["growth", "initial_biomass"]


@pytest.mark.parametrize("bounds", [{"lower": 1500}, {"upper": 800}, {"lower": 1, "upper": 9}])
def test_the_guess_of_a_start_lies_strictly_inside_its_bounds(bounds):
    _, problem = study_and_problem(EXACT, parameters={"initial_biomass": bounds})
    assert bounds.get("lower", 0) < problem.values["initial_biomass"] < bounds.get("upper", np.inf)


def without(data, **years):
    return data.assign({name: data[name].where(~data["time"].isin(x)) for name, x in years.items()})


def test_a_gap_in_the_early_catches_moves_the_start_and_is_named():
    data = without(EXACT, cpue=YEARS[:6], biomass_catch=[2002])
    _, problem = study_and_problem(data)
    assert problem.times[0] == 2003
    assert "biomass_catch from 2000 to 2003 is not used" in warned(problem)[0].text
    _, filled = study_and_problem(data, drivers={"biomass_catch": {"fill": 0}})
    assert filled.times[0] == 2000
    assert not filled.checks


def test_a_gap_in_the_later_catches_is_named():
    assert not cautions(without(EXACT, cpue=YEARS[12:]))
    data = without(EXACT, cpue=YEARS[12:], biomass_catch=[2013])
    assert "no value for time 2013, so forecasts" in cautions(data)


def test_a_harvested_stock_without_a_catch_is_named():
    assert "no column is given for biomass_catch" in cautions(EXACT, drivers=[])


def test_what_stands_in_for_the_early_years_of_a_second_stock_is_named():
    both = replace(SCHAEFER, stocks=[*SCHAEFER.stocks, Stock("other", 1.0, harvested=True)])
    both = replace(both, drift=lambda *given: SCHAEFER.drift(*given) | {"other": 0.0})
    data = without(EXACT.assign(other=EXACT["cpue"]), cpue=YEARS[:6], other=YEARS[:4])
    data = without(data.assign(other_catch=EXACT["biomass_catch"]), other_catch=YEARS[:3])
    given = {"series": index() | {"other": {}}, "drivers": ["biomass_catch", "other_catch"]}
    _, problem = study_and_problem(data, both, **given)
    assert "other_catch has no row from 2000 to 2003" in warned(problem)[0].text
    _, problem = study_and_problem(data, both, controlled=["other"], **given)
    assert problem.times[0] == 2004
    assert "because other has no values" in warned(problem)[0].text
    _, problem = study_and_problem(data, both, controlled=["other"], start=2000, **given)
    assert "its mean is used" in warned(problem)[0].text


def test_a_scenario_that_changes_nothing_is_named():
    _, problem = study_and_problem(EXACT)

    def found(steps, **scenario):
        usual = problem.later_drivers(steps)
        checks = without_effect(problem, usual, ForecastScenario(**scenario))
        return " | ".join(check.text for check in checks)

    assert not found(8, scale={"biomass_catch": 0.5})
    assert "because it is 0" in found(8, scale={"biomass_harvest_rate": 0.5})
    assert "Lengthen" in found(4, catch={"biomass": 10})


def test_an_ensemble_leaves_a_guessed_start_open():
    assert not start_check(study_and_problem(EXACT)[1])
    (check,) = start_check(study_and_problem(without(EXACT, cpue=YEARS[:4]))[1])
    assert check.passed is None
    assert (check.id, check.parameters) == (CheckId.START, ("initial_biomass",))


def test_a_first_count_of_zero_does_not_start_the_stock_at_zero():
    counts = xr.Dataset({"fish": ("time", [0.0, 3, 2, 4])}, {"time": np.arange(4.0)})
    model = Equations([Stock("fish", 1.0)], [], lambda stocks, *_: {"fish": 0 * stocks["fish"]})
    estimator = {"method": "enkf", "repeats": 0}
    fit = fit_in_memory(model, counts, estimator, series={"fish": {"likelihood": "poisson"}})
    lower, upper = fit.dataset["fish_total"].sel(time=3, quantile=[0.025, 0.975]).values
    assert 1 < lower < 9 / 4 < upper < 5
