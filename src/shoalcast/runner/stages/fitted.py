"""A job's problem as its fit left it."""

import json

import xarray as xr

from shoalcast.core.problem import Problem
from shoalcast.io.netcdf import load_netcdf
from shoalcast.runner.job import Job


def fitted_problem(job: Job) -> tuple[Problem, xr.Dataset]:
    """With the values that the fit chose, and its last spin-up."""
    problem = job.problem()
    fit = load_netcdf(job.input("fit"))
    if spun_with := json.loads(fit.attrs.get("spin_up_values", "null")):
        problem = problem.spun_up(spun_with)
    return problem.with_values(json.loads(fit.attrs["values"])), fit
