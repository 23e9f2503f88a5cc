"""Catches with errors: how they reach the model, and what follows from a fit of them."""

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.stats import norm
from support.fisheries import fishery, planned

import shoalcast
from shoalcast.assessment.scenarios import changed_drivers, usual_drivers
from shoalcast.core.analysis_settings import ForecastScenario
from shoalcast.core.checks import CheckId, failed
from shoalcast.core.errors import InputError
from shoalcast.core.likelihood_mixture import Robust
from shoalcast.core.likelihoods import LogNormal
from shoalcast.estimators.state_space.system import System

OBSERVED = {"observed": True}
TABLE = fishery(0, years=12).table


def changed(column, cells, table=TABLE):
    table = table.copy()
    for year, value in cells.items():
        table.loc[table["year"] == year, column] = value
    return table


def by_time(problem, rows):
    return pd.Series(np.ravel(rows), problem.times).dropna()


def ending_in_quarters(last=(10.0, 20.0, 30.0, 40.0)):
    quarters = pd.DataFrame({"year": 1992 + np.arange(len(last)) / 4, "catch": last})
    return pd.concat([TABLE, quarters])


def test_each_catch_is_the_sum_of_f_times_biomass_over_its_own_period():
    problem, _ = planned(ending_in_quarters(), defaults="spict")
    values = problem.values | {"initial_biomass_fishing": 0.2, "biomass_season_1": 1.5}
    predicted = problem.predict(values, problem.drivers)
    observed = by_time(problem, problem.observed["catch"])
    assert observed.index.tolist() == [*range(1981, 1993), 1992.25, 1992.5, 1992.75, 1993]
    np.testing.assert_allclose(observed, [*TABLE["catch"], 10, 20, 30, 40])

    starts = problem.times[:-1]
    distance = np.abs((starts * 4 + 1.5) % 4 - 2)  # from the middle of the first quarter
    weight = np.where(distance < 0.5, 0.75 - distance**2, np.maximum(1.5 - distance, 0) ** 2 / 2)
    biomass = np.ravel(predicted["index"])[:-1] / values["catchability_index"]
    periods = np.searchsorted(observed.index, starts, "right")
    expected = np.bincount(periods, 0.2 * 1.5**weight * biomass / 16)
    np.testing.assert_allclose(by_time(problem, predicted["catch"])[observed.index], expected, 1e-5)


def test_a_factor_multiplies_the_sd_of_its_row_and_leaves_the_others_alone():
    table = changed("doubt", {1982: 3.0})
    weighted = {"sd_factor": "doubt", "sd": 0.1}
    problem, _ = planned(table, catch=OBSERVED | weighted, series={"index": weighted})
    for name, time in (("catch", 1983), ("index", 1982)):
        series = problem.series[name]
        sds = by_time(problem, np.where(np.isnan(series.observed), np.nan, series.sd))
        np.testing.assert_allclose(sds / series.typical_sd, np.where(sds.index == time, 3, 1))


def test_a_zero_is_a_closure_with_a_warning_and_an_empty_cell_is_estimated():
    problem, _ = planned(changed("catch", {1983: 0.0, 1986: np.nan}), catch=OBSERVED)
    (warning,) = failed(problem.checks)
    assert "catch is 0 in 1983" in warning.text
    assert any("gap from 1986" in check.text for check in problem.checks)
    values = problem.values | {"r": 1e-9, "initial_biomass_catch": 20.0}
    index = by_time(problem, problem.predict(values, problem.drivers)["index"])
    assert index[1984] == pytest.approx(index[1983])
    assert index[1987] < 0.99 * index[1986]


def test_f_fishes_the_interim_year_unless_its_catch_is_stated_and_scenarios_follow_it():
    table = pd.concat([TABLE, pd.DataFrame({"year": [1992.5], "index": [5.0]})])
    scenario = ForecastScenario(catch={"biomass": 7.0})
    for interim, switch in ((None, 1), (50.0, 0)):
        problem, _ = planned(table, step=0.5, catch=OBSERVED | {"interim": interim})
        later, _ = changed_drivers(problem, usual_drivers(problem, 3), scenario, "")
        assert problem.recorded_until == {"biomass": 1992}
        assert problem.drivers["biomass_catch_uncertain"][-2:].tolist() == [1, switch]
        assert later["biomass_catch_uncertain"].tolist() == [switch, 0, 0]
        assert later["biomass_catch"] == pytest.approx([interim or TABLE["catch"].iloc[-1], 7, 7])
        assert [check.id for check in problem.checks] == [CheckId.INTERIM]


def test_a_peel_has_the_data_and_the_priors_of_the_table_a_year_earlier():
    whole, shorter = (planned(table, catch=OBSERVED)[0] for table in (TABLE, TABLE[:-1]))
    peel = whole.until(shorter.times[-1])
    for name, rows in shorter.observed.items():
        pd.testing.assert_series_equal(by_time(peel, peel.observed[name]), by_time(shorter, rows))
    assert peel.parameters == shorter.parameters


def test_an_index_is_seen_at_spicts_nearest_step_and_can_set_the_last_moment():
    times = {1981.6: 1981.625, 1983 + 3 / 32: 1983.0625, 1992.6: 1992.625}
    survey = pd.DataFrame({"year": list(times), "survey": 1.0})
    problem, _ = planned(pd.concat([TABLE, survey]), defaults="spict", series=["index", "survey"])
    assert by_time(problem, problem.observed["survey"]).index.tolist() == list(times.values())
    assert problem.times[problem.status_row] == 1992.5625


def test_a_studys_own_settings_replace_the_defaults_and_only_the_rest_are_named():
    prior = {"prior": {"distribution": "lognormal", "median": 0.4, "sd": 0.2}}
    problem, study = planned(
        TABLE, defaults="spict", production="fox", step=0.25, parameters={"initial_share": prior}
    )
    assert (problem.values["initial_share"], problem.start_sds["biomass"]) == (0.4, 0.2)
    (check,) = study.defaults_used(study.estimators["fit"])
    assert "stochastic reference points" in check.text
    assert not any(word in check.text for word in ("16 steps", "Pella", "shape", "initial_share"))

    problem, study = planned(TABLE, "nuts", defaults="jabba", parameters={"r": prior})
    priors = {parameter.name: parameter.prior for parameter in problem.estimated}
    assert (priors["r"].median, priors["K"].median) == (0.4, 8 * TABLE["catch"].max())
    (check,) = study.defaults_used(study.estimators["fit"])
    assert "prior of K" in check.text and "prior of r" not in check.text


def test_spicts_reference_points_need_its_scheme():
    _, study = planned(TABLE, defaults="spict", dynamics="annual")
    assert study.reference_points == "deterministic"


def test_a_stated_noise_of_the_start_adds_to_its_prior():
    prior = {"prior": {"distribution": "lognormal", "median": 0.4, "sd": 0.4}}
    estimator = {"method": "state_space", "initial_sd": 0.3}
    problem, study = planned(
        TABLE, estimator, defaults="spict", parameters={"initial_share": prior}
    )
    system = System(problem, study.estimators["fit"])
    (start,) = system.noise.roots(system.with_noise(problem).values, jnp.zeros(0))
    sds = system.state.split(np.diag(start))
    assert (sds["biomass"], sds["biomass_fishing"]) == pytest.approx((0.5, 10))


@pytest.mark.parametrize(
    ("table", "estimator", "settings", "words"),
    [
        (TABLE, "maximum_likelihood", {"catch": OBSERVED}, "no process noise"),
        (TABLE, {"method": "enks", "process_noise": 0.1}, {"catch": OBSERVED}, "biomass_fishing"),
        (TABLE, "enks", {"defaults": "spict"}, "needs the SDs"),
        (TABLE, "enks", {"catch": {"cv": 0.1}}, "controls"),
        (TABLE, "enks", {"series": {"index": {"robust": True}}}, "cannot single out"),
        (TABLE, "nuts", {"reference_points": "stochastic"}, "log_euler"),
        (TABLE, "nuts", {"catch": {"robust": True}}, "observed: true"),
        (TABLE, "nuts", {"catch": OBSERVED | {"fill": 0}}, "needs no `fill`"),
        (TABLE, "nuts", {"catch": OBSERVED | {"seasons": True}}, "whole years"),
        (ending_in_quarters(), "nuts", {"catch": OBSERVED}, "such as 0.25"),
        (ending_in_quarters([1, 0, 1, 1]), "nuts", {"defaults": "spict"}, "0 in 1992.25"),
        (changed("k", {1985: 0}), "nuts", {"series": {"index": {"sd_factor": "k"}}}, "time 1985"),
    ],
)
def test_what_cannot_be_fitted_is_refused(table, estimator, settings, words):
    with pytest.raises(InputError, match=words):
        planned(table, estimator, **settings)


def test_robust_errors_are_a_mixture_of_two_normals():
    observed, values = np.array([3.0, 40.0, np.nan]), {"robust_odds": 9.0, "robust_width": 12.0}
    errors = np.log(observed[:2] / 2.5)
    density = 0.9 * norm.pdf(errors, scale=0.2) + 0.1 * norm.pdf(errors, scale=2.4)
    cost = Robust(LogNormal()).cost(jnp.array(observed), jnp.full(3, 2.5), jnp.array(0.2), values)
    assert cost == pytest.approx(-np.log(density).sum())


def test_a_peel_hides_a_new_year_index_even_if_another_index_ends_with_the_catch():
    table = TABLE.assign(late=TABLE["index"])
    series = {"index": {}, "late": {"timing": 1.0}}
    whole, shorter = (planned(x, catch=OBSERVED, series=series)[0] for x in (table, table[:-1]))
    peel = whole.until(shorter.times[-1])
    for name, rows in shorter.observed.items():
        pd.testing.assert_series_equal(by_time(peel, peel.observed[name]), by_time(shorter, rows))


def test_a_catch_is_dated_by_the_start_of_its_period():
    table = ending_in_quarters()
    problem, _ = planned(table, defaults="spict")
    catch = problem.series["catch"]
    dates = problem.times - catch.period[:, 0]
    np.testing.assert_allclose(dates[np.isfinite(catch.observed[:, 0])], table["year"])


@pytest.mark.parametrize("program", ["spict", "jabba"])
def test_an_estimator_given_in_python_gets_the_defaults_of_the_config(program, tmp_path):
    block = {"method": "nuts", "chains": 2}
    study = {"model": "surplus_production", "defaults": program, "data": "stock.csv"}
    config = {"studies": {"stock": study | {"estimators": {"own": block}}}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    source = shoalcast.open_study(tmp_path / "config.yaml", "stock")._source
    with source._surroundings():
        settings = source._settings(check_files=False)
    given, own = (source._estimator(settings, "main", one)[1] for one in (block, "own"))
    assert given == own
    assert given.sd_ratio or given.observation_sd
