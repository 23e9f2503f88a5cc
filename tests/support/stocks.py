"""Catch and an index of one stock: simulated without shoalcast, or public, and as a problem."""

import numpy as np
import pandas as pd

from shoalcast.api.arrays import planned_fit
from shoalcast.api.study import fit_of
from shoalcast.core.project import load_study
from shoalcast.equations import arrays
from shoalcast.equations.loading import load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.estimators.interface import fitter_for

AT_CAPACITY = {"initial_share": 1}
PLAIN = {"method": "state_space", "priors": False}

# Meyer and Millar (1999). Their priors of 1/q and the precisions are gamma distributions.
MEYER_MILLAR = AT_CAPACITY | {
    "K": {"prior": {"distribution": "lognormal", "median": float(np.exp(5.042905)), "sd": 0.5157}}
    | {"lower": 10, "upper": 1000},
    "r": {"prior": {"distribution": "lognormal", "median": float(np.exp(-1.38)), "sd": 0.51}}
    | {"lower": 0.01, "upper": 1.2},
    "catchability_index": {"prior": {"distribution": "inverse_gamma", "shape": 1e-3, "scale": 1e-3}}
    | {"lower": 0.01, "upper": 2},
}
_PRECISION = {"distribution": "gamma", "of": "precision"}
MEYER_MILLAR_NOISE = {
    "process_sd": {"prior": _PRECISION | {"shape": 3.785518, "rate": 0.010223}},
    "observation_sd": {"prior": _PRECISION | {"shape": 1.708603, "rate": 0.008613854}},
}


def as_data(table):
    return table.rename(columns={"year": "time"}).set_index("time").to_xarray()


def polacheck(public_data, stock):
    rows = pd.read_csv(public_data / "stocks" / "polacheck.csv").query("stock == @stock")
    return rows.rename(columns={"cpue": "index"})[["year", "catch", "index"]]


def simulated(seed, r=0.4, capacity=1000.0, process_sd=0.08, index_sd=0.15, years=40, peak=1.7):
    """A Schaefer stock that is fished down and then partly spared, and its true biomass."""
    random = np.random.default_rng(seed)
    effort = np.interp(np.arange(years), [0, 0.55 * years, 0.7 * years], [0.1, peak, 0.7])
    rates = effort * r / 2 * np.exp(0.15 * random.normal(size=years))
    biomass = np.zeros(years)
    expected = capacity
    for year in range(years):
        biomass[year] = now = expected * np.exp(process_sd * random.normal())
        expected = now + r * now * (1 - now / capacity) - rates[year] * now
    index = 0.002 * biomass * np.exp(index_sd * random.normal(size=years))
    table = {"year": 1980 + np.arange(years), "catch": rates * biomass, "index": index}
    return pd.DataFrame(table), biomass


def stock_study(estimator="state_space", **settings):
    block = {"method": estimator} if isinstance(estimator, str) else estimator
    data = {"file": arrays.SOURCE, "time": "time"}
    study = {"model": "surplus_production", "data": data, "estimators": {"fit": block}} | settings
    return load_study(study, "test", "", check_files=False)


def stock_problem(study, table):
    equations = load_equations(study.model, None)
    return problem_from(
        study,
        equations,
        arrays.given_data(as_data(table), None, equations).series(study, equations),
    )


def stock_fitter(study, table):
    problem = stock_problem(study, table)
    return fitter_for(problem, study.estimators["fit"]), problem


def by_name(fit, field):
    """One array of a `FitRecord`'s parameters."""
    return fit.parameters.by_name(getattr(fit.parameters, field))


def fit_in_memory(model, data, estimator, **settings):
    """The `Fit` behind `shoalcast.fit`, without a project."""
    return fit_of(planned_fit(model, data, estimator, None, settings))
