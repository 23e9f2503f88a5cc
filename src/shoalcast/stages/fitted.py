"""A job's problem as its fit left it."""

import json

import xarray as xr

from shoalcast.inference.gradient.fit import spun_up
from shoalcast.inference.problem import Problem
from shoalcast.io.netcdf import load_netcdf
from shoalcast.stages.job import Job


def fitted_problem(job: Job) -> tuple[Problem, xr.Dataset]:
    """With a likelihood fit's estimates and last spin-up, or an ensemble's chosen priors."""
    problem, fit = job.problem(), load_netcdf(job.input("fit"))
    if spun_with := json.loads(fit.attrs.get("spin_up_values", "null")):
        problem = spun_up(problem, spun_with)
    return problem.with_values(
        json.loads(fit.attrs.get("values") or fit.attrs["chosen_priors"])
    ), fit
