"""Run any model once, without noise, and label what it gives."""

import json
from collections.abc import Mapping

import numpy as np
import xarray as xr

from shoalcast.core.checks import announce
from shoalcast.core.datasets import distinct, labelled, with_checks
from shoalcast.core.errors import NumericalError
from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.trajectory import compiled_run


def simulation(problem: Problem, values: Mapping[str, float]) -> xr.Dataset:
    """Give the states, their totals, and each series as predicted and as observed."""
    model = problem.model
    run = compiled_run(problem)(values, problem.spun_up_state)
    groups = []
    for name in problem.state_names:
        totals = np.asarray(run.totals[name])
        if not np.isfinite(totals).all():
            time = problem.times[~np.isfinite(totals)][0]
            raise NumericalError(
                f"{name} falls below zero or overflows at time {time:g}. Check the values of the "
                "parameters, or shorten the time step"
            )
        about, total = model.variables[name], model.total_variable(name)
        variables = {f"{name}_total": labelled("time", totals, total.unit, total.description)}
        if name in run.states:
            dims = ("time", *about.dims)
            variables[name] = labelled(dims, run.states[name], about.unit, about.description)
        groups.append((f"the state {name}", variables))
    for name, series in problem.series.items():
        dims = ("time", f"{name}_channel")
        columns = {"predicted": run.series[name], "observed": series.observed}
        variables = {
            f"{name}_{kind}": labelled(dims, rows, series.unit, f"{name}: {kind}")
            for kind, rows in columns.items()
        }
        groups.append((f"the series {name}", variables))

    checks = model.step_checks(
        states={name: np.asarray(rows)[:-1] for name, rows in run.states.items()},
        values=values,
        drivers={name: rows[1:] for name, rows in problem.drivers.items()},
        times=problem.times[:-1],
    )
    announce(checks)
    time = labelled("time", problem.times, problem.time_unit, "time at the end of the step")
    attributes = {"states": json.dumps(problem.state_names), "values": json.dumps(dict(values))}
    result = xr.Dataset(distinct(groups), {**model.coordinates, "time": time}, attributes)
    return with_checks(result, checks)
