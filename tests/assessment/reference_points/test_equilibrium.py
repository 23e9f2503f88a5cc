"""Reference points from the yield curve, against their formulas."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from support.stocks import simulated, stock_problem, stock_study

from shoalcast import Equations, Parameter, Stock
from shoalcast.assessment.reference_points.contrast import has_contrast
from shoalcast.assessment.reference_points.curves import production_curves
from shoalcast.assessment.reference_points.equilibrium import Equilibria
from shoalcast.assessment.reference_points.status import interval
from shoalcast.equations.model import EquationModel

TABLE = simulated(0)[0]


@pytest.mark.parametrize("dynamics", ["annual", "continuous"])
def test_pella_and_tomlinsons_points_for_any_growth_shape_and_unit(dynamics):
    problem = stock_problem(stock_study(dynamics=dynamics), TABLE)
    random = np.random.default_rng(0)
    r, capacity = np.exp(random.uniform(np.log([0.02, 100]), np.log([1.5, 1e4]), (40, 2))).T
    shape = np.append([1.0, 2.0], random.uniform(0.7, 4, 38))
    equilibria = Equilibria(problem, {"biomass": np.array(500.0)})
    peaks = equilibria.peaks({"r": r, "K": capacity, "shape": shape}, np.zeros((40, 1)), "biomass")
    b_msy = capacity * np.append(1 / np.e, shape[1:] ** (-1 / (shape[1:] - 1)))
    np.testing.assert_allclose(peaks.msy, b_msy * r / shape, rtol=1e-7)
    np.testing.assert_allclose(peaks.f_msy, r / shape, rtol=5e-5)
    np.testing.assert_allclose(peaks.b_msy, b_msy, rtol=5e-5)


def equilibria_of(drift, *names):
    stocks = [Stock(name, 1.0, harvested=True) for name in names]
    equations = Equations(stocks, [Parameter("a", 0.0)], drift, substeps=4)
    problem = stock_problem(stock_study(), TABLE)
    blank = {name: np.zeros(len(problem.times)) for name in [*equations.all_drivers, "time"]}
    problem = replace(
        problem,
        model=EquationModel(equations, {}),
        drivers=blank,
        later_drivers=lambda steps: {name: np.zeros(steps) for name in blank},
    )
    return Equilibria(problem, dict.fromkeys(names, np.array(1.0)))


def test_a_predators_msy_falls_as_its_prey_is_fished():
    def drift(stocks, p, _):
        prey = stocks["prey"]
        predator = stocks["predator"]
        return {
            "prey": prey * (1 - prey - 0.2 * predator),
            "predator": predator * (0.1 + p["a"] * prey - predator),
        }

    prey_rates = np.array([0.0, 0.2, 0.5])
    rates = np.column_stack([prey_rates, np.zeros(3)])
    peaks = equilibria_of(drift, "prey", "predator").peaks(
        {"a": np.full(3, 0.5)}, rates, "predator"
    )
    growth = 0.1 + 0.5 * (1 - prey_rates)
    np.testing.assert_allclose(peaks.msy, growth**2 / 4 / 1.1, rtol=1e-6)
    np.testing.assert_allclose(peaks.f_msy, growth / 2, rtol=1e-4)


def test_the_production_curve_reaches_the_msy_where_an_unfished_predator_wipes_out_its_prey():
    def drift(stocks, p, _):
        prey = stocks["prey"]
        predator = stocks["predator"]
        return {
            "prey": prey * (4 * prey * (1 - prey) - predator),
            "predator": predator * (1 + p["a"] * prey - predator),
        }

    equilibria = equilibria_of(drift, "prey", "predator")
    values = {"a": np.array([0.5])}
    peaks = equilibria.peaks(values, np.zeros((1, 2)), "predator")
    status = SimpleNamespace(
        peaks={"predator": peaks},
        stocks=equilibria.stocks,
        held_rates=np.zeros((1, 2)),
        values=values,
        equilibria=equilibria,
        problem=SimpleNamespace(model=SimpleNamespace(harvest_limits={"predator": 2.0})),
    )
    assert peaks.unfished.min() < 1e-6
    assert peaks.msy[0] > 0.4  # Without prey it is 0.25.
    assert np.nanmax(production_curves(status, "predator")[1]) == pytest.approx(peaks.msy[0])


def test_recruitment_from_outside_endless_growth_and_no_growth_have_no_peak():
    def drift(stocks, p, _):
        return {"fish": p["a"] + p["b"] * stocks["fish"] - p["c"] * stocks["fish"] ** 2}

    a, b, c = np.transpose([(1, -0.3, 0), (0, 0.2, 0), (0, -0.1, 0), (0, 0, 0), (0, 0.4, 0.4)])
    peaks = equilibria_of(drift, "fish").peaks({"a": a, "b": b, "c": c}, np.zeros((5, 1)), "fish")
    np.testing.assert_allclose(peaks.msy, [np.nan] * 4 + [0.1])


def test_draws_without_a_peak_leave_an_interval_open():
    draws = np.linspace(1, 2, 201)
    assert interval(draws) == pytest.approx((1.025, 1.98), abs=0.01)
    draws[1:12] = np.nan
    assert interval(draws) == (0, np.inf)


def test_noise_has_no_contrast_and_a_fished_stock_has():
    random = np.random.default_rng(0)
    assert np.mean([has_contrast(np.exp(random.normal(0, 0.2, 30))) for _ in range(400)]) < 0.08
    assert not has_contrast(np.ones(30))
    assert not has_contrast(np.linspace(1, 0.9, 30))
    assert all(has_contrast(simulated(seed)[0]["index"].to_numpy()) for seed in range(20))
