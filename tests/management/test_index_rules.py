"""Each rule's decisions, against hand calculations and against a closed loop written in R."""

import jax
import numpy as np
import pytest

from shoalcast import ManagedStock
from shoalcast.core.advice_settings import HarvestRule
from shoalcast.management.choice import chosen_rule, fields_read
from shoalcast.management.rules import FIT_FIELDS, INDEX_FIELDS

NAN = np.nan
FALLING = np.array([4.0, 5, 6, 5, 4, 3, 4, 2, 2, 1])  # r = 1.5 / 3, and the lowest is 1
RISING = np.array([4.0, 5, 6, 5, 1, 2, 2, 2, 6, 6])  # r = 3


def rule_named(name, **options):
    return chosen_rule(HarvestRule(rule=name, options=options), "test")


def stock(index=FALLING, **known):
    catch = np.arange(1.0, 11) * 10
    usual = ManagedStock(
        *(400.0, 2030.0, 500.0, 0.2, 100.0, 100.0),
        capacity=1000.0,
        assessed_biomass=350.0,
        assessed_sd=0.5,
        previous_advice=60.0,
        is_first=False,
        yearly_index=index,
        yearly_catch=catch,
        historical_index=index,
        historical_catch=catch,
    )
    return usual._replace(**known)


DOUBLING = np.array([*[NAN] * 5, 1, 2, NAN, 8, 16])
IOTC_B = 350 * np.exp(-0.2533471 * 0.5)


@pytest.mark.parametrize(
    ("name", "options", "known", "catch"),
    [
        ("two_over_three", {}, stock(), 60 * 0.8),
        ("two_over_three", {"buffer": True}, stock(RISING), 60 * 1.2 * 0.8),
        ("two_over_three", {"most_change": 20}, stock(DOUBLING), 60 * 12 / 1.5),
        ("rb", {}, stock(), 60 * 0.5 * (1 / 1.4) * 0.5),
        ("rb", {"index_trigger": 0.5}, stock(), 60 * 0.7),
        ("rb", {}, stock(RISING), 60 * 1.2),
        ("chr", {"harvest_ratio": 30}, stock(), 1 * 30 * (1 / 1.4) * 0.5),
        ("islope", {}, stock(DOUBLING), 60 * (1 + 0.4 * np.log(2))),
        ("islope", {}, stock(DOUBLING, is_first=True), 0.8 * 80 * (1 + 0.4 * np.log(2))),
        ("itarget", {}, stock(), 40 * (2.4 / (0.8 * 3.6)) ** 2),
        ("itarget", {"mean_index": 2, "mean_catch": 10}, stock(), 5 * (1 + 0.8 / 1.4)),
        ("iccat_albacore", {}, stock(), 0.45 * 0.2 * 350),
        ("iccat_albacore", {}, stock(assessed_biomass=100.0), 0.1 * 0.2 * 100),
        ("iccat_albacore", {}, stock(assessed_biomass=900.0), 60 * 1.25),
        ("iccat_albacore", {"most_catch": 70}, stock(assessed_biomass=900.0), 70),
        ("iotc_bigeye", {}, stock(), 60 * 1.15),
        (
            "iotc_bigeye",
            {"most_change": 1},
            stock(),
            IOTC_B * (1 - 0.9 ** (3.718 * (IOTC_B / 1000 - 0.1) / 0.3)),
        ),
    ],
)
def test_a_rule_gives_the_catch_worked_out_by_hand(name, options, known, catch):
    rule = rule_named(name, **options)
    assert float(rule(known).catch) == pytest.approx(catch, rel=1e-7)
    twice = jax.tree.map(lambda field: np.stack([field, field]), known)
    np.testing.assert_allclose(jax.jit(jax.vmap(rule))(twice).catch, catch, rtol=1e-7)


@pytest.mark.parametrize(
    ("options", "biomass", "rate"),
    [
        ({}, 400.0, 0.2),
        ({}, 125.0, 0.1),
        ({"limit": 1 / 3}, 200.0, 0.2 * 0.4),
        ({"cutoff": 0.3}, 149.0, 0),
        ({"cutoff": 0.3}, 150.0, 0.12),
    ],
)
def test_the_ices_rule_lowers_f_below_half_of_b_msy(options, biomass, rate):
    harvest = rule_named("ices", **options)(stock(biomass=biomass))
    assert (float(harvest.rate), harvest.percentile) == pytest.approx((rate, 35))


@pytest.mark.parametrize(
    ("name", "needs_fit", "needs_index"),
    [("rb", False, True), ("ices", True, False), ("iotc_bigeye", True, False)],
)
def test_what_a_rule_needs_is_found_by_trying_it(name, needs_fit, needs_index):
    read = fields_read(rule_named(name), stock())
    assert (bool(read & FIT_FIELDS), bool(read & INDEX_FIELDS)) == (needs_fit, needs_index)


@pytest.mark.parametrize(("biomass", "prey", "rate"), [(600, 1, 0.3), (600, 3, 0.2), (250, 1, 0.1)])
def test_a_large_stock_is_fished_harder_while_its_prey_is_low(biomass, prey, rate):
    rule = rule_named("prey_aware", prey="capelin", prey_trigger=2)
    known = stock(biomass=biomass, b_msy=500.0, f_msy=0.2, indices={"capelin": np.array([9, prey])})
    assert float(rule(known).rate) == pytest.approx(rate)
