"""The effects of a problem's series, as its fitted data imply them."""

import jax
import numpy as np

from shoalcast.core.effects import FoundEffects
from shoalcast.core.model import Fields, Values
from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.trajectory import compiled_run


class FittedEffects:
    """Estimate the random effects on each series, such as those of places on catchability.

    `seen` has only the fitted data, so no held-out observation moves a prediction.
    """

    def __init__(self, seen: Problem) -> None:
        self._seen = seen
        self._finders = {
            name: jax.jit(series.found_effects)
            for name, series in seen.series.items()
            if series.effects
        }

    def found(self, predicted: Fields, values: Values) -> dict[str, FoundEffects]:
        """Estimate the effects, given the model's predictions without them."""
        numbers = {name: np.float64(values[name]) for name in self._seen.likelihood_parameters}
        return {
            name: jax.device_get(find(predicted[name], numbers))
            for name, find in self._finders.items()
        }

    def found_by_run(self, values: Values) -> dict[str, FoundEffects]:
        """Run the model with `values`, and estimate the effects."""
        if not self._finders:
            return {}
        run = compiled_run(self._seen)(values, self._seen.spun_up_state)
        return self.found(run.series, values)

    def applied(self, predicted: Fields, values: Values) -> Fields:
        """Multiply the predictions by their estimated effects."""
        found = self.found(predicted, values)
        return predicted | {name: predicted[name] * found[name].factors for name in found}
