"""The experiments on a maximum-likelihood fit. Each writes one table."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from shoalcast.assessment.toolbox import derivatives, profiles, surface
from shoalcast.assessment.toolbox.sensitivity import rank_parameters
from shoalcast.assessment.toolbox.twin import EXACT, twin_experiment
from shoalcast.core.analysis_settings import Toolbox
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.problem import Problem
from shoalcast.core.study import StudySettings
from shoalcast.core.workers import spread
from shoalcast.estimators.interface import fitted
from shoalcast.estimators.likelihood.objective import Objective, Vector
from shoalcast.io.fit_file import load_fit
from shoalcast.runner.job import Job


class _Given(NamedTuple):
    """`problem` has the estimates as its values, and only the data that were fitted."""

    problem: Problem
    fit: FitRecord
    plan: Toolbox
    seed: int
    starts: int | None

    def grid(self, name: str, place: str) -> Vector:
        parameter = profiles.find_parameter(self.problem, name, f"toolbox.{place}")
        errors = self.fit.parameters.by_name(self.fit.parameters.standard_error)
        return profiles.grid_around(
            parameter, parameter.value, float(errors.get(name, np.inf)), self.plan.points
        )


def run_tool(job: Job) -> None:
    fit = load_fit(job.input("fit"))
    seed = job.settings(StudySettings).seed
    given = _Given(
        problem=fitted(job.problem(), job.estimator(), fit, seed).problem.seeing_only(
            ~fit.held_out
        ),
        fit=fit,
        plan=Toolbox.model_validate(job.options["analysis"]),
        seed=seed,
        starts=job.options["estimator"].get("starts"),
    )
    job.write_table("table", _TOOLS[job.wildcards["tool"]](given))


def _gradient_check(given: _Given) -> pd.DataFrame:
    return pd.DataFrame(derivatives.check_gradient(Objective(given.problem), given.problem.values))


def _sensitivity(given: _Given) -> pd.DataFrame:
    problem = given.problem
    measures = (
        *derivatives.prediction_sensitivities(problem),
        *derivatives.cost_sensitivities(Objective(problem), {}),
    )
    table = pd.DataFrame(
        {f"xi_{n + 1}": x for n, x in enumerate(measures)}, [p.name for p in problem.estimated]
    )
    return pd.DataFrame(rank_parameters(problem)).join(table, on="parameter")


def _twin(given: _Given) -> pd.DataFrame:
    """Every iteration on exact data, and the last one of each noisy replicate."""
    assert given.plan.twin
    replicates = range(EXACT, given.plan.twin.replicates + 1)
    parts = []
    for found in twin_experiment(
        given.problem, {}, given.plan.twin.offset, replicates, given.seed, given.starts
    ):
        for iteration in range(
            0 if found.replicate == EXACT else len(found.path) - 1, len(found.path)
        ):
            columns = {
                "replicate": found.replicate,
                "iteration": iteration,
                "parameter": found.names,
                "truth": found.truth,
            }
            columns |= {
                "estimate": found.path[iteration],
                "relative_error": found.errors[iteration],
            }
            parts.append(
                pd.DataFrame(
                    columns
                    | {
                        "lower_95": found.lower,
                        "upper_95": found.upper,
                        "converged": found.converged,
                    }
                )
            )
    return pd.concat(parts, ignore_index=True)


def _profiles(given: _Given) -> pd.DataFrame:
    grids = [(name, given.grid(name, "profiles")) for name in given.plan.profiles]
    parts = []
    for found in spread(_one_profile, Objective(given.problem), grids):
        lower, upper = found.interval()
        columns = {
            "parameter": found.parameter,
            "value": found.values,
            "rise": found.rise,
            "converged": found.converged,
        }
        parts.append(
            pd.DataFrame(
                columns | {"estimate": found.estimate, "lower_95": lower, "upper_95": upper}
            )
        )
    return pd.concat(parts, ignore_index=True)


def _one_profile(objective: Objective, grid: tuple[str, Vector]) -> profiles.Profile:
    return profiles.profile(objective, {}, *grid)


def _projections(given: _Given) -> pd.DataFrame:
    objective = Objective(given.problem)
    parts = []
    for first, second in given.plan.projections:
        axes = {name: given.grid(name, "projections") for name in (first, second)}
        rise = surface.projection(objective, {}, axes) - objective.cost({})
        x, y = np.meshgrid(*axes.values(), indexing="ij")
        parts.append(
            pd.DataFrame(
                {
                    "first": first,
                    "second": second,
                    "x": x.ravel(),
                    "y": y.ravel(),
                    "rise": rise.ravel(),
                }
            )
        )
    return pd.concat(parts, ignore_index=True)


def _starts(given: _Given) -> pd.DataFrame:
    found = surface.restarts(Objective(given.problem), given.plan.starts, given.seed)
    best = given.fit.summary.negative_log_likelihood
    assert best is not None
    return pd.DataFrame(
        [
            {"start": x.start, "rise": x.cost - best, "converged": x.converged, **x.values}
            for x in found
        ]
    )


_TOOLS: dict[str, Callable[[_Given], pd.DataFrame]] = {
    "gradient_check": _gradient_check,
    "sensitivity": _sensitivity,
    "twin": _twin,
    "profiles": _profiles,
    "projections": _projections,
    "starts": _starts,
}
