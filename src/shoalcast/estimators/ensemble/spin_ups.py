"""Spin the model up for each member, so that its start fits its own parameters."""

import jax
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.errors import NumericalError
from shoalcast.core.problem import Problem
from shoalcast.core.workers import spread
from shoalcast.estimators.ensemble.batch import Batch


def spins_up_each_member(batch: Batch, problem: Problem) -> bool:
    return batch.tuning.is_automatic and problem.spin_up is not None and bool(batch.estimated)


class MemberSpinUps:
    """Keeps the latest result, since peels and forecasts at a lead start from the same members."""

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._asked: tuple[object, list[dict[str, float]]] | None = None
        self._states: dict[str, NDArray] = {}

    def __call__(self, problem: Problem, parameters: Array) -> dict[str, NDArray]:
        """Return each member's spun-up state, with the member as the first axis.

        A spin-up that fails gives NaN. That member is then counted and replaced, like any other.
        """
        drawn = jax.device_get(self._batch.estimated_values(parameters.T))
        values = [
            problem.values | {name: float(column[member]) for name, column in drawn.items()}
            for member in range(len(parameters))
        ]
        if self._asked != (problem.spin_up, values):
            states = spread(_spun_up, problem, values)
            self._states = {x: np.stack([state[x] for state in states]) for x in states[0]}
            self._asked = (problem.spin_up, values)
        return self._states


def _spun_up(problem: Problem, values: dict[str, float]) -> dict[str, NDArray]:
    try:
        return dict(problem.spun_up(values).spun_up_state)
    except NumericalError:
        return {name: np.full(x.shape, np.nan) for name, x in problem.spun_up_state.items()}
