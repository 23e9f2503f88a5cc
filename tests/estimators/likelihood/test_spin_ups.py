"""A start that is spun up follows the estimates, and so do their errors."""

from dataclasses import dataclass, replace

import jax.numpy as jnp
import numpy as np
import pytest

from shoalcast.core.likelihoods import Normal
from shoalcast.core.model import Model, Parameter, Variable
from shoalcast.core.problem import Problem, Series
from shoalcast.estimators.likelihood.fit import maximum_likelihood
from shoalcast.estimators.likelihood.settings import LikelihoodFit

SURVIVAL = 0.8
STEPS = np.arange(1, 7)
SEEN = 50 + np.random.default_rng(0).normal(size=6)


@dataclass
class Stocked(Model):
    """Its equilibrium is five times the recruits."""

    start: float
    variables = {"fish": Variable((), "1", "fish")}  # noqa: RUF012

    @property
    def spun_up_state(self):
        return {"fish": np.float64(self.start)}

    def starting_from(self, state):
        return replace(self, start=state["fish"])

    def initial_state(self, values):
        return {"fish": jnp.asarray(self.start, float)}

    def step(self, state, values, drivers):
        return {"fish": SURVIVAL * state["fish"] + values["recruits"]}

    def observe(self, fields, values, drivers):
        return {"fish": fields["fish"][None]}


def problem(guess):
    def spin_up(values):
        return Stocked(values["recruits"] / (1 - SURVIVAL))

    return Problem(
        spin_up({"recruits": guess}),
        (Parameter("recruits", guess, lower=0, estimate=True),),
        1.0 * STEPS,
        {"step": STEPS},
        {"fish": Series(SEEN[:, None], Normal())},
        spin_up=spin_up,
    )


@pytest.mark.parametrize("guess", [5, 14])
def test_the_estimate_and_its_error_are_those_of_a_settled_start(guess):
    fit = maximum_likelihood(problem(guess))
    weights = (1 - SURVIVAL**STEPS) / (5 * (1 - SURVIVAL**STEPS).sum())
    assert fit.values["recruits"] == pytest.approx(weights @ SEEN, rel=1e-3)
    assert fit.uncertainty.sd[0] == pytest.approx(np.linalg.norm(weights), rel=1e-2)
    assert not fit.checks()


def test_a_start_that_was_not_allowed_to_settle_is_named():
    fit = maximum_likelihood(problem(5), LikelihoodFit(spin_ups=0))
    assert "still depends on its starting values" in fit.checks()[0].text
