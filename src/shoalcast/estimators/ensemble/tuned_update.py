"""One analysis of a filter that tunes itself."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.model import Values
from shoalcast.estimators.ensemble.analysis import anomalies, surprise_from_root
from shoalcast.estimators.ensemble.batch import Batch, Given, Steps
from shoalcast.estimators.ensemble.exact_draws import ExactDraws, redrawn
from shoalcast.estimators.ensemble.inflation import adaptive_factors, next_log_inflation
from shoalcast.estimators.ensemble.innovations import Innovations
from shoalcast.estimators.ensemble.localisation import places_of
from shoalcast.estimators.ensemble.settings import Sequential
from shoalcast.estimators.ensemble.skewed import (
    Linearised,
    SkewedStep,
    innovation_root,
)
from shoalcast.estimators.ensemble.streams import Normals
from shoalcast.estimators.ensemble.tapering import Tapering
from shoalcast.estimators.ensemble.update import Columns, Update, Updated, log_likelihood

_FARTHEST_MOVE = 4.0  # SDs. In a sound model, one analysis in 15,000 moves a parameter further.


class TunedUpdate(Update):
    """Iterates for skewed data, tapers or draws exactly, and then inflates as the data ask."""

    def __init__(self, batch: Batch, settings: Sequential) -> None:
        super().__init__(batch, settings)
        self._skewed = {name: batch.likelihoods[name] for name in batch.tuning.skewed}
        names = [parameter.name for parameter in batch.estimated]
        self._learnt = np.array([names.index(name) for name in batch.tuning.learnt], int)
        self._tapering = None
        if batch.tuning.is_local:
            self._tapering = Tapering(places_of(batch), self._half_width)

    def __call__(
        self, given: Given, now: Steps, draw: Normals, seen: Innovations, forecast: Updated
    ) -> Updated:
        batch = self._batch
        before, restore = self.joined(forecast.members)
        skewed = None
        departures = seen.departures
        if self._skewed:
            predicted = forecast.members.amounts[:, batch.state.size :]
            skewed = SkewedStep(self._skewed, batch.series, predicted, seen, now.observed, now.sd)
            departures = skewed.departures
        departures = jnp.where(seen.weight > 0, departures, 0.0)
        if self._tapering:
            parts = self._tapering.split(departures, self.acting_everywhere(forecast.members))
            covariance = parts.covariance
        else:
            covariance = departures.T @ departures / (len(departures) - 1)
        linearised = self._linearised(given, skewed, covariance, seen, forecast.members.parameters)
        seen = linearised.innovations
        spread, innovation = seen.whitened()
        root = innovation_root(covariance, seen.weight)

        if self._tapering:
            members = before + self._tapering.increment(
                parts, root=root, weight=seen.weight, innovation=innovation, members=before
            )
            forecast = forecast._replace(half_width=parts.half_width)
        else:
            known = before if batch.tuning.is_exact else forecast.members.parameters
            weights = self._weights(spread, innovation, ExactDraws(draw, known), now.stream)
            members = before + weights.increment(before)
            forecast = forecast._replace(weights=weights)
            if not batch.tuning.is_exact:
                forecast = forecast._replace(shrinkage=self._shrinkage(spread))

        members = _within_reach(before, members, len(batch.estimated))
        log_inflation = next_log_inflation(forecast.log_inflation, root, innovation)
        factors = adaptive_factors(before, members, log_inflation)
        factors = jnp.where(np.isnan(self._inflation), factors, self._inflation)
        members += (factors - 1) * anomalies(members)
        members = members.at[:, self._learnt - len(batch.estimated)].set(linearised.learnt)
        if batch.tuning.rotates:
            turn = redrawn if batch.tuning.is_exact else self._rotated
            members = turn(members, draw, now.stream)

        chi_square, log_determinant = surprise_from_root(root, innovation)
        return forecast._replace(
            members=restore(members),
            chi_square=chi_square,
            log_likelihood=log_likelihood(seen, chi_square, log_determinant)
            + linearised.correction,
            log_inflation=log_inflation,
        )

    def acting_everywhere(self, members: Columns) -> Array:
        """Select the columns whose correlations are real at any distance."""
        return jnp.hstack([members.effects[:, self._batch.effects.everywhere], members.parameters])

    def step_draws(self, draw: Normals, members: Columns) -> Normals:
        batch = self._batch
        if batch.tuning.is_exact:
            return ExactDraws(draw, self.joined(members)[0])
        without_state = jnp.hstack([members.effects, members.parameters])
        if without_state.shape[1] + batch.effects.draws < batch.tuning.members:
            return ExactDraws(draw, without_state)
        return ExactDraws(draw, self.acting_everywhere(members))

    def _linearised(
        self,
        given: Given,
        skewed: SkewedStep | None,
        covariance: Array,
        seen: Innovations,
        parameters: Array,
    ) -> Linearised:
        learnt = parameters[:, self._learnt]
        if skewed is None:
            return Linearised(seen, learnt, jnp.zeros(()))

        def values_at(trial: Array) -> Values:
            return self._batch.values(given, parameters.mean(axis=0).at[self._learnt].set(trial))

        return skewed.linearised(covariance, learnt, values_at)


def _within_reach(forecast: Array, analysis: Array, parameters: int) -> Array:
    """Shorten a move of the parameters, which are the last columns, far beyond the members.

    The update is a regression, and says nothing out there. Data that contradict the model would
    throw a parameter to where it has no effect, and so could never come back.
    """
    if parameters == 0:
        return analysis
    before = forecast[:, -parameters:]
    move = analysis[:, -parameters:].mean(axis=0) - before.mean(axis=0)
    reach = jnp.max(jnp.abs(move) / before.std(axis=0)) / _FARTHEST_MOVE
    return analysis.at[:, -parameters:].add(jnp.where(reach > 1, move / reach - move, 0.0))
