"""The Schaefer model beside TMB 1.9.2, on South Atlantic albacore and Namibian hake."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from support.fits import warned
from support.stocks import AT_CAPACITY, PLAIN, by_name, polacheck, stock_problem, stock_study

from shoalcast.core.checks import CheckId
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.io.fit_file import fit_dataset

WALD = PLAIN | {"intervals": "wald"}
VARIANTS = {
    "free": WALD,
    "equal_sds": WALD | {"equal_sds": True},
    "process_sd_0.05": WALD | {"process_sd": 0.05},
}
OURS = {
    "r": "r",
    "K": "K",
    "q": "catchability_index",
    "sd_both": "common_sd",
    "sd_obs": "observation_sd_index",
}
BOTH = ["albacore", pytest.param("hake", marks=pytest.mark.validation)]


@cache
def fitter_and_problem(public_data, stock, variant):
    study = stock_study(VARIANTS[variant], parameters=AT_CAPACITY)
    problem = stock_problem(study, polacheck(public_data, stock))
    return fitter_for(problem, study.estimators["fit"]), problem


def reference(public_data, name, **where):
    table = pd.read_csv(public_data / "stocks" / f"tmb_{name}.csv")
    return table[(table[list(where)] == list(where.values())).all(axis=1)]


@pytest.mark.parametrize("stock", BOTH)
def test_the_likelihood_and_its_gradient(public_data, stock):
    tmb = reference(public_data, "fixed_points", stock=stock).iloc[0]
    names = ["r", "K", "q", "sd_process", "sd_obs"]
    fitter, problem = fitter_and_problem(public_data, stock, "free")
    surface = fitter.surface(problem)
    point = np.log(tmb[names].to_numpy(float))
    cost, gradient, _ = surface(point)
    exact = tmb[["marginal_loglik", *(f"d_log_{name}" for name in names)]].to_numpy(float)
    print(f"\n{stock}: largest difference {np.abs(np.append(cost, gradient) + exact).max():.1e}")
    np.testing.assert_allclose(-np.append(cost, gradient), exact, rtol=0, atol=1e-6)


@pytest.mark.parametrize("stock", BOTH)
@pytest.mark.parametrize(
    "variant", ["equal_sds", pytest.param("process_sd_0.05", marks=pytest.mark.validation)]
)
def test_estimates_states_and_standard_errors(public_data, stock, variant):
    fitter, problem = fitter_and_problem(public_data, stock, variant)
    record = fitter.fit(problem, 0, FitContext())
    fit = fit_dataset(record)
    assert not warned(record)
    errors = by_name(record, "standard_error")
    ours = {name: (x, errors[name] / x) for name, x in by_name(record, "estimate").items()}
    r, capacity = np.vstack([fit["estimate"], fit["posterior"]]).T[:2]
    biomass = np.append(fit["biomass"][-1], fit["biomass_draws"][-1])
    catch = polacheck(public_data, stock)["catch"].iloc[-1]
    derived = {
        "MSY": r * capacity / 4,
        "BBmsy_last": 2 * biomass / capacity,
        "FFmsy_last": catch / biomass / (r / 2),
    }
    ours |= {name: (draws[0], np.log(draws[1:]).std()) for name, draws in derived.items()}

    tmb = reference(public_data, "estimates", stock=stock, variant=variant)
    found = np.array([ours[OURS.get(name, name)] for name in tmb["quantity"]])
    misses = np.abs(found / tmb[["estimate", "se_log"]].to_numpy() - 1).max(axis=0)
    print(f"\n{stock}, {variant}: estimates within {misses[0]:.1e}, errors within {misses[1]:.1e}")
    assert misses[0] < 1e-4
    assert misses[1] < 0.01
    states = reference(public_data, "states", stock=stock, variant=variant)
    np.testing.assert_allclose(np.log(fit["biomass"]), states["log_biomass"], atol=1e-4)
    np.testing.assert_allclose(fit["biomass_sd"] / fit["biomass"], states["se_log"], rtol=0.01)


@pytest.mark.parametrize("stock", BOTH)
def test_an_sd_that_goes_to_zero_is_named_and_widens_the_errors(public_data, stock):
    fitter, problem = fitter_and_problem(public_data, stock, "free")
    record = fitter.fit(problem, 0, FitContext())
    fit = fit_dataset(record)
    tmb = reference(public_data, "estimates", stock=stock, variant="free").set_index("quantity")
    assert by_name(record, "estimate")["K"] == pytest.approx(tmb.loc["K", "estimate"], rel=1e-3)
    (check,) = (one for one in fitter.checks(problem, record) if one.id == CheckId.ESTIMATED_NOISE)
    assert not check.passed
    assert "process_sd_biomass goes to zero" in check.text
    assert by_name(record, "lower")["process_sd_biomass"] == 0
    assert by_name(record, "upper")["process_sd_biomass"] > 0.03
    msy = np.log(fit["posterior"][:, :2]).sum("parameter")
    assert msy.std() > tmb.loc["MSY", "se_log"]
