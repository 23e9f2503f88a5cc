"""Small problems for the gradient fit: a fished stock, and regressions with exact answers."""

import jax.numpy as jnp
import numpy as np

from shoalcast.core.likelihoods import LogNormal, Normal
from shoalcast.core.model import Model, Parameter, Variable
from shoalcast.core.problem import Problem, Series

TRUTH = {"growth": 0.4, "capacity": 2000.0, "catchability": 2e-5, "index_sd": 0.1}


class Surplus(Model):
    """A Ricker stock under known effort, seen through its catch and its catch rate."""

    parameters = (
        Parameter("growth", 0.6, "1/year", 0, 2, estimate=True),
        Parameter("capacity", 1200.0, "t", 0, estimate=True),
        Parameter("catchability", 3e-5, "1/day", 0, 1e-3, estimate=True),
    )
    variables = {"biomass": Variable((), "t", "biomass")}  # noqa: RUF012

    def __init__(self, start=None):
        self.start = start

    def initial_state(self, values):
        return {"biomass": jnp.asarray(self.start or values["capacity"], float)}

    def step(self, state, values, drivers):
        stock = state["biomass"]
        grown = stock * jnp.exp(values["growth"] * (1 - stock / values["capacity"]))
        left = grown * jnp.exp(-values["catchability"] * drivers["effort"])
        return {"biomass": left, "catch": grown - left}

    def observe(self, fields, values, drivers):
        rate = values["catchability"] * fields["biomass"]
        return {"catch": fields["catch"][None], "index": jnp.stack([rate, rate])}


def surplus_problem(seed=0, steps=40):
    """Noisy data from TRUTH, with gaps."""
    effort = 9000 * (1.05 - np.cos(np.arange(steps) / 4))
    blank = {"catch": np.ones((steps, 1)), "index": np.ones((steps, 2))}
    blank["index"][::3, 1] = np.nan
    series = {
        "catch": Series(blank["catch"], LogNormal(), 0.05, "t"),
        "index": Series(blank["index"], LogNormal("index_sd"), unit="t/day"),
    }
    parameters = (*Surplus.parameters, Parameter("index_sd", 0.3, lower=0, estimate=True))
    times = 1981.0 + np.arange(steps)
    problem = Problem(Surplus(), parameters, times, {"effort": effort}, series, TRUTH, "year")
    stock = TRUTH["capacity"]
    rows = []
    random = np.random.default_rng(seed)
    for days in effort:
        grown = stock * np.exp(TRUTH["growth"] * (1 - stock / TRUTH["capacity"]))
        stock = grown * np.exp(-TRUTH["catchability"] * days)
        rows.append([grown - stock, *[TRUTH["catchability"] * stock] * 2])
    noisy = rows * np.exp(random.normal(size=(steps, 3)) * [0.05, 0.1, 0.1])
    return problem.with_observed({"catch": noisy[:, :1], "index": noisy[:, 1:] * blank["index"]})


class Regression(Model):
    """Predicts `formula(values, x)` from each step's covariates x."""

    variables = {"level": Variable((), "1", "level", positive=False)}  # noqa: RUF012

    def __init__(self, parameters, formula):
        self.parameters = tuple(parameters)
        self.formula = formula

    def initial_state(self, values):
        return {"level": jnp.zeros(())}

    def step(self, state, values, drivers):
        return {"level": self.formula(values, drivers["x"])}

    def observe(self, fields, values, drivers):
        return {"y": fields["level"][None]}


def regression(parameters, formula, x, y, likelihood=None, sd=1.0):
    model = Regression(parameters, formula)
    series = {"y": Series(np.asarray(y, float)[:, None], likelihood or Normal(), sd)}
    return Problem(model, model.parameters, np.arange(1.0, len(y) + 1), {"x": x}, series)


def linear_regression(sizes=(1e-5, 1.0, 1e3), bounds=None, seed=0):
    """With nearly collinear covariates. Returns the problem, its design matrix and its data."""
    random = np.random.default_rng(seed)
    design = (random.normal(size=(60, 1)) + 0.2 * random.normal(size=(60, len(sizes)))) / sizes
    y = design @ sizes + 0.1 * random.normal(size=60)
    parameters = [
        Parameter(f"b{i}", 0.5 * size, "1", *(bounds or {}).get(i, ()), estimate=True)
        for i, size in enumerate(sizes)
    ]

    def formula(values, x):
        return sum(values[one.name] * x[i] for i, one in enumerate(parameters))

    return regression(parameters, formula, design, y, sd=0.1), design, y
