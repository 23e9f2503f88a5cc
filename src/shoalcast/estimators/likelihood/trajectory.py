"""The fitted model's states and predictions, with the errors that the parameters' errors cause."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import numpy as np
from numpy.typing import NDArray

from shoalcast.core.model import Drivers, Fields, Values, simulate
from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.objective import Vector
from shoalcast.estimators.likelihood.uncertainty import Uncertainty
from shoalcast.estimators.scale import Scale

_STEP = 1e-5  # of a difference, in scaled coordinates


class Trajectory(NamedTuple):
    """One run of the model: arrays by name, each with one row a step."""

    states: dict[str, NDArray]
    totals: dict[str, NDArray]
    series: dict[str, Any]
    """The predictions. They go to both NumPy and JAX, which share no type of array."""


def compiled_run(problem: Problem) -> Callable[[Mapping[str, float], Drivers], Trajectory]:
    """Compile the run as a function of all the parameters' values and the spun-up state."""

    @jax.jit
    def run(values: Values, spun_up: Drivers, drivers: Drivers) -> Trajectory:
        model = problem.starting_from(spun_up).model
        start = model.initial_state(values)

        def keep(fields: Fields, now: Drivers) -> tuple[Fields, Fields, Fields]:
            states = {name: fields[name] for name in start}
            seen = model.observe(fields, values, now)
            totals = model.totals(states)
            kept = {name: x for name, x in states.items() if name not in problem.totals_only}
            return kept, totals, {name: seen[name] for name in problem.series}

        return Trajectory._make(simulate(model, values, drivers, keep, start)[1])

    drivers = jax.device_put(problem.drivers)
    return lambda values, spun_up: jax.device_get(
        run({n: np.float64(x) for n, x in values.items()}, spun_up, drivers)
    )


def trajectory(
    problem: Problem,
    errors: Uncertainty,
    spun_with: Mapping[str, float] | None,
    adjust: Callable[[Fields, Values], Fields] = lambda series, _: series,
) -> tuple[Trajectory, Trajectory]:
    """Return the run at the estimates, and its SDs by the delta method, for one run a parameter.

    The variance of a result f is |Rᵀ ∇f|², where R Rᵀ is the parameters' covariance. Where the
    start was `spun_with` values that follow the estimates, it moves with them here too. `adjust`
    changes the predicted series, as fitted effects do.
    """
    run = compiled_run(problem)
    scale = Scale(errors.parameters)

    def at(estimates: Vector) -> Trajectory:
        started = problem
        if spun_with and (estimates != errors.estimates).any():
            moved = scale.vector(spun_with) + estimates - errors.estimates
            started = problem.spun_up({**spun_with, **scale.point(moved)})
        values = problem.values | scale.point(estimates)
        result = run(values, started.spun_up_state)
        return result._replace(series=adjust(result.series, values))

    centre = at(errors.estimates)
    variance = jax.tree.map(np.zeros_like, centre)
    for direction in errors.root().T:
        if not direction.any():
            continue
        step = scale.step_along(errors.estimates, direction, _STEP)
        moved = at(np.clip(errors.estimates + step * direction, scale.lower, scale.upper))
        leaves = map(jax.tree.leaves, (variance, centre, moved))
        for total, here, there in zip(*leaves, strict=True):
            total += ((there - here) / step) ** 2
    return centre, jax.tree.map(np.sqrt, variance)
