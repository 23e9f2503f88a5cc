"""The fitted model's states and predictions, with the errors that the parameters' errors cause."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from shoalcast.core.model import Drivers, Fields, Values, simulate
from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.objective import Vector
from shoalcast.estimators.likelihood.scale import Scale
from shoalcast.estimators.likelihood.uncertainty import Uncertainty

_STEP = 1e-5


class Trajectory(NamedTuple):
    """Arrays by name, each with one row a step."""

    states: dict[str, Any]
    totals: dict[str, Any]
    series: dict[str, Any]


def compiled_run(problem: Problem) -> Callable[[Mapping[str, float], Drivers], Trajectory]:
    """A function from the values of all parameters, and the spun-up state, to the run."""

    @jax.jit
    def run(values: Values, spun_up: Drivers, drivers: Drivers) -> Trajectory:
        model = problem.starting_from(spun_up).model
        start = model.initial_state(values)

        def keep(fields: Fields, now: Drivers) -> Trajectory:
            states = {name: fields[name] for name in start}
            seen = model.observe(fields, values, now)
            totals = {name: model.total(name, state) for name, state in states.items()}
            kept = {name: x for name, x in states.items() if name not in problem.totals_only}
            return Trajectory(kept, totals, {name: seen[name] for name in problem.series})

        return simulate(model, values, drivers, keep, start)[1]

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
    """At the problem's values, and its SDs by the delta method: one more run a parameter.

    Where the start was `spun_with` values that follow the estimates, it moves with them here too.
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
        if reach := np.abs(direction / scale.slope(errors.estimates)).max():
            step = _STEP / reach
            ahead = errors.estimates + step * direction
            if (ahead < scale.lower).any() or (ahead > scale.upper).any():
                ahead = np.clip(errors.estimates - step * direction, scale.lower, scale.upper)
            for total, here, there in zip(
                *map(jax.tree.leaves, (variance, centre, at(ahead))), strict=True
            ):
                total += ((there - here) / step) ** 2
    return centre, jax.tree.map(np.sqrt, variance)
