"""The series' effects, such as catchability by area, as further states of each member."""

from collections.abc import Mapping

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.effects import EffectState
from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.layout import Layout
from shoalcast.estimators.ensemble.streams import Normals, Purpose


class EffectStates:
    """Draws and advances the effects, and applies them to the predictions.

    The members' effects are one array, [member, element]. It is empty if no series has any.
    """

    def __init__(self, problem: Problem, series: Layout) -> None:
        self._series = series
        self._states = {f"{name}.{i}": (name, x) for name, i, x in _listed(problem)}
        self.layout = Layout({key: (len(x.start_root),) for key, (_, x) in self._states.items()})
        self.draws = sum(x.step_root.shape[1] for _, x in self._states.values())
        has_no_place = {key: float(shape == (1,)) for key, shape in self.layout.shapes.items()}
        self.everywhere = np.flatnonzero(self.layout.per_element(has_no_place, "effects"))
        """The elements that act on all channels of their series."""

    @staticmethod
    def covariates(problem: Problem) -> tuple[NDArray[np.float64], ...]:
        """Return what multiplies each effect, as [step, channel]."""
        steps = len(problem.times)
        return tuple(
            np.broadcast_to(np.atleast_2d(state.by_record)[:steps], problem.observed[name].shape)
            for name, _, state in _listed(problem)
        )

    def definition(self) -> list[NDArray[np.float64] | float]:
        """List the numbers that define the effects, for a digest. Machines round differently."""
        return [np.round(x, 7) + 0.0 for _, state in self._states.values() for x in state[:3]]

    def positions(self, of_series: Mapping[str, NDArray]) -> dict[str, NDArray]:
        """Give each effect that has a value for each channel the positions of its series."""
        return {
            key: of_series[name]
            for key, (name, state) in self._states.items()
            if name in of_series and len(state.start_root) > 1
        }

    def start(self, draw: Normals) -> Array:
        roots = [state.start_root for _, state in self._states.values()]
        return _correlated(roots, draw, Purpose.FIRST_EFFECTS, jnp.int64(0))

    def advanced(self, effects: Array, draw: Normals, step: Array) -> Array:
        """Take one step of each effect's autoregression."""
        states = [state for _, state in self._states.values()]
        persistence = np.repeat([state.persistence for state in states], self.layout.sizes)
        shocks = _correlated([state.step_root for state in states], draw, Purpose.EFFECTS, step)
        return effects * persistence + shocks

    def factors(self, effects: Array, covariates: tuple[Array, ...]) -> Array:
        """Return the factor on each prediction, as [member, channel]."""
        logarithms = self._series.split(jnp.zeros((len(effects), self._series.size)))
        values = self.layout.split(effects)
        for (key, (name, _)), covariate in zip(self._states.items(), covariates, strict=True):
            logarithms[name] += covariate * values[key]
        return jnp.exp(jnp.hstack([x.reshape(len(effects), -1) for x in logarithms.values()]))


def _listed(problem: Problem) -> list[tuple[str, int, EffectState]]:
    return [
        (name, index, state)
        for name, series in problem.series.items()
        if series.effects
        for index, state in enumerate(series.effects.states)
    ]


def _correlated(roots: list[NDArray], draw: Normals, purpose: Purpose, step: Array) -> Array:
    """Draw each effect's values from the root of their covariance."""
    ends = np.cumsum([root.shape[1] for root in roots], dtype=int)
    scores = draw(purpose, step, int(ends[-1]) if roots else 0)
    parts = jnp.split(scores, ends, axis=1)
    return jnp.hstack([parts[-1], *(x @ root.T for x, root in zip(parts, roots, strict=False))])
