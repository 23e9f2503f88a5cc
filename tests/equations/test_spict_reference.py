"""`defaults: spict` against SPiCT 1.3.9's own fits, from the config that a user would write."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.stocks import fit_in_memory, polacheck

from shoalcast.assessment.reference_points.status import Status, interval
from shoalcast.core.advice_settings import Advice
from shoalcast.core.datasets import with_scores
from shoalcast.core.project import load_study
from shoalcast.core.results import Skill
from shoalcast.equations.stages import check_inputs
from shoalcast.estimators.interface import FitContext, Fitted, fitter_for
from shoalcast.io.fit_file import fit_dataset, record_of
from shoalcast.management.advice import advice_tables, advise
from shoalcast.management.checklist import Checklist
from shoalcast.management.ices import outlook_for
from shoalcast.management.knowledge import ANY_STOCK
from shoalcast.management.plan import advice_plans
from shoalcast.management.rules import Harvest, ices


def log_normal(median, sd):
    return {"prior": {"distribution": "lognormal", "median": median, "sd": sd}}


SETTINGS = {
    "blonde_ray": {
        "production": "schaefer",
        "parameters": {"r": log_normal(0.22, 0.5)},
        "estimators": {
            "state_space": {"process_sd": {"biomass": log_normal(0.15, 0.5)}, "sd_ratio": "none"}
        },
    },
    "albacore": {},
    "quarterly": {"catch": {"robust": True, "seasons": False}},
    "quarterly_seasonal": {"catch": {"robust": True}},
}
PARAMETERS = {
    "r": "r",
    "K": "K",
    "n": "shape",
    "q": "catchability_index",
    "sd_B": "process_sd_biomass",
    "sd_F": "process_sd_biomass_fishing",
    "sd_I": "observation_sd_index",
    "sd_C": "observation_sd_catch",
    "robust_odds": "robust_odds",
    "robust_w_minus_1": "robust_width",
    **{f"season_{number}": f"biomass_season_{number}" for number in (1, 2, 3)},
}
QUANTITIES = {
    "m": "msy_deterministic",
    "bkfrac": "first_b_over_capacity",
    "MSY_deterministic": "msy_deterministic",
    "Bmsy_deterministic": "b_msy_deterministic",
    "Fmsy_deterministic": "f_msy_deterministic",
    "MSY_stochastic": "msy",
    "Bmsy_stochastic": "b_msy",
    "Fmsy_stochastic": "f_msy",
    "B_last": "b",
    "F_last": "f",
    "B_over_Bmsy_last": "b_over_b_msy",
    "F_over_Fmsy_last": "f_over_f_msy",
    "F_over_Fmsy_last_deseasoned": "f_over_f_msy_deseasoned",
}
RULES = {
    "TAC_Fmsy": {"percentile": 50},
    "TAC_ices": {},
    "TAC_ices_lower_limit_one_third": {"limit": 1 / 3},
    "TAC_test_breakpoint_1.5": {"trigger": 1.5},
    "TAC_test_breakpoint_1.5_lower_limit_0.5": {"trigger": 1.5, "limit": 0.5},
}
LATER = [pytest.param(name, marks=pytest.mark.validation) for name in list(SETTINGS)[1:]]


@pytest.fixture(scope="module", params=["blonde_ray", *LATER])
def case(request, public_data):
    """A stock's fit, as read back from its file, and SPiCT's figures."""
    stock = request.param
    rows = {"column": "value", "sd_factor": "sd_factor"}
    block = SETTINGS[stock] | {
        "model": "surplus_production",
        "defaults": "spict",
        "data": {
            "file": str(public_data / "stocks" / "ices_data.csv"),
            "time": "time",
            "where": {"stock": stock.removesuffix("_seasonal")},
        },
        "catch": rows | {"where": {"series": "catch"}} | SETTINGS[stock].get("catch", {}),
        "series": {"index": rows | {"where": {"series": "index"}}},
    }
    study = load_study(block, "config.yaml", "")
    problem = check_inputs(study)[-1]
    fitter = fitter_for(problem, study.estimators["state_space"])
    fit = record_of(fit_dataset(fitter.fit(problem, 0, FitContext())))
    reference = pd.read_csv(public_data / "stocks" / "ices_reference.csv", index_col="quantity")
    return Fitted(problem, fitter, fit, 0), reference[reference["stock"] == stock]


def assert_as_spict(found, reference):
    found = pd.DataFrame(found, ["estimate", "sd_log"]).T
    np.testing.assert_allclose(found["estimate"], reference.estimate[found.index], rtol=2e-4)
    np.testing.assert_allclose(found["sd_log"], reference.sd_log[found.index], rtol=5e-3)


def test_the_objective_and_the_parameters(case):
    (_, _, fit, _), reference = case
    assert fit.summary.objective == pytest.approx(reference.estimate["objective"], abs=1e-6)
    errors = fit.parameters.by_name(fit.parameters.standard_error)
    found = {}
    for theirs in reference.index.intersection(list(PARAMETERS)):
        ours = PARAMETERS[theirs]
        estimate = fit.estimates[ours] - 1 if ours == "robust_width" else fit.estimates[ours]
        found[theirs] = estimate, errors[ours] / estimate
    assert len(found) == len(fit.parameters)
    assert_as_spict(found, reference)


def test_the_reference_points_and_the_status(case):
    fitted, reference = case
    quantities = Status(fitted, Advice()).quantities("biomass")
    found = {}
    for theirs in reference.index.intersection(list(QUANTITIES)):
        draws = quantities[QUANTITIES[theirs]]
        low, high = interval(draws)
        found[theirs] = draws[0], np.log(high / low) / 2 / 1.959964
    assert_as_spict(found, reference)
    assert fitted.problem.times[fitted.problem.status_row] == reference.time["B_last"]


def test_the_advice(case):
    fitted, reference = case
    settings = Advice(rule="ices")
    status = Status(fitted, settings)
    (plan,) = advice_plans(fitted.problem, settings)
    outlook = outlook_for(fitted, status, plan)
    _, b_msy, f_msy, *_ = (draws[0] for draws in status.peaks["biomass"])
    known = ANY_STOCK._replace(biomass=outlook.start_biomass, b_msy=b_msy, f_msy=f_msy)
    found = {
        "B_over_Bmsy_advice_start": known.biomass / b_msy,
        "catch_at_current_F": outlook.catch_of(Harvest(rate=outlook.current_rate)),
    }
    for name in reference.index.intersection(list(RULES)):
        found[name] = outlook.catch_of(ices(known, **RULES[name]))
    assert plan.year == reference.time["TAC_ices"]
    np.testing.assert_allclose(list(found.values()), reference.estimate[list(found)], rtol=2e-4)


def test_the_tables_of_the_advice(case):
    fitted, reference = case
    advice = advise(fitted, Advice(rule="ices", horizon=1, starts=0))
    tables = advice_tables(advice)
    options = tables["catch_options"].set_index("option")["catch"]
    found = [*tables["catch_advice"]["catch"], *options[["f_msy", "current_f"]]]
    theirs = reference.estimate[["TAC_ices", "TAC_Fmsy", "catch_at_current_F"]]
    np.testing.assert_allclose(found, theirs, rtol=2e-4)
    deviations = advice["biomass_deviation"].dropna("time", how="all").values
    assert 0 < deviations[:, 0].std() < reference.estimate["sd_B"]
    assert np.isnan(deviations[:, 1:]).all()


def test_a_peel_is_held_to_the_interval_of_its_own_moment(case):
    fitted, _ = case
    problem, fit, status = fitted.problem, fitted.record, Status(fitted, Advice())
    rows = problem.status_row - np.arange(2 * 16)
    times = problem.times[rows]
    rates = status.status_rates("biomass")[rows]
    season = problem.model.season("biomass", fit.estimates, times)
    np.testing.assert_allclose(rates[:, 0], fit.all_states["biomass_fishing"].mean[rows] * season)

    _, limits = interval(rates / status.peaks["biomass"].f_msy)
    rho = Skill("biomass", "mohns_rho_f_over_f_msy", 0.0, 0.0)
    for factor, fails in ((0.999, False), (1.001, True)):
        ends = {"biomass_f_over_f_msy": factor * limits, "biomass_f_over_f_msy_time": times}
        peels = with_scores(xr.Dataset({name: ("peel", x) for name, x in ends.items()}), [rho])
        item = Checklist(fitted, status, 0, "", peels).items("biomass")[3]
        assert ("outside the full fit's interval" in item.finding) == fails


@pytest.mark.validation
def test_a_peel_ends_with_the_status_of_the_assessment_a_year_before(public_data):
    table = polacheck(public_data, "albacore")
    whole, earlier = (
        fit_in_memory("surplus_production", rows, "state_space", defaults="spict")
        for rows in (table, table[:-1])
    )
    peels = whole.retrospective(peels=1)
    quantities = Status(earlier._fitted, Advice()).quantities("biomass")
    for name in ("b_over_b_msy", "f_over_f_msy"):
        assert peels[f"biomass_{name}"][1] == pytest.approx(quantities[name][0], rel=1e-3)
