"""Predict each observation from the earlier ones, by the extended Kalman filter."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from shoalcast.core.model import Fields
from shoalcast.estimators.ensemble.layout import Layout
from shoalcast.estimators.state_space.system import Inputs, System, previous_states
from shoalcast.estimators.state_space.tridiagonal import diagonal_of, inverse_root
from shoalcast.numerics.fused_scan import fused_scan

_LONGEST_LOG_UPDATE = 3.0  # beyond which the linearisation means nothing
_WIDEST_START = 0.3  # The extended filter would share a first residual among all vague states.
_NO_PREDICTION = 2.0  # an SD of the logarithm, as after a vague start


class OneStep(NamedTuple):
    """The filter's results, row by row."""

    states: Array
    """The filtered mean, given the data up to and including this row."""
    noise: Array
    """S, where S Sᵀ is the covariance of the process noise."""
    predicted: Fields
    """From the data before this row."""
    scaled: Fields
    """The observations, on the likelihood's scale."""
    expected: Fields
    """What was expected of them, on that scale."""
    residuals: Fields
    """The innovations, each divided by its SD."""
    chi_square: Array
    """vᵀF⁻¹v, for innovations v with covariance F."""
    cost: Array
    """The negative log-likelihood of the innovations, without its constants."""


def one_step_ahead(
    system: System, point: Array, inputs: Inputs, around: Array | None = None
) -> OneStep:
    """Run the filter at `point`. The model is linearised in the previous state and the noise.

    That is done at the filter's own means, or else `around` these states, as [row, element]. After
    a vague start only the smoothed states are near enough to the truth for that.
    """
    values = system.values(point, inputs.values)
    forms = system.likelihoods
    series = Layout({name: inputs.rows.observed[name].shape[1:] for name in forms})
    size = system.state.size
    on_log_scale = series.per_element({n: form.log_scale for n, form in forms.items()}, "") > 0

    def advance(known: tuple[Array, Array], now: tuple) -> tuple[tuple[Array, Array], OneStep]:
        previous, covariance = known
        row, noise, spread, centres = now
        before = previous if centres is None else centres[0]
        mean = system.move(before, values, row)[0]
        after = mean if centres is None else centres[1]
        sd = {name: system.noise.observation_sd(name, row.sd[name], values) for name in forms}

        def ahead(change: Array) -> tuple:
            moved, fields = system.move(before + change[:size], values, row)
            state = moved + (after - mean) + change[size:]
            predicted = system.predict(fields, state, values, row)
            expected = series.join(
                {n: forms[n].expected(x, sd[n], values) for n, x in predicted.items()}
            )
            return (state, expected), (state, expected, predicted)

        jacobians, (state, expected, predicted) = jax.jacfwd(ahead, has_aux=True)(
            jnp.zeros(2 * size)
        )
        scaled = {name: form.transform(row.observed[name]) for name, form in forms.items()}
        weights = series.join(
            {
                name: form.weights(row.observed[name], predicted[name], sd[name], values)
                for name, form in forms.items()
            }
        )
        if centres is not None:
            offset = jnp.concatenate([previous - before, mean - after])
            state, expected = state + jacobians[0] @ offset, expected + jacobians[1] @ offset
            predicted = ahead(offset)[1][2]
        used = weights > 0
        state_jacobian = jacobians[0]
        data_jacobian = jnp.where(used[:, None], jacobians[1], 0.0)
        innovation = jnp.where(used, series.join(scaled) - expected, 0.0)
        prior = jax.scipy.linalg.block_diag(covariance, spread @ spread.T)
        error_variance = 1 / jnp.where(used, weights, 1.0)
        state_part = data_jacobian @ prior @ data_jacobian.T
        innovation_covariance = state_part + jnp.where(
            jnp.eye(series.size, dtype=bool), error_variance, 0.0
        )
        root = inverse_root(innovation_covariance)
        inverse = root @ root.T
        gain = state_jacobian @ prior @ data_jacobian.T @ inverse
        limit = jnp.where(system.logged & (centres is None), _LONGEST_LOG_UPDATE, jnp.inf)
        state += jnp.clip(gain @ innovation, -limit, limit)
        # Joseph's form of the update, which keeps the covariance positive.
        left = state_jacobian - gain @ data_jacobian
        covariance = left @ prior @ left.T + (gain * error_variance) @ gain.T
        residuals = jnp.where(
            used, innovation / jnp.sqrt(diagonal_of(innovation_covariance)), jnp.nan
        )
        if centres is not None:
            is_vague = on_log_scale & (diagonal_of(state_part) > _NO_PREDICTION**2)
            residuals, expected, amounts = (
                jnp.where(is_vague, jnp.nan, x)
                for x in (residuals, expected, series.join(predicted))
            )
            predicted = series.split(amounts)
        chi_square = innovation @ inverse @ innovation
        log_determinant = -2 * jnp.log(diagonal_of(root)).sum()
        return (state, covariance), OneStep(
            states=state,
            noise=noise,
            predicted=predicted,
            scaled=scaled,
            expected=series.split(expected),
            residuals=series.split(residuals),
            chi_square=chi_square,
            cost=(chi_square + log_determinant) / 2,
        )

    spreads = noises = system.noise.roots(values, inputs.durations)
    if around is None and system.has_vague_start:
        widest = jnp.where(system.is_fished, _WIDEST_START, jnp.inf)
        spreads = noises.at[0].min(widest[:, None])
    centres = None if around is None else (previous_states(around), around)
    rows = (inputs.rows, noises, spreads, centres)
    return fused_scan(advance, (system.start(values), jnp.zeros((size, size))), rows)
