"""A filter follows a tuna fishery whose catchability changes by area. All data are synthetic."""

from dataclasses import replace

import jax
import numpy as np
import pytest
from support.tiny_ocean import tiny_inputs, tiny_problem

from shoalcast.assessment.skill import fit_skill
from shoalcast.core.errors import InputError
from shoalcast.estimators.ensemble.settings import PerturbedFilter
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.io.fit_file import fit_dataset, record_of
from shoalcast.tuna.catchability import catchability_effects
from shoalcast.tuna.settings.catchability import CatchabilityEffects

ANOMALIES = {
    "anomaly_sd": 0.5,
    "anomaly_months": 8,
    "east_west_degrees": 15,
    "north_south_degrees": 10,
}


def test_the_states_have_the_priors_that_the_settings_describe():
    timeline = tiny_inputs().ocean.timeline
    places = np.array([[178.0, 0], [-178, 0], [178, 10]])
    near = np.exp(-np.array([0, 4 / 40, 10 / 20]))

    def first_row(months, later=0, **sds):
        """The covariances of the first square after so many months, with all squares later."""
        plan = CatchabilityEffects(**sds)
        (state,) = catchability_effects("a", plan, timeline, places, np.ones((12, 3))).states
        covariance = state.start_root @ state.start_root.T
        for _ in range(months):
            covariance = state.persistence**2 * covariance + state.step_root @ state.step_root.T
        return state.persistence**later * covariance[0]

    expected = 0.09 * near + [0.01, 0, 0]
    np.testing.assert_allclose(first_row(9, square_sd=0.1, regional_sd=0.3), expected)
    np.testing.assert_allclose(first_row(24, regional_drift_sd=0.1), 0.02 * near)
    np.testing.assert_allclose(first_row(24, drift_sd=0.1), 0.02)
    np.testing.assert_allclose(first_row(5, 6, anomaly_sd=0.3), 0.09 * near / np.e)


def test_a_power_of_the_effort_depends_neither_on_its_unit_nor_on_later_years():
    timeline = tiny_inputs(ocean={"last": "2002-12"}).ocean.timeline
    places = np.array([[178.0, 0], [-178, 0]])
    effort = np.random.default_rng(0).lognormal(size=(24, 2))
    effort[:2] = 0

    def covariate(effort):
        plan = CatchabilityEffects(effort_power_sd=0.2)
        (state,) = catchability_effects("a", plan, timeline, places, effort).states
        return state.by_record

    in_thousands = covariate(effort)
    np.testing.assert_allclose(covariate(1000 * effort), in_thousands, atol=1e-12)
    assert np.ptp(in_thousands[2:] - np.log(effort[2:])) < 1e-12
    effort[14:] *= 5
    np.testing.assert_array_equal(covariate(effort)[:14], in_thousands[:14])


@pytest.fixture(scope="module")
def fishery():
    inputs, problem = tiny_problem(
        ocean={"last": "2002-12"},
        fisheries={"seine": {"catchability_effects": ANOMALIES}},
        parameters={
            "skj.adult_temperature": {"estimate": True, "lower": 18, "upper": 30, "value": 25},
            "seine.catchability": {"estimate": True, "value": 4e-5},
            "seine.dispersion": {"estimate": True, "value": 0.1},
        },
        estimators={"enkf": {"repeats": 0, "leads": [1, 4]}},
        keep_cohorts=False,
    )
    truth = {"skj.adult_temperature": 24, "seine.catchability": 6e-5, "seine.dispersion": 0.05}
    places = inputs.model.positions.series["seine"] / [15, 10]
    root = np.linalg.cholesky(np.exp(-np.linalg.norm(places[:, None] - places, axis=-1)))
    anomalies = 0.5 * np.random.default_rng(0).normal(size=(24, len(places))) @ root.T
    for month in range(1, 24):
        kept = np.exp(-1 / 8)
        anomalies[month] = kept * anomalies[month - 1] + (1 - kept**2) ** 0.5 * anomalies[month]
    values = problem.values | truth
    true = problem.spun_up(values)
    mean = np.exp(anomalies) * jax.jit(true.predict)(values, true.drivers)["seine"]
    drawn = problem.sample_observations(jax.random.key(1), {"seine": mean}, values)
    problem = replace(problem.with_observed(drawn), truth=truth)
    settings = inputs.study.estimators["enkf"]
    fitter = fitter_for(problem, settings)
    fit = record_of(fit_dataset(fitter.fit(problem, 0, FitContext())))
    return problem, fitter, fit, anomalies


def test_it_finds_the_parameters_and_follows_the_catchability(fishery):
    problem, _, fit, anomalies = fishery
    assert {"own_spin_ups", "iterated_update", "local_update"} <= set(fit.summary.self_tuning)
    found = fit.parameters
    assert (np.abs(found.estimate - found.truth) < 3 * found.standard_error).all()
    assert (found.contraction < 0.6).all()
    well_fished = problem.observed["seine"] > 1000
    errors = np.log(fit.series["seine"].factor) - anomalies
    assert errors[well_fished].std() < 0.4 * anomalies[well_fished].std()
    assert fit.summary.spin_up_values.items() >= fit.estimates.items()


def test_its_forecasts_lose_skill_with_the_lead_and_hold_their_share(fishery):
    problem, fitter, fit, _ = fishery
    scores = {row.metric: row.value for row in fit_skill(problem, fitter.settings, fit)}
    assert scores["lead_1_gain"] > 0
    assert all(0.85 < scores[f"lead_{lead}_coverage"] < 0.96 for lead in (1, 4))
    series = fit.series["seine"]
    near, far = np.nanmean(series.ahead_cost[:, 4:], axis=(1, 2))
    assert near < far - 0.1
    np.testing.assert_allclose(series.ahead[0, 1:], series.predicted[1:], rtol=1e-9)


def test_no_forecast_has_seen_a_later_catch(fishery):
    problem, fitter, fit, _ = fishery
    spoiled = problem.observed["seine"] * np.where(np.arange(24) > 10, 3, 1)[:, None]
    other = fitter.fit(problem.with_observed({"seine": spoiled}), 0, FitContext())
    for index, lead in enumerate(fit.leads):
        one, two = (x.series["seine"].ahead[index] for x in (fit, other))
        np.testing.assert_array_equal(one[: 11 + lead], two[: 11 + lead])
        assert np.nansum(two[11 + lead]) > 1.1 * np.nansum(one[11 + lead])


def test_each_member_starts_from_a_spin_up_with_its_own_parameters(fishery):
    problem, fitter, *_ = fishery
    estimator = fitter._estimator
    start = estimator.begin(problem, estimator.batch.given(problem, 0))
    own = {x: float(y) for x, y in estimator.batch.estimated_values(start.parameters[3]).items()}
    density = estimator.batch.state.split(start.state[3])["skj_density"]
    np.testing.assert_allclose(
        density, problem.spun_up(problem.values | own).spun_up_state["skj_density"], rtol=1e-9
    )
    assert not np.allclose(density, problem.spun_up_state["skj_density"], rtol=0.01)


def test_a_lead_that_reaches_no_observation_is_refused(fishery):
    settings = PerturbedFilter(leads={"steps": [3], "after": 2003})
    with pytest.raises(InputError, match="no observation is late enough"):
        fitter_for(fishery[0], settings).refuse_unsuitable(fishery[0])
