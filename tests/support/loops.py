"""Closed loops whose truth a test sets: the deterministic Schaefer stock of closed_loop.csv."""

import jax.numpy as jnp
import numpy as np
import pandas as pd
from support.stocks import stock_problem, stock_study

from shoalcast.core.management_settings import Management
from shoalcast.equations.fishery import EquationFishery
from shoalcast.estimators.projection import Draw, Posterior
from shoalcast.management.closed_loop.loop import Loop
from shoalcast.management.closed_loop.reference_points import BySimulation
from shoalcast.management.closed_loop.sampling import samplings
from shoalcast.management.closed_loop.truth import Truth

TRUE = {"r": 0.4, "K": 1000.0, "initial_share": 1.0, "catchability_index": 0.002}
AS_TMB = {
    "parameters": {"initial_share": 1},
    "estimators": {"state_space": {"priors": False, "equal_sds": True}},
}


def index_error(year):
    return jnp.exp(0.15 * jnp.sin(2.3 * year + 1))


def history(exact=False):
    """The years 1 to 30, with their true biomass."""
    rows, biomass = [], 1000.0
    for year in range(1, 31):
        catch = np.interp(year, [1, 18, 30], [0.02, 0.32, 0.22]) * biomass
        rows.append(
            (year, catch, 0.002 * biomass * (1 if exact else float(index_error(year))), biomass)
        )
        biomass = (biomass + 0.4 * biomass * (1 - biomass / 1000) - catch) * np.exp(
            0.1 * np.sin(1.7 * year)
        )
    return pd.DataFrame(rows, columns=["year", "catch", "index", "biomass"])


class KnownStock(Posterior):
    """One draw with a sine for its noise. `shock` multiplies the stock at the start of a year."""

    def __init__(self, problem, years, last_biomass, shock):
        self.problem, self.times, self.checks = problem, np.arange(31.0, 33 + years), []
        self.draws = Draw(np.zeros((1, 0)))
        self._names, self._last, self._shock = [], last_biomass, shock

    def start(self, draw, past):
        return {"biomass": jnp.asarray(self._last)}

    def after_step(self, draw, values, before, after, step):
        year, factor = self._shock
        noise = jnp.exp(0.1 * jnp.sin(1.7 * (30 + step))) * jnp.where(31 + step == year, factor, 1)
        return {"biomass": after["biomass"] * noise}


class SineErrors(EquationFishery):
    def observe(self, before, after, values, drivers):
        return {
            "index": super().observe(before, after, values, drivers)["index"]
            * index_error(drivers["time"])
        }


def known_loop(procedures, exact=False, shock=(0, 1.0), **settings):
    table = history(exact)
    problem = stock_problem(stock_study(), table.drop(columns="biomass")).with_values(TRUE)
    usual = {"years": 29, "replicates": 2, "indices": {"index": {"sd": 0}}, "assessment": AS_TMB}
    plan = Management.model_validate(usual | settings | {"procedures": procedures})
    fishery = (EquationFishery if exact else SineErrors)(problem, None)
    posterior = KnownStock(problem, plan.years, table["biomass"].iloc[-1], shock)
    truth = Truth(fishery, posterior, settings=plan, sampling=samplings(fishery, plan), seed=0)
    return Loop(truth, plan, BySimulation(truth))
