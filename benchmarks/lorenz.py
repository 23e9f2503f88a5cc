"""Time 1000 analyses of Lorenz-96 by the perturbed-observation filter with 40 members."""

import sys

import numpy as np
import scipy.linalg  # noqa: F401  JAX would load its BLAS only after the limit is set.
from threadpoolctl import threadpool_limits
from timing import report

from shoalcast.core.project import load_study
from shoalcast.equations.generator import SeriesGenerator
from shoalcast.equations.loading import load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.estimators.ensemble.estimators import build

SPREAD = {"kind": "additive", "sd": 0.001**0.5}
BLOCK = {
    "model": "lorenz96",
    "start": 0,
    "end": 50,
    "series": {"x": {"error": "normal", "sd": 1}},
    "generate": {"every": 0.05, "initial_spread": SPREAD},
    "estimators": {"enkf": {"members": 40, "inflation": 1.06, "initial_spread": SPREAD}},
}
study = load_study(BLOCK, "", "")
equations = load_equations("lorenz96", None)
problem = problem_from(study, equations, SeriesGenerator(study, equations).generate(0))
estimator = build(problem, study.estimators["enkf"])


def assimilate() -> dict[str, float]:
    errors = estimator.run(problem).state_mean["x"] - problem.true_states["x"]
    return {"rmse": np.sqrt((errors**2).mean(axis=1))[problem.times > 20].mean()}


with threadpool_limits(1, "blas"):  # as in a job, and as DAPPER does
    report(assimilate, int(sys.argv[1]))
