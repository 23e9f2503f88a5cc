"""One analysis of a filter: the chosen update, on the chosen scale, then rotation and inflation."""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.estimators.ensemble.analysis import (
    Weights,
    anomalies,
    perturbed_update,
    rotation,
    square_root_update,
)
from shoalcast.estimators.ensemble.batch import Batch, Normals
from shoalcast.estimators.ensemble.localisation import LocalAnalysis
from shoalcast.estimators.ensemble.settings import (
    KalmanSmoother,
    LocalFilter,
    Sequential,
    SquareRootFilter,
)
from shoalcast.estimators.ensemble.streams import Purpose

_LOG_OFFSET = 1e-3  # of the members' mean, so that one empty member does not rule the logarithms


class Update:
    """Assimilates one step's observations, and then applies multiplicative inflation.

    It works on `amounts`: each member's state, followed by its predicted observations. Inflation by
    ρ takes each member x to mean + ρ (x − mean).
    """

    def __init__(self, batch: Batch, settings: Sequential) -> None:
        self._batch = batch
        self._settings = settings
        self._square_root = isinstance(settings, SquareRootFilter) or (
            isinstance(settings, KalmanSmoother) and settings.update == "square_root"
        )
        self._local = None
        if isinstance(settings, LocalFilter) and settings.half_width:
            positions = batch.model.positions
            parameter_count = len(batch.estimated)
            if positions is None:
                problem = "the model has no positions to measure distances between"
                raise InputError(CONFIG, "half_width", problem, "Remove this setting")
            self._local = LocalAnalysis(
                positions, settings.half_width, batch.state, batch.series, parameter_count
            )
        self._inflation = np.repeat(
            [settings.inflation, settings.parameter_inflation],
            [batch.state.size + batch.series.size, len(batch.estimated)],
        )

    def __call__(
        self,
        spread: Array,
        innovation: Array,
        amounts: Array,
        parameters: Array,
        draw: Normals,
        step: Array,
    ) -> tuple[Array, Array, Weights]:
        scaled, restore = self.rescale(amounts)
        members = jnp.hstack([scaled, parameters])
        if self._local:
            weights = self.nothing()
            members += self._local.increment(spread, innovation, members)
        else:
            if self._square_root:
                weights = square_root_update(spread, innovation)
            else:
                noise = draw(Purpose.OBSERVATION, step, len(innovation))
                weights = perturbed_update(spread, innovation, noise)
            members += weights.increment(members)
        if isinstance(self._settings, SquareRootFilter) and self._settings.rotate:
            turn = rotation(draw(Purpose.ROTATION, step, len(members)))
            members = members.mean(axis=0) + turn @ anomalies(members)
        if (self._inflation != 1).any():
            members += (self._inflation - 1) * anomalies(members)
        scaled, parameters = jnp.split(members, [amounts.shape[1]], axis=1)
        return restore(scaled), parameters, weights

    def nothing(self) -> Weights:
        """Return the weights of a step without observations, which change no member."""
        members = self._settings.members
        zeros = jnp.zeros((members, min(members, self._batch.series.size)))
        return Weights(zeros, zeros)

    def rescale(self, amounts: Array) -> tuple[Array, Callable[[Array], Array]]:
        """Put the amounts on the scale of the update, and give the function that takes them back.

        That function also sets negative values of positive variables to zero.
        """
        positive_state = self._batch.positive
        if not positive_state.any():
            return amounts, lambda scaled: scaled
        positive_series = (amounts[:, len(positive_state) :] >= 0).all(0) & positive_state.all()
        positive = jnp.concatenate([positive_state, positive_series])

        def cut_off(natural: Array) -> Array:
            return jnp.where(positive & (natural < 0), 0.0, natural)

        if self._settings.state_scale == "linear":
            return amounts, cut_off
        offset = _LOG_OFFSET * amounts.mean(axis=0)
        logged = positive & (offset > 0)
        offset = jnp.where(logged, offset, 1.0)
        return (
            jnp.where(logged, jnp.log1p(amounts / offset), amounts),
            lambda scaled: cut_off(jnp.where(logged, offset * jnp.expm1(scaled), scaled)),
        )
