"""On a noisy, chaotic stock the exact Laplace approximation has sharp false peaks."""

import jax.numpy as jnp
import numpy as np

from shoalcast.core.likelihoods import LogNormal
from shoalcast.core.model import Model, Parameter, Variable
from shoalcast.core.problem import Problem, Series
from shoalcast.estimators.interface import fitter_for
from shoalcast.estimators.state_space.search import best_minimum
from shoalcast.estimators.state_space.settings import StateSpace


class Ricker(Model):
    parameters = tuple(Parameter(name, 1.5, lower=0, estimate=True) for name in ("r", "K"))
    variables = {"fish": Variable((), "1", "fish")}  # noqa: RUF012

    def initial_state(self, values):
        return {"fish": jnp.asarray(0.5)}

    def step(self, state, values, drivers):
        return {"fish": state["fish"] * jnp.exp(values["r"] * (1 - state["fish"] / values["K"]))}

    def observe(self, fields, values, drivers):
        return {"index": fields["fish"][None]}


def ricker_problem(seed):
    random = np.random.default_rng(seed)
    fish = 0.5
    index = []
    for _ in range(40):
        fish *= np.exp(3.1 * (1 - fish) + random.normal(0, 0.2))
        index.append([fish * np.exp(random.normal(0, 0.8))])
    series = {"index": Series(np.array(index), LogNormal(), 0.3)}
    return Problem(Ricker(), Ricker.parameters, np.arange(1.0, 41), {}, series)


def test_a_search_gives_up_on_a_false_peak_soon():
    """Left to itself, SLSQP spends about 10,000 evaluations there."""
    fitter = fitter_for(ricker_problem(0), StateSpace())
    failures = 0
    for seed in range(4):
        surface = fitter.surface(ricker_problem(seed))
        failures += bool(best_minimum(surface, 500, 0).failure)
        assert surface.evaluations < 3000
    assert failures
