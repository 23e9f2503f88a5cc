"""The search on Poisson counts, whose estimates are known in closed form."""

import jax.numpy as jnp
import numpy as np
import pytest

from shoalcast.core.count_likelihoods import Poisson
from shoalcast.core.likelihoods import Normal
from shoalcast.core.model import Model, Parameter, Variable
from shoalcast.core.problem import Problem, Series
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.estimators.likelihood.sandwich import by_blocks
from shoalcast.estimators.likelihood.search import minimise


class Rates(Model):
    """Each channel expects its own parameter."""

    variables = {"nothing": Variable((), "1", "nothing")}  # noqa: RUF012

    def initial_state(self, values):
        return {"nothing": jnp.zeros(())}

    def step(self, state, values, drivers):
        return state

    def observe(self, fields, values, drivers):
        return {"counts": jnp.stack([values[name] for name in sorted(values)])}


def objective_of(counts, *parameters):
    steps = np.arange(1.0, len(counts) + 1)
    series = {"counts": Series(counts.astype(float), Poisson())}
    return Objective(Problem(Rates(), parameters, steps, {"step": steps}, series))


def rate(name, guess, upper=np.inf):
    return Parameter(name, guess, lower=0, upper=upper, estimate=True)


def test_predicting_nothing_is_no_way_to_lower_the_cost():
    counts = np.random.default_rng(0).poisson(5, (30, 1))
    objective = objective_of(counts, rate("a", 1e5))
    assert np.isnan(objective.cost({"a": 0.0}))
    assert minimise(objective).values["a"] == pytest.approx(counts.mean(), rel=1e-4)


def test_a_fit_that_ends_by_skipping_observations_has_not_converged():
    counts = np.random.default_rng(0).poisson(5, (30, 2))
    found = minimise(objective_of(counts, rate("a", 5.0), rate("b", 1e7)))
    assert found.values["b"] == 0
    assert not found.converged
    assert "predicts nothing for 5" in found.verdict


def test_the_default_tolerance_of_large_models_is_a_hundredth_of_a_standard_error():
    counts = np.random.default_rng(1).poisson([40, 400, 4000], (50, 3))
    objective = objective_of(counts, rate("a", 9.0), rate("b", 900.0), rate("c", 900.0, upper=3000))
    found = minimise(objective, tolerance=None)
    exact = counts.mean(axis=0)[:2]
    misses = (np.array([found.values["a"], found.values["b"]]) - exact) / np.sqrt(exact / 50)
    assert found.converged
    assert np.linalg.norm(misses) < 0.01
    assert found.values["c"] == 3000


class Doubled(Normal):
    """Observations scatter around twice the prediction."""

    def expected(self, predicted, sd, values):
        return 2 * predicted

    def log_density(self, observed, predicted, sd, values):
        return super().log_density(observed, 2 * predicted, sd, values)


def test_residuals_and_sandwich_errors_use_the_expected_observation():
    observed = np.random.default_rng(0).normal(10, 3, (200, 1))
    steps = np.arange(1.0, 201)
    series = {"counts": Series(observed, Doubled(), 1.0)}
    objective = Objective(Problem(Rates(), (rate("a", 4.0),), steps, {"step": steps}, series))
    best = {"a": observed.mean() / 2}
    assert objective.squared_residuals(best).mean() == pytest.approx(observed.var())
    errors = by_blocks(objective, best, 1.0)
    assert errors.sd[0] == pytest.approx(observed.std(ddof=1) / 200**0.5 / 2, rel=1e-4)
