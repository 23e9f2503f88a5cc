"""Our optimiser beside SciPy's: `optimisers.py PARFILE`, or the name of a small default study.

Work is in gradients, and a forward run counts as a quarter. SciPy's methods get our coordinates.
The first start is the given one, and the others are random ones around it.
"""

import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from scipy import optimize

from shoalcast import workflow_file
from shoalcast.core.errors import NumericalError
from shoalcast.core.problem import Problem
from shoalcast.core.project import load_study
from shoalcast.equations.generator import SeriesGenerator
from shoalcast.equations.loading import load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.estimators.likelihood.curvature import information
from shoalcast.estimators.likelihood.objective import Objective, Point, Vector
from shoalcast.estimators.likelihood.search import LikelihoodCost, minimise
from shoalcast.estimators.multistart import Jitter, random_start
from shoalcast.estimators.scale import Scale
from shoalcast.io.yaml_file import read_yaml
from shoalcast.tuna.problem import problem_of
from shoalcast.tuna.seapodym.command.case import Case
from shoalcast.tuna.seapodym.parfile import read_parfile

METHODS = ("ours", "L-BFGS-B", "trust-constr", "trust-constr, Gauss-Newton")
MOST_WORK = 500
FORWARD_RUN = 0.25
SAME_COST = 0.01


class OutOfWork(Exception):
    pass


class Counted(Objective):
    work = 0.0
    first = lowest = np.inf

    def scores(self, point: Point) -> dict:
        self.work += FORWARD_RUN
        return super().scores(point)

    def cost_and_gradient(self, point: Point) -> tuple[float, Vector]:
        if self.work >= MOST_WORK:
            raise OutOfWork
        self.work += 1
        cost, gradient = super().cost_and_gradient(point)
        self.first = cost if np.isinf(self.first) else self.first
        self.lowest = float(np.fmin(self.lowest, cost))
        return cost, gradient


def search(objective: Counted, scale: Scale, start: Vector, method: str) -> None:
    def cost_and_gradient(scaled: Vector) -> tuple[float, Vector]:
        values = scale.to_natural(scaled)
        cost, gradient = objective.cost_and_gradient(scale.point(values))
        if not np.isfinite([cost, *gradient]).all():  # A wall, from which the search backs away.
            return objective.first + abs(objective.first), np.zeros_like(scaled)
        return cost, gradient * scale.slope(values)

    def gauss_newton(scaled: Vector) -> Vector:
        point = scale.point(scale.to_natural(scaled))
        return information(objective, point, scale, np.zeros_like(scaled))

    bounds = optimize.Bounds(scale.lowest, scale.highest, keep_feasible=True)
    by_scipy = partial(optimize.minimize, cost_and_gradient, start, jac=True, bounds=bounds)
    if method == "ours":
        point = scale.point(scale.to_natural(start))
        minimise(objective, point, max_iterations=MOST_WORK, tolerance=None)
    elif method == "L-BFGS-B":
        by_scipy(method=method, options={"maxcor": len(start), "ftol": 1e-14, "gtol": 1e-8})
    else:
        hessian = optimize.BFGS() if method == "trust-constr" else gauss_newton
        by_scipy(method="trust-constr", hess=hessian)


def compare(problem: Problem, starts: int, factor: float) -> None:
    compiled = Counted(problem)
    scale = Scale(problem.estimated)
    cost = LikelihoodCost(compiled)
    jitter = Jitter(fewest=starts, most=starts, factor=factor)
    streams = map(np.random.default_rng, range(1, starts))
    others = [random_start(cost, cost.start, jitter, random) for random in streams]
    points = [scale.to_scaled(values) for values in (cost.start, *others)]
    runs = {method: [compiled.on(problem) for _ in points] for method in METHODS}
    for method, objectives in runs.items():
        for objective, start in zip(objectives, points, strict=True):
            with suppress(OutOfWork, NumericalError):
                search(objective, scale, start, method)
    best = min(one.lowest for objectives in runs.values() for one in objectives)
    for method, objectives in runs.items():
        costs = np.array([one.lowest for one in objectives])
        work = np.array([one.work for one in objectives])
        print(
            f"  {method:27} median work {np.median(work):3.0f}, "
            f"{sum(work < MOST_WORK)} of {starts} finish, "
            f"{sum(costs < best + SAME_COST)} reach {best:.1f}, median cost {np.median(costs):.1f}"
        )


def main(name: str) -> None:
    if name.endswith(".xml"):
        case = Case(read_parfile(Path(name)))
        compare(problem_of(case.inputs, case.start), starts=5, factor=2)
        return
    block = read_yaml(workflow_file().parent / "workflow" / "config" / "studies" / f"{name}.yaml")
    study = load_study(block, name, "", "data")
    equations = load_equations(study.model, None)
    series = SeriesGenerator(study, equations).generate(0)
    compare(problem_from(study, equations, series), starts=20, factor=4)


main(*sys.argv[1:])
