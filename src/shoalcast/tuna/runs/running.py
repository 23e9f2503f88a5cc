"""Run a model step by step, so that memory does not grow with the length of the run."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.checks import Check, CheckId, announce
from shoalcast.core.errors import NumericalError
from shoalcast.core.model import Drivers, Fields, Model
from shoalcast.tuna.inputs import DriverSeries

_ROUNDING, _INTOLERABLE = 1e-9, 0.05
"""How far below zero a density is, over the highest of its cohort."""
_NEGLIGIBLE = 1e-6  # of the fullest cohort


class Runner:
    """Compiles one step. `keep` chooses what it returns, and `setting` is for messages."""

    def __init__(
        self,
        model: Model,
        keep: Callable[[Fields, Drivers], Any],
        setting: str = "equations.substeps",
    ) -> None:
        self._model = model
        self._keep = keep
        self._setting = setting
        self._names = [parameter.name for parameter in model.parameters]
        self._step = jax.jit(self._advance, donate_argnums=0)
        self.checks: list[Check] = []
        self.state: Fields = {}
        """After the latest run."""

    def run(
        self, start: Mapping[str, Any], values: Mapping[str, float], schedule: DriverSeries
    ) -> Iterator[Any]:
        """Yields what is kept of each step, in NumPy arrays, while the next step is computed."""
        state = {name: jax.device_put(np.array(array, float)) for name, array in start.items()}
        vector = jax.device_put(np.array([values[name] for name in self._names], float))
        pending = None
        try:
            for step, drivers in enumerate(schedule):
                state, result = self._step(state, vector, drivers)
                if pending is not None:
                    yield self._checked(pending, schedule.timeline.label(step - 1))
                pending = result
        finally:
            # A step that still calls the kernel while Python exits would hang the process.
            jax.block_until_ready([array for array in state.values() if not array.is_deleted()])
        self.state = state
        if pending is not None:
            yield self._checked(pending, schedule.timeline.label(len(schedule) - 1))

    def _advance(self, state: Fields, vector: Array, drivers: Drivers) -> tuple[Fields, Any]:
        values = {name: vector[index] for index, name in enumerate(self._names)}
        fields = self._model.step(state, values, drivers)
        state = {name: fields[name] for name in state}
        ranges = {
            name: jnp.stack([array.min(axis=(-2, -1)), array.max(axis=(-2, -1))])
            for name, array in state.items()
            if array.ndim > 2
        }
        return state, (self._keep(fields, drivers), ranges)

    def _checked(self, result: Any, date: str) -> Any:
        kept, ranges = jax.device_get(result)
        for name, (lowest, highest) in ranges.items():
            undershoot = np.max(
                -lowest / (np.abs(highest) + _NEGLIGIBLE * np.abs(highest).max() + 1e-300)
            )
            remedy = f"Raise {self._setting}, or lower the swimming speed, diffusion or mortality"
            if not np.isfinite(highest + lowest).all():
                remedy += ". If the mortality is your own formula, it may be negative"
                raise NumericalError(f"{name} is not finite in {date}. {remedy}.")
            problem = f"{name} is negative in {date}, by {undershoot:.2g} of its highest value"
            if undershoot > _INTOLERABLE:
                raise NumericalError(f"{problem}. {remedy}.")
            if undershoot > _ROUNDING and not self.checks:
                text = f"{problem}, and is not corrected. {remedy}"
                self.checks.append(Check.warning(CheckId.TIME_STEPS, text))
                announce(self.checks)
        return kept
