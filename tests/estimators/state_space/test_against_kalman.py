"""On a linear Gaussian model, the Laplace approximation is exact."""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import multivariate_normal
from support.linear_gaussian import NOISE_SD, START_SD, Linear, kalman, linear_problem

from shoalcast.core.errors import InputError
from shoalcast.core.likelihoods import LogNormal
from shoalcast.core.model import Model, Parameter, Variable
from shoalcast.core.problem import Problem, Series
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.estimators.state_space.settings import StateSpace
from shoalcast.io.fit_file import fit_dataset

KNOWN_NOISE = StateSpace(process_sd=NOISE_SD, initial_sd=START_SD, observation_sd="stated")


@pytest.fixture(scope="module")
def fitter():
    return fitter_for(linear_problem(), KNOWN_NOISE)


def with_push(problem, **changes):
    return replace(problem, parameters=(replace(problem.parameters[0], **changes),))


def test_states_and_their_errors_are_the_kalman_smoothers_with_the_parameter_in_its_state(fitter):
    problem = linear_problem()
    fit = fit_dataset(fitter.fit(problem, 0, FitContext()))
    _, (mean, sd), _ = kalman(problem)
    np.testing.assert_allclose(fit["x"], mean[:, :2], atol=1e-5)
    np.testing.assert_allclose(fit["x_sd"], sd[:, :2], rtol=1e-6)
    assert fit["estimate"].item() == pytest.approx(mean[0, 2], abs=1e-5)
    assert fit["standard_error"].item() == pytest.approx(sd[0, 2], rel=1e-6)
    np.testing.assert_allclose(fit["saved_state"].std("member"), sd[-1, :2], rtol=0.07)


def test_the_likelihood_and_the_one_step_predictions_are_the_kalman_filters(fitter):
    problem = linear_problem()
    fit = fit_dataset(fitter.fit(problem, 0, FitContext()))
    known = with_push(problem, value=fit["estimate"].item(), prior_sd=1e-9)
    (filtered, _), _, log_likelihood = kalman(known)
    assert float(fit["log_likelihood"].sum()) == pytest.approx(log_likelihood, abs=1e-8)
    model = Linear()
    for row in range(1, len(filtered)):
        wind = {"wind": problem.drivers["wind"][row]}
        ahead = model.step({"x": filtered[row - 1, :2]}, known.values, wind)
        np.testing.assert_allclose(fit["y_expected"][row], model.observe(ahead, {}, {})["y"], 1e-7)


class Pond(Model):
    """Two patches and a tally. One series is of the step's growth, which is not a state."""

    parameters = (Parameter("growth", 0.6, lower=0, estimate=True),)
    variables = {  # noqa: RUF012
        "fish": Variable(("patch",), "1", "fish"),
        "tally": Variable((), "1", "tally", positive=False),
    }

    def initial_state(self, values):
        return {"fish": jnp.array([0.5, 1.0]) * values["growth"], "tally": jnp.array(0.2)}

    def step(self, state, values, drivers):
        fish = state["fish"]
        grown = fish * jnp.exp(values["growth"] * (1 - fish.sum() / 2 - 0.1 * state["tally"]))
        return {"fish": grown, "tally": 0.7 * state["tally"] + fish[0] ** 2, "before": fish}

    def observe(self, fields, values, drivers):
        return {"mixed": fields["fish"] + fields["before"][::-1] * fields["tally"] ** 2}


def pond_problem(steps=5):
    observed = np.exp(np.random.default_rng(1).normal(0.3, 0.3, (steps, 2)))
    series = {"mixed": Series(observed, LogNormal(offset=0.1), 0.3)}
    return Problem(Pond(), Pond.parameters, np.arange(1.0, steps + 1), {}, series)


def dense_laplace(problem, growth, process_sd, observation_sd, correlation):
    """Over the logarithms of the fish, by SciPy's search and a dense Hessian of differences."""
    observed = problem.observed["mixed"]
    noise = multivariate_normal(cov=process_sd**2 * np.array([[1, correlation], [correlation, 1]]))

    def cost(logs):
        logs = logs.reshape(-1, 2)
        fish = np.exp(logs)
        total = -noise.logpdf(logs[0] - np.log([0.5 * growth, growth]))
        tally = 0.2
        for row, seen in enumerate(observed):
            room = 1 - fish[row].sum() / 2 - 0.1 * tally
            total -= noise.logpdf(logs[row + 1] - logs[row] - growth * room)
            tally = 0.7 * tally + fish[row, 0] ** 2
            miss = np.log((0.1 + seen) / (0.1 + fish[row + 1] + fish[row, ::-1] * tally**2))
            total += np.sum(
                miss**2 / 2 / observation_sd**2 + np.log(2.506628274631 * observation_sd)
            )
        return total

    mode = minimize(cost, np.zeros(2 * len(observed) + 2), jac="3-point", tol=1e-9).x
    steps = 2e-4 * np.eye(len(mode))
    hessian = [
        [
            cost(mode + a + b) - cost(mode + a - b) - cost(mode - a + b) + cost(mode - a - b)
            for a in steps
        ]
        for b in steps
    ]
    return cost(mode) + np.linalg.slogdet(np.array(hessian) / 16e-8 / (2 * np.pi))[1] / 2


def test_a_nonlinear_model_has_the_dense_laplace_approximation_and_its_gradient():
    problem = pond_problem()
    settings = StateSpace(process_sd={"tally": 0}, process_correlation="estimate")
    surface = fitter_for(problem, settings).surface(problem)
    point = np.log([0.7, 0.25, 0.2, 0.4 / 0.6])
    cost, gradient, _ = surface(point)
    assert cost == pytest.approx(dense_laplace(problem, 0.7, 0.25, 0.2, 0.4), abs=1e-5)
    costs = [[surface(point + 5e-4 * n * x)[0] for n in (-2, -1, 1, 2)] for x in np.eye(4)]
    np.testing.assert_allclose(gradient, np.dot(costs, [1, -8, 8, -1]) / 6e-3, atol=3e-6)


@pytest.mark.validation
def test_the_gauss_newton_approximation_has_an_exact_gradient_too():
    problem = pond_problem()
    surface = fitter_for(problem, StateSpace(process_sd={"tally": 0})).surface(problem, exact=False)
    point = np.log([0.7, 0.25, 0.2])
    costs = [[surface(point + 5e-4 * n * x)[0] for n in (-2, -1, 1, 2)] for x in np.eye(3)]
    np.testing.assert_allclose(surface(point)[1], np.dot(costs, [1, -8, 8, -1]) / 6e-3, atol=1e-5)


def test_a_large_state_is_refused_with_the_estimator_to_use():
    class Wide(Linear):
        def initial_state(self, values):
            return {"x": jnp.zeros(400)}

    problem = replace(linear_problem(), model=Wide())
    with pytest.raises(InputError, match=r"has 400 values.*Use letkf"):
        fitter_for(problem, StateSpace()).refuse_unsuitable(problem)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"process_sd": {"z": 0.1}}, "process_sd.z"),
        ({"observation_sd": {"x": 0.1}}, "observation_sd.x"),
        ({"initial_sd": {"z": 0.1}}, "initial_sd.z"),
    ],
)
def test_noise_for_something_that_the_model_lacks_is_refused(settings, message):
    problem = linear_problem()
    with pytest.raises(InputError, match=message):
        fitter_for(problem, StateSpace(**settings)).surface(problem)
