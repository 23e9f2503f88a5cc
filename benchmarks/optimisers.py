"""Count the work that an optimiser needs to fit a parfile.

Work is in gradients, and a forward run counts as a quarter. SciPy's methods get our coordinates.
Seed 0 starts from the parfile's values, and any other within a factor of two of them.
"""

import json
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

from shoalcast.core import runtime

MOST_WORK = 500
FORWARD_RUN = 0.25
WALL = 1e5
MARK = 10711.4


class OutOfWork(Exception):
    pass


def main(parfile: str, method: str, seed: str) -> None:
    runtime.keep_compiled_code()
    runtime.keep_freed_memory()
    import numpy as np
    from scipy import optimize

    from shoalcast.estimators.likelihood.curvature import information
    from shoalcast.estimators.likelihood.objective import Objective, Point, Vector
    from shoalcast.estimators.likelihood.optimiser import minimise
    from shoalcast.estimators.likelihood.scale import Scale
    from shoalcast.tuna.problem import problem_of
    from shoalcast.tuna.seapodym.command.case import Case
    from shoalcast.tuna.seapodym.parfile import read_parfile

    found = {"work": 0.0, "objective": np.inf}

    class Counted(Objective):
        def scores(self, point: Point) -> dict:
            found["work"] += FORWARD_RUN
            return super().scores(point)

        def cost_and_gradient(self, point: Point) -> tuple[float, Vector]:
            if found["work"] >= MOST_WORK:
                raise OutOfWork
            found["work"] += 1
            cost, gradient = super().cost_and_gradient(point)
            found["objective"] = float(np.fmin(found["objective"], cost))
            if cost <= MARK:
                found.setdefault(f"work to {MARK}", found["work"])
            return cost, gradient

    case = Case(read_parfile(Path(parfile)))
    objective = Counted(problem_of(case.inputs, case.start))
    scale = Scale(objective.problem.estimated)

    def cost_and_gradient(scaled: Vector) -> tuple[float, Vector]:
        values = scale.to_natural(scaled)
        cost, gradient = objective.cost_and_gradient(scale.point(values))
        if not np.isfinite([cost, *gradient]).all():
            return WALL, np.zeros_like(scaled)
        return cost, gradient * scale.slope(values)

    def gauss_newton(scaled: Vector) -> Vector:
        point = scale.point(scale.to_natural(scaled))
        return information(objective, point, scale, np.zeros_like(scaled))

    start = scale.to_scaled(scale.vector(objective.problem.values))
    if int(seed):
        low = np.maximum(start - np.log(2), scale.lowest)
        high = np.minimum(start + np.log(2), scale.highest)
        start = np.random.default_rng(int(seed)).uniform(low, high)
    search = partial(optimize.minimize, cost_and_gradient, start, jac=True)
    bounds = optimize.Bounds(scale.lowest, scale.highest, keep_feasible=True)
    with suppress(OutOfWork):
        if method == "ours":
            point = scale.point(scale.to_natural(start))
            minimise(objective, point, max_iterations=MOST_WORK, tolerance=None)
        elif method == "L-BFGS-B":
            options = {"maxcor": len(start), "ftol": 1e-14, "gtol": 1e-8}
            search(method=method, bounds=bounds, options=options)
        else:
            hessian = optimize.BFGS() if method == "trust-constr" else gauss_newton
            search(method="trust-constr", bounds=bounds, hess=hessian)
    print(json.dumps(found))


main(*sys.argv[1:])
