"""Forecasts that learn their noise, against the exact Kalman filter of a random walk."""

from dataclasses import replace
from itertools import product

import jax.numpy as jnp
import numpy as np
import pytest

from shoalcast.core.likelihoods import Normal
from shoalcast.core.model import Model, Parameter, Variable
from shoalcast.core.problem import Problem, Series
from shoalcast.estimators.ensemble.settings import PerturbedFilter
from shoalcast.estimators.interface import fitter_for

STEPS = 80
FIRST = 20
LEAD = 2
STATED = 0.25  # the SD of the process noise. That of the errors is stated as 1.


class Level(Model):
    parameters = (Parameter("shift", 0.0, prior_sd=0.001),)
    variables = {"level": Variable((), "1", "Level", positive=False)}  # noqa: RUF012

    def initial_state(self, values):
        return {"level": jnp.zeros(())}

    def step(self, state, values, drivers):
        return state

    def observe(self, fields, values, drivers):
        return {"index": jnp.full(4, fields["level"] + values["shift"])}


def problem_with(step_sds, error_sd):
    random = np.random.default_rng(0)
    level = np.cumsum(step_sds * random.standard_normal(STEPS))
    observed = level[:, None] + error_sd * random.standard_normal((STEPS, 4))
    series = {"index": Series(observed, Normal())}
    return Problem(Level(), Level.parameters, np.arange(1.0, STEPS + 1), {}, series)


def kalman(observed, step_sd, error_sd):
    """Return the last mean and the log-likelihood, less its constant."""
    mean = variance = log_likelihood = 0.0
    for row in observed:
        variance += step_sd**2
        for value in row:
            total = variance + error_sd**2
            log_likelihood -= ((value - mean) ** 2 / total + np.log(total)) / 2
            mean += variance / total * (value - mean)
            variance *= error_sd**2 / total
    return mean, log_likelihood


@pytest.fixture(scope="module")
def learning():
    """The walk is calm until the first forecast, and then eight times as fast."""
    problem = problem_with(np.where(np.arange(STEPS) < FIRST, 0.125, 1.0), 0.5)
    noise = {"kind": "additive", "sd": STATED}
    fitter = fitter_for(problem, PerturbedFilter(members=1000, process_noise=noise))
    return problem, fitter, fitter.lead_forecasts(problem, 0, LEAD, FIRST, learn_noise=True)


@pytest.mark.parametrize("target", [FIRST, 35, STEPS - 1])
def test_each_forecast_has_the_likeliest_noise_of_the_data_up_to_its_origin(learning, target):
    problem, _, found = learning
    known = problem.observed["index"][: target - LEAD + 1]
    grid = product(STATED * 2.0 ** np.arange(-6, 7), 2.0 ** (np.arange(-6, 7) / 4))
    highest = max(kalman(known, *sds)[1] for sds in grid)
    step_sd = STATED * found.noise_history["level_process_noise"][target]
    mean, log_likelihood = kalman(known, step_sd, found.noise_history["index_errors"][target])
    assert log_likelihood > highest - 2  # A move needs a gain of 1, in each of two directions.
    assert found.expected["index"][target] == pytest.approx(mean, abs=0.05)


def test_later_data_change_no_forecast(learning):
    problem, fitter, found = learning
    changed = problem.observed["index"].copy()
    changed[FIRST - 1 :] *= -30
    other = fitter.lead_forecasts(problem.with_observed({"index": changed}), 0, LEAD, FIRST, True)
    before, after = (x.expected["index"][FIRST:, 0] for x in (found, other))
    assert before[0] == after[0]
    assert (before[1:] != after[1:]).all()


def test_the_drift_of_a_parameter_is_learnt_too():
    problem = problem_with(1.0, 0.5)
    problem = replace(problem, parameters=(replace(problem.parameters[0], estimate=True),))
    fitter = fitter_for(problem, PerturbedFilter(members=300, parameter_noise=STATED))
    found = fitter.lead_forecasts(problem, 0, LEAD, STEPS - 1, learn_noise=True)
    last = {name: factors[-1] for name, factors in found.noise_history.items()}
    assert last == pytest.approx({"shift_parameter_noise": 4, "index_errors": 0.5})
