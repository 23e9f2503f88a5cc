"""Stocks whose F wanders and whose catches have errors, simulated without shoalcast."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from shoalcast.api.arrays import planned_fit

STEPS = 16
R, CAPACITY, PROCESS_SD = 0.5, 1000.0, 0.1


class Fishery(NamedTuple):
    """The table `year,catch,index`, and the true biomass and F at the start of each step."""

    table: pd.DataFrame
    biomass: np.ndarray
    rates: np.ndarray

    @property
    def status(self):
        """The last B / B_MSY and F / F_MSY, with the stochastic points of Schaefer's model."""
        f = R / 2
        b_msy = CAPACITY / 2 * (1 - PROCESS_SD**2 / (f * (2 - f) ** 2))
        f_msy = f - (1 - f) * PROCESS_SD**2 / (2 - f) ** 2
        return self.biomass[-1] / b_msy, self.rates[-1] / f_msy


def fishery(seed, years=40, catch_sd=0.2, index_sd=0.15):
    """A Schaefer stock that is fished down and then partly spared, with an index at New Year."""
    random = np.random.default_rng(seed)
    step = 1 / STEPS
    trend = np.interp(
        np.arange(years * STEPS) * step / years, [0, 0.5, 0.75], np.log([0.3, 1.5, 0.7])
    )
    shocks = np.sqrt(step) * random.normal(size=(2, years * STEPS))
    rates = R / 2 * np.exp(trend + 0.05 * np.cumsum(shocks[0]))
    biomass = np.full(len(rates), 0.85 * CAPACITY)
    for k in range(1, len(rates)):
        growth = R * (1 - biomass[k - 1] / CAPACITY) - rates[k - 1] - PROCESS_SD**2 / 2
        biomass[k] = biomass[k - 1] * np.exp(step * growth + PROCESS_SD * shocks[1, k])
    catch = (step * rates * biomass).reshape(years, STEPS).sum(axis=1)
    table = {
        "year": 1980.0 + np.arange(years),
        "catch": catch * np.exp(catch_sd * random.normal(size=years)),
        "index": 0.01 * biomass[::STEPS] * np.exp(index_sd * random.normal(size=years)),
    }
    return Fishery(pd.DataFrame(table), biomass, rates)


def planned(table, estimator="state_space", **settings):
    """The problem and the settings of a surplus production study of this table."""
    experiment = planned_fit("surplus_production", table, estimator, None, settings).experiment
    return experiment.given_problem, experiment.settings
