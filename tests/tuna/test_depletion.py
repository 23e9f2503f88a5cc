"""Spawning biomass, depletion, its shares, recruitment deviations and the profile of the trend."""

from types import SimpleNamespace

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.tiny_ocean import TINY, tiny_inputs

from shoalcast.core.errors import InputError
from shoalcast.core.likelihoods import Normal
from shoalcast.core.model import Model, Parameter, Variable
from shoalcast.core.problem import Problem, Series
from shoalcast.estimators.likelihood.settings import LikelihoodFit
from shoalcast.tuna.runs.depletion import depletion_tables, joint_interval
from shoalcast.tuna.trend_profile import TrendFit, fit_trends

MATURITY = np.array([0, 0, 0, 0, 0.1, 0.3, 0.6, 0.9, 1])
DEVIATIONS = {"recruitment_deviations": {"years": 2002}}


def test_depletion_and_its_shares_against_runs_made_by_hand():
    inputs = tiny_inputs(
        ocean={"last": "2002-12"},
        species={"skj": {"maturity": MATURITY.tolist(), **DEVIATIONS}},
        fisheries={"pole": TINY["fisheries"]["seine"]},
        parameters={"pole.catchability": 3e-3, "skj.recruitment_in_2002": 0.5},
    )
    (stock,) = inputs.model.stocks
    start = {"skj_density": stock.initial + 10 * inputs.ocean.grid.sea}

    @jax.jit
    def advance(state, values, drivers):
        fields = inputs.model.step(state, values, drivers)
        return fields["skj_density"], fields["skj_survivors"]

    def by_hand(**changes):
        """Each year's spawning biomass, and the larvae of each step."""
        density, fish, larvae = start["skj_density"], [], []
        for drivers in inputs.schedule():
            density, survivors = advance({"skj_density": density}, inputs.values | changes, drivers)
            fish.append((np.asarray(survivors) * inputs.model.domain.area).sum(axis=(1, 2)))
            larvae.append(np.sum(np.asarray(density[0])))
        tonnes = np.array(fish) @ (MATURITY * stock.cohorts.weight / 1000)
        return tonnes.reshape(2, 12).mean(axis=1), np.array(larvae)

    tables = depletion_tables(inputs, TrendFit(0, inputs.values, start), [], [])
    found = tables.table.pivot(index="year", columns="quantity", values="value")
    fished, larvae = by_hand()
    unfished, _ = by_hand(**{"seine.catchability": 0.0, "pole.catchability": 0.0})
    assert_allclose(found["spawning_biomass_t"], fished)
    assert_allclose(found["depletion"], fished / unfished)
    pole, seine = (by_hand(**{f"{x}.catchability": 0.0})[0] - fished for x in ("pole", "seine"))
    assert_allclose(tables.fisheries.query("fishery == 'pole'")["share"], pole / (pole + seine))

    _, usual = by_hand(**{"skj.recruitment_in_2002": 0.0})
    assert_allclose(larvae[:13] / usual[:13], [*[1] * 12, np.exp(0.5)])
    outside_the_run = [stock.deviations.factor({"recruitment_in_2002": 1}, x) for x in (-1, 24)]
    assert outside_the_run == [1, 1]


def test_the_interval_joins_the_draws_and_the_trends_on_each_side():
    draws = np.exp(np.linspace(-1, 1, 201) * 0.3 / 0.95)[:, None]
    lower, upper = joint_interval(np.ones(1), draws, np.exp([[-0.4], [0.0]]))
    assert_allclose(np.log([lower[0], upper[0]]), [-0.5, 0.3])


class Leslie(Model):
    """A stock that only loses a catch of 1 in each year. Its index is q e^(creep t) times it."""

    parameters = (
        Parameter("size", 30.0, lower=0, estimate=True),
        Parameter("a.catchability", 2.0, lower=0, estimate=True),
        Parameter("a.catchability_creep", 0.0),
    )

    def __init__(self):
        self.variables = {"stock": Variable((), "t", "stock")}

    def initial_state(self, values):
        return {"stock": values["size"]}

    def step(self, state, values, drivers):
        return {"stock": state["stock"] - 1}

    def observe(self, fields, values, drivers):
        creep = jax.numpy.exp(values["a.catchability_creep"] * drivers["year"])
        return {"a": (values["a.catchability"] * creep * fields["stock"])[None]}


def test_the_profile_is_leslies_regression_on_the_fitted_years():
    years = np.arange(12.0)
    index = np.where(years < 10, 2 * (29 - years), 999)[:, None]
    series = {"a": Series(index, Normal(), exposure=np.ones_like(index))}
    problem = Problem(Leslie(), Leslie.parameters, years, {"year": years}, series)
    fit = SimpleNamespace(held_out=years >= 10)
    own = TrendFit(0, problem.values, {})
    settings = LikelihoodFit(tolerance=1e-6)
    for found in fit_trends(problem, fit, settings, own=own, trends=[-0.01, 0.01], ties={}):
        design = (
            np.exp(found.trend * years[:10, None]) * np.column_stack([years**0, -1 - years])[:10]
        )
        (product, q), (squares,), *_ = np.linalg.lstsq(design, index[:10, 0])
        assert found.values["size"] == pytest.approx(product / q, rel=1e-5)
        assert found.rise == pytest.approx(squares / 2, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depletion": {}}, "needs catch rates that are fitted by maximum likelihood"),
        ({"depletion": {"trends": []}, "spin_up": {"fished": True}}, "starts unfished"),
        ({"species": {"skj": DEVIATIONS}}, "the run is from 2001-01 to 2001-12"),
        (
            {"species": {"skj": DEVIATIONS}, "estimators": ["maximum_likelihood"]},
            "Give it `priors: true`",
        ),
    ],
)
def test_what_cannot_be_worked_out_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        tiny_inputs(**changes)
