"""Predict each observation from the earlier ones, by the extended Kalman filter."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from shoalcast.core.model import Fields
from shoalcast.estimators.ensemble.layout import Layout
from shoalcast.estimators.state_space.system import Inputs, System

_LONGEST_LOG_UPDATE = 3.0  # beyond which the linearisation means nothing


class OneStep(NamedTuple):
    """By row. `scaled` and `expected` are the data and `predicted` on the likelihood's scale."""

    states: Any
    noise: Any
    predicted: Fields
    scaled: Fields
    expected: Fields
    residuals: Fields
    chi_square: Any
    cost: Any
    """The negative log-likelihood of the innovations, without its constants."""


def one_step_ahead(system: System, point: Array, inputs: Inputs) -> OneStep:
    values = system.values(point, inputs.values)
    forms = system.likelihoods
    series = Layout({name: inputs.rows.observed[name].shape[1:] for name in forms})
    size = system.state.size

    def advance(known: tuple[Array, Array], now: tuple) -> tuple[tuple[Array, Array], OneStep]:
        previous, covariance = known
        row, noise = now

        def ahead(change: Array) -> tuple:
            mean, fields = system.move(previous + change[:size], values, row)
            state = mean + noise @ change[size:]
            predicted = system.predict(fields, state, values, row)
            expected = series.join({n: forms[n].transform(x) for n, x in predicted.items()})
            return (state, expected), (state, expected, predicted)

        slopes, (state, expected, predicted) = jax.jacfwd(ahead, has_aux=True)(jnp.zeros(2 * size))
        scaled = {name: form.transform(row.observed[name]) for name, form in forms.items()}
        weights = series.join(
            {
                name: form.weights(
                    row.observed[name],
                    predicted[name],
                    system.noise.observation_sd(name, row.sd[name], values),
                    values,
                )
                for name, form in forms.items()
            }
        )
        used = weights > 0
        moved = slopes[0]
        seen = jnp.where(used[:, None], slopes[1], 0.0)
        innovation = jnp.where(used, series.join(scaled) - expected, 0.0)
        doubt = jax.scipy.linalg.block_diag(covariance, jnp.eye(size))
        error = 1 / jnp.where(used, weights, 1.0)
        total = seen @ doubt @ seen.T + jnp.diag(error)
        inverse = 1 / total if series.size == 1 else jnp.linalg.inv(total)
        gain = moved @ doubt @ seen.T @ inverse
        limit = jnp.where(system.logged, _LONGEST_LOG_UPDATE, jnp.inf)
        state += jnp.clip(gain @ innovation, -limit, limit)
        left = moved - gain @ seen
        covariance = left @ doubt @ left.T + (gain * error) @ gain.T
        residuals = jnp.where(used, innovation / jnp.sqrt(jnp.diagonal(total)), jnp.nan)
        chi_square = innovation @ inverse @ innovation
        log_determinant = jnp.linalg.slogdet(total)[1]
        return (state, covariance), OneStep(
            state,
            noise,
            predicted,
            scaled,
            series.split(expected),
            series.split(residuals),
            chi_square,
            (chi_square + log_determinant) / 2,
        )

    rows = (inputs.rows, system.noise.roots(values, inputs.durations))
    return jax.lax.scan(advance, (system.start(values), jnp.zeros((size, size))), rows)[1]
