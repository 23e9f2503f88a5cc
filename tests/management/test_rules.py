"""Harvest rules in a forecast, against a recursion that is written out here."""

import numpy as np
import pytest
from support.stocks import as_data, fit_in_memory, simulated

from shoalcast import ShoalcastError


@pytest.fixture(scope="module")
def fit():
    table, _ = simulated(3, process_sd=0)
    estimator = {"method": "maximum_likelihood", "starts": 1, "draws": 101}
    return fit_in_memory("surplus_production", as_data(table), estimator)


def hockey_stick(biomass, b_msy, f_msy):
    return 0.9 * f_msy * biomass * np.clip((biomass / b_msy - 0.3) / (1.4 - 0.3), 0, 1)


@pytest.mark.parametrize(
    ("harvest", "catch"),
    [
        ({"rule": "constant_catch", "catch": 40}, lambda *_: 40),
        ({"rule": "constant_rate", "rate": 0.1}, lambda biomass, *_: 0.1 * biomass),
        ("f_msy", lambda biomass, _, f_msy: f_msy * biomass),
        ({"rule": "hockey_stick", "f_msy_share": 0.9, "trigger": 1.4, "limit": 0.3}, hockey_stick),
    ],
)
def test_a_rule_takes_its_catch_from_each_draw(fit, harvest, catch):
    ahead = fit.forecast(6, {"ruled": {"harvest": harvest}})["biomass_total"]
    r, capacity, share = (
        fit.dataset["posterior"].sel(parameter=["r", "K", "initial_share"]).values.T
    )
    biomass = share * capacity
    b_msy, f_msy = fit.estimates["estimate"][["K", "r"]] / 2
    # The forecast starts at the last observation, so its first year has a recorded catch.
    for recorded in [*simulated(3, process_sd=0)[0]["catch"], *[None] * 5]:
        taken = recorded or catch(biomass, b_msy, f_msy)
        biomass = biomass + r * biomass * (1 - biomass / capacity) - taken
    assert ahead.sel(quantile=0.5)[0, -1] == pytest.approx(np.median(biomass), rel=2e-3)


def test_a_rule_is_told_the_exact_year(fit, tmp_path):
    text = "def mine(stock):\n    return Harvest(catch=50.0 * (stock.time == 2021))\n"
    (path := tmp_path / "rule.py").write_text(f"from shoalcast import Harvest\n{text}")
    scenarios = {"closed": {"catch": {"biomass": 0}}, "mine": {"harvest": f"{path}:mine"}}
    closed, once = fit.forecast(3, scenarios)["biomass_total"].sel(quantile=0.5).values
    np.testing.assert_allclose(closed - once, [0, 0, 50], atol=1e-6)


def test_the_short_forms_are_the_same_rules(fit):
    stick = {"f_msy_share": 0.8, "trigger": 1.2, "limit": 0.2}
    scenarios = {
        "short": {"hockey_stick": stick},
        "long": {"harvest": {"rule": "hockey_stick", **stick}},
    }
    np.testing.assert_array_equal(*fit.forecast(4, scenarios)["biomass_total"].values)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return 0.2", "must return shoalcast.Harvest"),
        (
            "return Harvest(rate=0.2 if stock.biomass > 5 else 0)",
            "line 4.*jnp.where instead of `if`",
        ),
        ("return Harvest(catch=2021.0 - stock.time)", "negative.* at the time 2022"),
        ("return Harvest(catch=stock.biomass - stock.b_msy)", "negative or not a number"),
    ],
)
def test_a_faulty_rule_is_refused(fit, tmp_path, body, cause):
    path = tmp_path / "rule.py"
    path.write_text(f"from shoalcast import Harvest\n\ndef mine(stock):\n    {body}\n")
    with pytest.raises(ShoalcastError, match=cause):
        fit.forecast(5, {"mine": {"harvest": f"{path}:mine"}})


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        ({"harvest": {"rule": "hockey_stick", "triger": 1}}, "Write 'trigger' instead"),
        ({"harvest": "constant_catch"}, "needs the setting `catch`"),
        ({"harvest": "f_msy", "catch": {"biomass": 3}}, "two harvest control rules"),
        ({"harvest": {"cod": {"rule": "f_msy"}}}, "cod"),
    ],
)
def test_faulty_settings_are_refused(fit, scenario, cause):
    with pytest.raises(ShoalcastError, match=cause):
        fit.forecast(3, {"mine": scenario})
