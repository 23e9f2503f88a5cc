"""Predict each observation from the earlier ones, by the extended Kalman filter."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from shoalcast.core.model import Fields
from shoalcast.estimators.ensemble.layout import Layout
from shoalcast.estimators.state_space.system import Inputs, System

_LONGEST_LOG_UPDATE = 3.0  # beyond which the linearisation means nothing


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


def one_step_ahead(system: System, point: Array, inputs: Inputs) -> OneStep:
    """Run the filter at `point`. The model is linearised in the previous state and the shocks."""
    values = system.values(point, inputs.values)
    forms = system.likelihoods
    series = Layout({name: inputs.rows.observed[name].shape[1:] for name in forms})
    size = system.state.size

    def advance(known: tuple[Array, Array], now: tuple) -> tuple[tuple[Array, Array], OneStep]:
        previous, covariance = known
        row, noise = now
        sd = {name: system.noise.observation_sd(name, row.sd[name], values) for name in forms}

        def ahead(change: Array) -> tuple:
            mean, fields = system.move(previous + change[:size], values, row)
            state = mean + noise @ change[size:]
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
        used = weights > 0
        state_jacobian = jacobians[0]
        data_jacobian = jnp.where(used[:, None], jacobians[1], 0.0)
        innovation = jnp.where(used, series.join(scaled) - expected, 0.0)
        prior = jax.scipy.linalg.block_diag(covariance, jnp.eye(size))
        error_variance = 1 / jnp.where(used, weights, 1.0)
        innovation_covariance = data_jacobian @ prior @ data_jacobian.T + jnp.diag(error_variance)
        inverse = (
            1 / innovation_covariance if series.size == 1 else jnp.linalg.inv(innovation_covariance)
        )
        gain = state_jacobian @ prior @ data_jacobian.T @ inverse
        limit = jnp.where(system.logged, _LONGEST_LOG_UPDATE, jnp.inf)
        state += jnp.clip(gain @ innovation, -limit, limit)
        # Joseph's form of the update, which keeps the covariance positive.
        left = state_jacobian - gain @ data_jacobian
        covariance = left @ prior @ left.T + (gain * error_variance) @ gain.T
        residuals = jnp.where(
            used, innovation / jnp.sqrt(jnp.diagonal(innovation_covariance)), jnp.nan
        )
        chi_square = innovation @ inverse @ innovation
        log_determinant = jnp.linalg.slogdet(innovation_covariance)[1]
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

    rows = (inputs.rows, system.noise.roots(values, inputs.durations))
    return jax.lax.scan(advance, (system.start(values), jnp.zeros((size, size))), rows)[1]
