"""Catchability that varies by area, time and effort, and that levels off with the density."""

from dataclasses import replace

import jax
import numpy as np
import pandas as pd
import pytest
from support.tiny_ocean import tiny_inputs, tiny_problem

from shoalcast.core.errors import InputError
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.io.fit_file import fit_dataset
from shoalcast.tuna.catchability import catchability_effects
from shoalcast.tuna.removals import of_recent_years
from shoalcast.tuna.runs.simulation import Simulation
from shoalcast.tuna.settings.catchability import CatchabilityEffects

PLACES = np.array([[178.0, 0], [-178, 0], [178, 10], [220, -5]])


def covariance(**sds):
    """Of the logarithms, as [step, square, step, square], over four years."""
    timeline = tiny_inputs(ocean={"last": "2004-12"}).ocean.timeline
    effort = np.full((48, 4), np.e)
    effects = catchability_effects("a", CatchabilityEffects(**sds), timeline, PLACES, effort)
    design = np.hstack([np.reshape(c, (-1, 1)) * np.kron(a, b) for a, b, c in effects.terms])
    return (design @ design.T).reshape(48, 4, 48, 4)


def test_the_priors_are_those_that_the_settings_describe():
    near = np.exp(-np.array([0, 4 / 40, 10 / 20, np.hypot(42 / 40, 5 / 20)]))
    by_area = covariance(square_sd=0.1, regional_sd=0.3)
    np.testing.assert_allclose(by_area[0, 0, 30], 0.09 * near + [0.01, 0, 0, 0])
    seasonal = covariance(seasonal_sd=0.2)
    np.testing.assert_allclose(seasonal[1, 0, [13, 19]], [0.04 * near, -0.04 * near])
    for key, shared in (("drift_sd", np.ones(4)), ("regional_drift_sd", near)):
        walk = covariance(**{key: 0.1})
        np.testing.assert_allclose(walk[47, 0, 47], 4 * 0.01 * shared, rtol=0.03)
        np.testing.assert_allclose(walk[23, 0, 47], 2 * 0.01 * shared, rtol=0.03)
    np.testing.assert_allclose(covariance(effort_power_sd=0.2), 0.04)
    assert covariance(learning_sd=1)[47, 0, 47, 1] == pytest.approx(np.log(5) ** 2, rel=0.02)


@pytest.fixture(scope="module")
def patchy():
    """Synthetic catches, with the catchability three times as high in the east, and rising."""
    effects = {"square_sd": 0.1, "regional_sd": 0.5, "drift_sd": 0.3}
    inputs, problem = tiny_problem(
        ocean={"last": "2003-12"},
        fisheries={"seine": {"catchability_effects": effects, "coarsen_degrees": 10}},
        parameters={
            "seine.catchability": {"estimate": True, "value": 2e-4},
            "seine.dispersion": {"estimate": True, "value": 0.02},
        },
        estimators={
            "maximum_likelihood": {"hold_out": {"after": 2003}, "spin_ups": 0, "starts": 1}
        },
        keep_cohorts=False,
    )
    east = inputs.model.positions.series["seine"][:, 0] > 200
    truth = np.where(east, 3, 1) * np.exp(0.2 * np.minimum(problem.times - 2001, 2))[:, None]
    mean = truth * jax.jit(problem.predict)(problem.values, problem.drivers)["seine"]
    drawn = problem.sample_observations(jax.random.key(1), {"seine": mean}, problem.values)
    problem = problem.with_observed(drawn)
    fitter = fitter_for(problem, inputs.study.estimators["maximum_likelihood"])
    fit = fit_dataset(fitter.fit(problem, 0, FitContext()))
    return inputs, problem, fitter, fit, np.asarray(mean)


def test_a_fit_finds_the_effects_and_carries_them_into_later_years(patchy):
    _, problem, _, fit, mean = patchy
    assert fit.attrs["converged"]
    assert fit["estimate"].values[1] == pytest.approx(0.02, rel=0.25)
    later = np.isfinite(problem.observed["seine"]) & (fit["held_out"].values[:, None] > 0)
    predicted = fit["seine_predicted"].values
    assert np.average(np.abs(predicted[later] / mean[later] - 1), weights=mean[later]) < 0.08
    assert np.ptp(fit["seine_factor"].values[24:], axis=0).max() < 1e-12
    assert 10 < fit.attrs["implicit_parameters"] < problem.series["seine"].effects.size


def test_held_out_catches_move_no_prediction_and_a_peel_agrees(patchy):
    _, problem, fitter, fit, _ = patchy
    spoiled = problem.observed["seine"] * np.where(problem.times > 2003, 9, 1)[:, None]
    other = fitter.fit(problem.with_observed({"seine": spoiled}), 0, FitContext())
    np.testing.assert_array_equal(other.series["seine"].predicted, fit["seine_predicted"])
    peel = fitter.refit(problem.until(2003), 0)
    np.testing.assert_allclose(peel.fitted["seine"], fit["seine_predicted"], rtol=1e-6)


def test_the_gradient_is_that_of_the_cost_with_the_effects_refitted(patchy):
    objective = Objective(patchy[1])
    gradient = objective.cost_and_gradient({})[1]
    for name, slope in zip(objective.names, gradient, strict=True):
        value = objective.problem.values[name]
        low, high = (objective.cost({name: value * x}) for x in (1 - 1e-5, 1 + 1e-5))
        assert slope == pytest.approx((high - low) / (2e-5 * value), rel=1e-5)


def test_the_stored_run_predicts_what_the_fit_does(patchy):
    inputs, problem, _, fit, _ = patchy
    (fleet,) = inputs.model.fleets
    factors = {"seine": fit["seine_factor"].values[:, fleet.square_of_site]}
    values = problem.values | {"seine.catchability": float(fit["estimate"][0])}
    steps = list(Simulation(inputs, factors).steps(problem.spun_up_state, values))
    predicted, removed = (
        fleet.pooled(np.array([step[f"seine_{x}"] for step in steps]))
        for x in ("predicted", "removed")
    )
    np.testing.assert_allclose(predicted, fit["seine_predicted"], rtol=1e-9)
    np.testing.assert_allclose(removed * fit["seine_factor"].values, predicted, rtol=1e-9)


@pytest.mark.parametrize("power", [0.0, 0.7])
def test_the_catch_and_the_deaths_grow_as_a_power_of_the_density(power):
    inputs = tiny_inputs(fisheries={"seine": {"reference_density": 0.01}})
    model = inputs.model
    (stock,) = model.stocks
    drivers = next(iter(inputs.schedule()))

    @jax.jit
    def step(fish, catchability):
        values = inputs.values | {"seine.hyperstability": power, "seine.catchability": catchability}
        state = {"skj_density": stock.initial + fish * inputs.ocean.grid.sea}
        fields = model.step(state, values, drivers)
        return fields["seine_catch"].sum(), (fields["skj_biomass"] * model.domain.area).sum()

    catch = np.array([step(fish, 1e-5)[0] for fish in (10.0, 100.0)])
    deaths = np.array([step(fish, 0.0)[1] - step(fish, 1e-5)[1] for fish in (10.0, 100.0)])
    assert catch[1] / catch[0] == pytest.approx(10 ** (1 - power), rel=0.002)
    assert deaths[1] / deaths[0] == pytest.approx(10 ** (1 - power), rel=0.002)

    adults = stock.cohorts.adults
    selected = 1 / (1 + np.exp(-0.3 * (stock.cohorts.length[adults] - 50)))
    at_reference = 0.01 / (selected @ stock.cohorts.tonnes[adults])
    plain = replace(inputs, study=tiny_inputs().study)
    state = {"skj_density": stock.initial + at_reference * inputs.ocean.grid.sea}
    usual = jax.jit(plain.model.step)(state, plain.values, drivers)["seine_catch"].sum()
    assert step(at_reference, 1e-3)[0] == pytest.approx(float(usual), rel=1e-9)


@pytest.mark.parametrize(
    ("fishery", "others", "message"),
    [
        ({"catchability_effects": {}}, {}, "every SD is 0"),
        ({"fit_to": "nothing"}, {}, "`catchability_effects` need a fishery that is fitted"),
        ({"likelihood": "concentrated"}, {}, "cannot be fitted with the concentrated"),
        ({"seapodym_rules": True}, {}, "driven by effort, without `seapodym_rules`"),
        ({}, {"estimators": ["es_mda"]}, "es_mda cannot fit the `catchability_effects` of seine"),
        ({"catchability_effects": {"anomaly_months": 3, "drift_sd": 1}}, {}, "needs an `anomaly"),
        (
            {"catchability_effects": {"anomaly_sd": 0.3}},
            {"estimators": ["maximum_likelihood"]},
            "maximum_likelihood cannot fit the `anomaly_sd` of seine",
        ),
    ],
)
def test_effects_that_nothing_would_fit_are_refused(fishery, others, message):
    with pytest.raises(InputError, match=message):
        tiny_inputs(
            fisheries={"seine": {"catchability_effects": {"drift_sd": 0.1}} | fishery}, **others
        )


def test_the_report_warns_if_the_stock_loses_far_less_than_the_recent_catch():
    observed = pd.Series([100.0] * 5 + [300.0] * 5 + [0.0], range(2000, 2011))
    steady = pd.Series(100.0, observed.index)
    text = "from 2005 to 2009, the model removes 33% of the reported catch"
    assert of_recent_years(observed, steady) == (False, text)
    assert [of_recent_years(observed, x * observed)[0] for x in (0.9, 1.3)] == [True, False]
    assert of_recent_years(0 * observed, steady)[0] is None
