"""Closed loops with a real fit as the truth."""

import numpy as np
import pandas as pd
import pytest
from support.stocks import fit_in_memory, simulated, stock_problem, stock_study

from shoalcast.core.datasets import checks_of
from shoalcast.core.errors import InputError
from shoalcast.management.closed_loop import tables
from shoalcast.management.closed_loop.evaluation import fishery_of, try_procedures
from shoalcast.management.closed_loop.sampling import samplings

TABLE = simulated(3, years=25)[0]
ESTIMATOR = {"method": "state_space", "intervals": "wald", "priors": False, "equal_sds": True}
SETTINGS = {"parameters": {"initial_share": 1}, "series": {"index": {"timing": 0.5}}}
PROCEDURES = {
    "fitted": {"rule": "ices"},
    "median": {"rule": "ices", "percentile": 50},
    "steady": {"rule": "constant_catch", "catch": 80, "tune": {"setting": "catch", "target": 0.6}},
    "nothing": {"rule": "constant_catch", "catch": 0},
    "as_little": {"rule": "constant_catch", "catch": 0},
}


def fit_to(table, interim):
    catch = {"column": "catch", "interim": float(interim)}
    return fit_in_memory("surplus_production", table, ESTIMATOR, catch=catch, **SETTINGS)


@pytest.fixture(scope="module")
def fit():
    return fit_to(TABLE, 70)


@pytest.fixture(scope="module")
def whole(fit):
    return fit.closed_loop(PROCEDURES, years=4, replicates=100)


@pytest.fixture(scope="module")
def runs(whole):
    return whole.isel(operating_model=0, stock=0)


def test_the_first_advice_is_that_of_the_study(fit, runs):
    first = runs["advice"].isel(replicate=0, year=1)
    for name, tolerance in (("median", 1e-4), ("fitted", 0.01)):  # a delta method against draws
        advice = fit.advice(horizon=1, starts=0, **PROCEDURES[name])
        assert advice["advice_year"].item() == first["year"]
        assert first.sel(procedure=name) == pytest.approx(advice["advice_catch"].item(), tolerance)


def test_a_refit_agrees_with_a_whole_study_of_the_same_data(runs):
    own = runs.sel(procedure="median").isel(replicate=7, series=0)
    columns = {"year": "year", "catch": "reported_catch", "index": "observed_index"}
    later = pd.DataFrame({name: own[x].values[:3] for name, x in columns.items()})
    again = fit_to(pd.concat([TABLE, later]), own["advice"][3])
    advice = again.advice(horizon=1, starts=0, **PROCEDURES["median"])
    assert own["advice"][4] == pytest.approx(advice["advice_catch"].item(), rel=1e-4)


def test_the_truth_has_the_spread_of_a_forecast_and_its_own_reference_points(fit, runs):
    draws = fit.dataset["posterior"].isel(member=runs["draw"].values)
    np.testing.assert_allclose(runs["b_msy"], draws.sel(parameter="K") / 2, rtol=1e-3)
    own = runs.sel(procedure="nothing")
    r, capacity, sd, q = (
        draws.sel(parameter=x).values[:, None]
        for x in ("r", "K", "common_sd", "catchability_index")
    )
    before, after = own["biomass"].values[:, 1:-1], own["biomass"].values[:, 2:]
    shocks = np.log(after / (before + r * before * (1 - before / capacity))) / sd
    errors = np.log(own["observed_index"].values[:, 0, 1:-1] / (q * (before + after) / 2)) / sd
    np.testing.assert_allclose([shocks.std(), errors.std()], 1, atol=0.12)


def test_tuning_reaches_its_target(runs):
    tuned = tables.tunings_of(runs)["steady"]
    assert runs["performance"].sel(procedure="steady", metric="green") == pytest.approx(
        0.6, abs=0.005
    )
    assert (runs["advice"].sel(procedure="steady")[:, 1:] == tuned.value).all()


def test_a_difference_within_the_error_is_a_tie(whole, runs):
    better = tables.comparisons_table(whole).set_index(["procedure", "other_procedure", "metric"])[
        "better"
    ]
    assert better["nothing", "as_little", "green"] == "tie"
    assert better["fitted", "median", "mean_catch"] == "median"
    assert better["fitted", "nothing", "catch_variation"] == "nothing"
    outcomes = tables.objectives_table(whole).set_index(["procedure", "metric"])["outcome"]
    assert outcomes["steady", "green"] == "tie"
    assert [check.status for check in checks_of(runs) if check.id == "refits"] == ["pass"]


@pytest.mark.validation
def test_dask_workers_give_the_same_results(fit, runs, monkeypatch):
    monkeypatch.setenv("SHOALCAST_DASK", "2")
    shared = fit.closed_loop(PROCEDURES, years=4, replicates=100).isel(operating_model=0, stock=0)
    assert shared.equals(runs)


def checked(table=TABLE, **management):
    study = stock_study(management={"procedures": {"x": {"rule": "islope"}}} | management)
    fishery = fishery_of(study.fishery, stock_problem(study, table), None)
    return fishery, study.management, try_procedures(fishery, study.management)


def procedure(**block):
    return {"procedures": {"x": block}}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (procedure(rule="constant_catch", catch=-1), "negative"),
        (procedure(rule="rb", index="cpue"), "no index 'cpue'"),
        (procedure(rule="rb", tune={"setting": "multiplyer", "target": 0.6}), "Write 'multiplier'"),
        (procedure(rule="rb", tune={"setting": "multiplier", "target": 60}), "Write 0.6"),
        (procedure(rule="ices", tune={"setting": "limit", "target": 0.6}), "Add `between"),
        (procedure(rule="ices", assessment={"data": "x.csv"}), "x.assessment.*takes no 'data'"),
        (procedure(rule="ices", assessment={"parameters": {"k": 1}}), "x.assessment.parameters"),
        (procedure(rule="ices", assessment={"estimators": ["nuts"]}), "state_space alone"),
        ({"procedures": {"x": {"cod": {"rule": "rb"}}}}, "no such harvested stock"),
        ({"stresses": {"s": {"parameters": {"growth": 0.5}}}}, "no parameter 'growth'"),
        ({"stresses": {"s": {"parameters": {"initial_share": 0.5}}}}, "long past"),
        (
            procedure(rule="prey_aware", prey="index", prey_trigger=1)
            | {"indices": {"index": {"every": 0}}},
            "index has ended",
        ),
        ({"stresses": {"s": {}}}, "changes nothing"),
        ({"indices": {"index": {"every": 0}}}, "still observed"),
        ({"objectives": {"greem": 0.5}}, "Write 'green'"),
        ({"window": [5, 40]}, "within the years 1 to 30"),
    ],
)
def test_bad_settings_are_refused_before_a_fit(settings, words):
    with pytest.raises(InputError, match=words):
        checked(**settings)


@pytest.mark.parametrize(("kept", "every"), [(slice(0, None, 2), 2), (slice(0, 15), 0)])
def test_an_index_goes_on_as_it_was(kept, every):
    table = TABLE.assign(index=TABLE["index"].iloc[kept])
    fishery, settings, _ = checked(table, **procedure(rule="constant_catch", catch=1))
    assert samplings(fishery, settings)["index"].every == every


def test_every_experiment_is_tested_with_the_base_cases_assessment():
    management = procedure(rule="ices")
    experiments = {"fox": {"production": "fox"}, "main": {}, "apart": {"management": None}}
    study = stock_study(management=management, experiments=experiments)
    assert study.operating_models() == ["main", "fox"]
    assert study.variants["fox"].management.assessment["production"] == "schaefer"
    with pytest.raises(InputError, match=r"differ in `management\.years`"):
        stock_study(
            management=management, experiments=experiments | {"fox": {"management": {"years": 5}}}
        )


def test_an_experiment_may_lack_one_of_the_base_cases_indices():
    study = stock_study(
        management=procedure(rule="ices"),
        series={"index": {}, "other": {}},
        parameters={"catchability_other": {"prior_sd": 1}},
        experiments={
            "main": {},
            "one": {"series": {"other": None}, "parameters": {"catchability_other": None}},
        },
    ).variants["one"]
    fishery = fishery_of(study.fishery, stock_problem(study, TABLE), None)
    assert try_procedures(fishery, study.management) == []


def test_a_survey_in_the_interim_year_does_not_erase_that_years_other_index():
    table = pd.concat(
        [TABLE.assign(survey=TABLE["index"]), pd.DataFrame([{"year": 2005, "survey": 1}])]
    )
    series = {"index": {"timing": 0.5}, "survey": {"timing": 0.8}}
    fit = fit_in_memory("surplus_production", table, "maximum_likelihood", series=series)
    runs = fit.closed_loop({"x": {"rule": "islope", "index": "index"}}, years=2, replicates=4)
    assert runs["year"][0] == 2006
    simulated_2005 = runs["earlier_index"].sel(series="index").values.ravel()
    logs = np.log([[*TABLE["index"][-4:], value] for value in simulated_2005])
    first, second = runs["advice"].values.reshape(4, 2).T
    np.testing.assert_allclose(second, first * (1 + 0.4 * np.polyfit(range(5), logs.T, 1)[0]))


def test_what_is_known_of_the_interim_year_reaches_the_procedure():
    """Half of that year's catch and its spring index are on record. Its autumn index is not."""
    times = np.arange(1990, 2000.5, 0.25)
    table = pd.DataFrame({"year": times, "catch": np.where(times < 2000, 15.0, 60.0)})
    for name, phase in (("spring", 0.25), ("autumn", 0.75)):
        table[name] = np.where(times % 1 == phase, 2 - 0.03 * (times - 1990), np.nan)
    settings = {"dynamics": "continuous", "step": 0.25, "series": ["spring", "autumn"]}
    fit = fit_in_memory(
        "surplus_production", table, "maximum_likelihood", estimate=["K"], **settings
    )
    fishery = fishery_of(fit._experiment.settings.fishery, fit._fitted.problem, fit._record)
    taken = 60 + 60 + fishery.drivers(fishery.lead_in)["biomass_catch"][1:].sum() / 4
    assert taken > 120
    assert fishery.catches_before_the_loop("biomass").to_dict() == pytest.approx({0: taken})
    # This rule advises the latest value of its index, and a lag of 0 gives it the new one.
    rule = {
        "rule": "chr",
        "index": "autumn",
        "harvest_ratio": 1,
        "multiplier": 1,
        "index_trigger": 1e3,
    }
    runs = fit.closed_loop({"x": rule}, years=2, replicates=4, indices={"autumn": {"lag": 0}})
    assert np.ptp(runs["advice"].isel(year=0).values) > 0
