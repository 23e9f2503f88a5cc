"""A fished stock with logistic growth, and its exact history from SciPy."""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.integrate import solve_ivp

from shoalcast import Equations, Parameter, Stock

CATCH = np.array([40, 70, 100, 130, 150, 160, 150, 130, 100, 70, 50, 40, 40, 50, 60, 70.0])
YEARS = 2000 + np.arange(len(CATCH))
TRUTH = {"growth": 0.4, "capacity": 1000, "initial_biomass": 1000, "catchability_cpue": 0.01}


def drift(stocks, p, _):
    return {"biomass": p["growth"] * stocks["biomass"] * (1 - stocks["biomass"] / p["capacity"])}


SCHAEFER = Equations(
    stocks=[Stock("biomass", 900.0, "t", harvested=True)],
    parameters=[
        Parameter("growth", 0.3, lower=0, estimate=True),
        Parameter("capacity", 1200.0, lower=0, estimate=True),
    ],
    drift=drift,
    step=0.25,
    substeps=1,
)
YEARLY = replace(SCHAEFER, step=1, scheme="euler")


def biomass(times, catch=CATCH, growth=0.4, capacity=1000, start=1000):
    """Each year's catch is taken evenly through it, from 2000 on."""
    found = []
    for year, landed in enumerate(catch, 2000):
        path = solve_ivp(
            lambda _, b, c=landed: growth * b * (1 - b / capacity) - c,
            (year, year + 1),
            [start],
            rtol=1e-10,
            dense_output=True,
        )
        found += [path.sol(time)[0] for time in times if year <= time < year + 1]
        start = path.y[0, -1]
    return np.array(found + [start] * (len(times) - len(found)))


def table(times=YEARS, **columns):
    return xr.Dataset({name: ("time", x) for name, x in columns.items()}, {"time": times})


def index(guess=0.01, **more):
    return {"cpue": {"stock": "biomass", "sd": 0.1, "catchability": guess, **more}}


def estimates(fit):
    return fit["estimate"].to_series().to_dict()
