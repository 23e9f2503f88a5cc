"""One analysis of a filter: the chosen update, on the chosen scale, then rotation and inflation."""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.estimators.ensemble.analysis import (
    Weights,
    anomalies,
    chance_shrinkage,
    perturbed_update,
    rotation,
    square_root_update,
    surprise,
)
from shoalcast.estimators.ensemble.batch import Batch, Given, Steps
from shoalcast.estimators.ensemble.innovations import Innovations
from shoalcast.estimators.ensemble.localisation import LocalAnalysis, places_of
from shoalcast.estimators.ensemble.settings import (
    KalmanSmoother,
    LocalFilter,
    Sequential,
    SquareRootFilter,
)
from shoalcast.estimators.ensemble.skewed import LOG_OFFSET
from shoalcast.estimators.ensemble.streams import Normals, Purpose


class Columns(NamedTuple):
    """All that an update moves, with one row for each member.

    `amounts` are the state, followed by the predicted observations.
    """

    amounts: Array
    effects: Array
    parameters: Array


class Updated(NamedTuple):
    """The members after a step, and what its analysis found.

    Attributes:
        shrinkage: The factor on a parameter's SD from spurious correlations and inflation alone.
        log_inflation: ln λ of the adaptive inflation.
        half_width: That of a self-tuning filter's taper, or NaN.
    """

    members: Columns
    weights: Weights
    chi_square: Array
    log_likelihood: Array
    shrinkage: Array
    log_inflation: Array
    half_width: Array


class Update:
    """Assimilates one step's observations with the stated settings, and then inflates.

    Inflation by ρ takes each member x to mean + ρ (x − mean).
    """

    def __init__(self, batch: Batch, settings: Sequential) -> None:
        self._batch = batch
        self._settings = settings
        self._square_root = isinstance(settings, SquareRootFilter) or (
            isinstance(settings, KalmanSmoother) and settings.update == "square_root"
        )
        self._half_width = settings.half_width if isinstance(settings, LocalFilter) else None
        self._local = None
        if self._half_width and not batch.tuning.is_automatic:
            self._local = LocalAnalysis(places_of(batch), self._half_width)
        self._inflation = np.repeat(
            [settings.inflation or math.nan, settings.parameter_inflation or math.nan],
            [
                batch.state.size + batch.series.size + batch.effects.layout.size,
                len(batch.estimated),
            ],
        )
        """The stated factor on each column's SD, or NaN."""

    def __call__(
        self, given: Given, now: Steps, draw: Normals, seen: Innovations, forecast: Updated
    ) -> Updated:
        """Analyse the `forecast`, which is what `skipped` returns."""
        spread, innovation = seen.whitened()
        members, restore = self.joined(forecast.members)
        weights = forecast.weights
        if self._local:
            members += self._local.increment(spread, innovation, members)
        else:
            weights = self._weights(spread, innovation, draw, now.stream)
            members += weights.increment(members)
        if self._batch.tuning.rotates:
            members = self._rotated(members, draw, now.stream)
        factors = np.nan_to_num(self._inflation, nan=1.0)
        if (factors != 1).any():
            members += (factors - 1) * anomalies(members)
        chi_square, log_determinant = surprise(spread, innovation)
        return forecast._replace(
            members=restore(members),
            weights=weights,
            chi_square=chi_square,
            log_likelihood=log_likelihood(seen, chi_square, log_determinant),
            shrinkage=self._shrinkage(spread),
        )

    def skipped(self, members: Columns, log_inflation: Array) -> Updated:
        """Return the outcome of a step without observations, which changes no member."""
        count = self._batch.tuning.members
        zeros = jnp.zeros((count, min(count, self._batch.series.size)))
        zero, one, missing = jnp.array([0.0, 1.0, jnp.nan])
        return Updated(members, Weights(zeros, zeros), zero, zero, one, log_inflation, missing)

    def step_draws(self, draw: Normals, members: Columns) -> Normals:
        """Give the random numbers of the forecast step that follows these members."""
        return draw

    def joined(self, members: Columns) -> tuple[Array, Callable[[Array], Columns]]:
        """Put all columns side by side on the scale of the update, and give the way back."""
        scaled, restore = self.rescale(members.amounts)
        ends = np.cumsum([scaled.shape[1], members.effects.shape[1]])

        def parted(columns: Array) -> Columns:
            amounts, effects, parameters = jnp.split(columns, ends, axis=1)
            return Columns(restore(amounts), effects, parameters)

        return jnp.hstack([scaled, members.effects, members.parameters]), parted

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

        if not self._batch.tuning.on_log_scale:
            return amounts, cut_off
        offset = LOG_OFFSET * amounts.mean(axis=0)
        logged = positive & (offset > 0)
        offset = jnp.where(logged, offset, 1.0)
        return (
            jnp.where(logged, jnp.log1p(amounts / offset), amounts),
            lambda scaled: cut_off(jnp.where(logged, offset * jnp.expm1(scaled), scaled)),
        )

    def _weights(self, spread: Array, innovation: Array, draw: Normals, step: Array) -> Weights:
        if self._square_root:
            return square_root_update(spread, innovation)
        noise = draw(Purpose.OBSERVATION, step, len(innovation))
        return perturbed_update(spread, innovation, noise)

    def _rotated(self, members: Array, draw: Normals, step: Array) -> Array:
        turn = rotation(draw(Purpose.ROTATION, step, len(members)))
        return members.mean(axis=0) + turn @ anomalies(members)

    def _shrinkage(self, spread: Array) -> Array:
        if not self._batch.estimated:
            return jnp.ones(())
        return (self._settings.parameter_inflation or 1.0) * chance_shrinkage(spread)


def log_likelihood(seen: Innovations, chi_square: Array, log_determinant: Array) -> Array:
    """Return −(χ² + ln det C + Σ ln 2πσ²) / 2, for the error variances σ². See `surprise`."""
    log_variances = math.log(2 * math.pi) + jnp.log(seen.error_variance)
    return (
        -(chi_square + log_determinant + jnp.where(seen.weight > 0, log_variances, 0.0).sum()) / 2
    )
