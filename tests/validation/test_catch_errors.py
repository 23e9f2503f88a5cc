"""Stocks with 20% error in the catch: the cover of the status's intervals, and every estimator."""

import numpy as np
import pytest
from support.fisheries import CAPACITY, R, fishery, planned
from support.stocks import fit_in_memory

from shoalcast import Equations, Parameter, Stock
from shoalcast.assessment.reference_points.status import Status, interval
from shoalcast.core.advice_settings import Advice
from shoalcast.estimators.interface import FitContext, Fitted, fitter_for

pytestmark = pytest.mark.validation
RATIOS = ["b_over_b_msy", "f_over_f_msy"]
STOCKS = 200


def test_the_intervals_of_both_ratios_cover_the_truth_with_spicts_defaults():
    """Every stock counts. One whose fit has not converged counts as a miss."""
    held = np.zeros((STOCKS, 2), bool)
    failures = 0
    fitter = None
    for seed in range(STOCKS):
        truth = fishery(seed)
        problem, study = planned(truth.table, defaults="spict")
        fitter = fitter or fitter_for(problem, study.estimators["fit"])
        fit = fitter.fit(problem, seed, FitContext())
        if not fit.summary.converged:
            failures += 1
            continue
        quantities = Status(Fitted(problem, fitter, fit, seed), Advice()).quantities("biomass")
        low, high = interval(np.array([quantities[name] for name in RATIOS]))
        held[seed] = (low <= truth.status) & (truth.status <= high)
    print(f"cover {held.mean(axis=0)}, with {failures} failed fits")
    assert ((held.mean(axis=0) >= 0.90) & (held.mean(axis=0) <= 0.98)).all()


OWN = Equations(
    stocks=[Stock("biomass", 900.0, "t", harvested=True)],
    parameters=[
        Parameter("r", 0.4, lower=0, estimate=True),
        Parameter("K", 1200.0, "t", lower=0, estimate=True),
    ],
    drift=lambda x, p, _: {"biomass": p["r"] * x["biomass"] * (1 - x["biomass"] / p["K"])},
    step=0.5,
    substeps=1,
)
NOISE = {"members": 1000, "process_noise": {"sd": {"biomass": 0.1, "biomass_fishing": 0.15}}}


def test_jabbas_defaults_find_the_status_and_its_catch_errors_have_their_cv():
    truth = fishery(0)
    sampler = {"method": "nuts", "chains": 2, "draws": 500}
    fit = fit_in_memory("surplus_production", truth.table, sampler, defaults="jabba")
    points = fit.advice(catches=[0], horizon=1)["reference_points"].sel(stock="biomass").to_pandas()
    assert points.lower_95["msy"] < R * CAPACITY / 4 < points.upper_95["msy"]
    # The index says little of single catches, so their errors keep about their prior SD.
    assert fit.dataset["biomass_catch_error_sd"].mean() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    "estimator",
    [
        {"method": "state_space"},
        {"method": "nuts", "chains": 2, "draws": 500},
        {"method": "enks", "repeats": 0, **NOISE},
        {"method": "enkf", "repeats": 0, **NOISE},
    ],
    ids=lambda block: block["method"],
)
def test_every_estimator_finds_the_status_and_the_advice_of_a_users_own_model(estimator):
    truth = fishery(0)
    fit = fit_in_memory(
        OWN,
        truth.table,
        estimator,
        series={"index": {"stock": "biomass", "catchability": 0.012, "sd": 0.15}},
        drivers={"biomass_catch": {"column": "catch", "observed": True}},
    )
    advice = fit.advice(rule="ices", starts=0, catches=[0], horizon=1)
    points = advice["reference_points"].sel(stock="biomass").to_pandas()
    for name, true in zip([*RATIOS, "msy"], [*truth.status, R * CAPACITY / 4], strict=True):
        assert points.lower_95[name] < true < points.upper_95[name] < 6 * points.lower_95[name]
    at_f_msy = R / 2 * truth.biomass[-1]
    assert 0.6 * at_f_msy < advice["advice_catch"].item() < 1.4 * at_f_msy


def test_catches_with_almost_no_error_give_the_status_and_the_forecasts_of_exact_ones():
    table = fishery(1, years=25, catch_sd=0).table
    noise = {"method": "state_space", "intervals": "wald", "process_sd": {"biomass": 0.1}}
    precise = noise | {"observation_sd": {"catch": 0.001}}
    precise["process_sd"] = {"biomass": 0.1, "biomass_fishing": 10}  # so that F is free
    exact = fit_in_memory("surplus_production", table, noise)
    observed = fit_in_memory("surplus_production", table, precise, catch={"observed": True})
    one, other = (
        fit.advice(catches=[100], horizon=3).sel(stock="biomass") for fit in (exact, observed)
    )
    points = {"quantity": ["msy", "b_msy", "f_over_f_msy"], "level": "estimate"}
    np.testing.assert_allclose(
        *(x["reference_points"].sel(points) for x in (one, other)), rtol=0.03
    )
    np.testing.assert_allclose(one["biomass_p_both"], other["biomass_p_both"], atol=0.06)
