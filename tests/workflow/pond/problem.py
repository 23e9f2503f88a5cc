import jax.numpy as jnp
import numpy as np

from shoalcast.core.likelihoods import LogNormal
from shoalcast.core.model import Model, Parameter, Variable
from shoalcast.core.parameters import configure
from shoalcast.core.problem import Problem, Series
from shoalcast.io.tables import read_table


class Pond(Model):
    parameters = (Parameter("survival", 0.5, lower=0, upper=1, estimate=True),)
    variables = {"carp": Variable((), "1", "carp")}  # noqa: RUF012

    def initial_state(self, values):
        return {"carp": jnp.zeros(())}

    def step(self, state, values, drivers):
        return {"carp": values["survival"] * state["carp"] + drivers["stocked"]}

    def observe(self, fields, values, drivers):
        return {"carp": fields["carp"][None]}


def build_problem(study, files):
    table = read_table(study.counts)
    years = table.numbers("year")
    series = {"carp": Series(table.numbers("carp")[:, None], LogNormal(), 0.05)}
    parameters = configure(Pond.parameters, study.parameters)
    drivers = {"stocked": np.full(len(years), 100.0)}
    return Problem(Pond(), parameters, years, drivers, series, time_unit="year")
