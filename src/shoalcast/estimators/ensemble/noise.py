"""What makes members differ: the spread of states, and factors on uncertain controls."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import ndtr
from jax.typing import ArrayLike

from shoalcast.estimators.ensemble.analysis import anomalies
from shoalcast.estimators.ensemble.layout import Layout
from shoalcast.estimators.ensemble.settings import Spread, UncertainControl


class StateNoise:
    """Additive or proportional noise, which takes `draws` standard normals for each member.

    A state x becomes x + σ z, or x exp(σ z − σ²/2), which keeps its mean. Here σ = sd √duration.
    """

    def __init__(self, settings: Spread, layout: Layout, key: str) -> None:
        self._settings = settings
        self._sd = layout.per_element(settings.sd, f"{key}.sd")
        self._variable = np.repeat(np.arange(len(layout.shapes)), layout.sizes)
        shared = len(layout.shapes) if settings.correlation else 0
        self.draws = layout.size + shared if self._sd.any() else 0

    def add(self, state: Array, normals: Array, duration: ArrayLike = 1.0) -> Array:
        if not self.draws:
            return state
        size = len(self._sd)
        shared = self._settings.correlation
        shock = normals[:, :size]
        if shared:
            shock = (1 - shared) ** 0.5 * shock + shared**0.5 * normals[:, size + self._variable]
        sd = self._sd * jnp.sqrt(duration)
        if self._settings.kind == "additive":
            return state + sd * shock
        return state * jnp.exp(sd * shock - sd**2 / 2)


def covariance_root(state: Array, relative: bool) -> Array:
    """Return the upper Cholesky factor of the members' covariance, with at most a row a member.

    `relative` divides each column by its mean, which gives Σ of Kvamsdal and Sandal (2014, A.1).
    """
    triangle = jnp.linalg.qr(anomalies(state), mode="r") / (len(state) - 1) ** 0.5
    triangle *= jnp.where(jnp.diagonal(triangle) < 0, -1.0, 1.0)[:, None]
    if not relative:
        return triangle
    mean = jnp.abs(state.mean(axis=0))
    return triangle / jnp.where(mean > 0, mean, 1.0)


def control_factor(control: UncertainControl, normals: Array) -> Array:
    """Turn standard normals into factors on a driver: uniform, or normal and cut off at zero."""
    if control.between:
        lower, upper = control.between
        return lower + (upper - lower) * ndtr(normals)
    return jnp.maximum(1 + (control.sd or 0.0) * normals, 0.0)
