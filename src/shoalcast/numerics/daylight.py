"""The share of a day that is light, by latitude in degrees and day of the year."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

_TWILIGHT_DEGREES = 18.0
_TILT_DEGREES = 23.5
_MARCH_EQUINOX = 80.0


def twilight_day_fraction(latitude: ArrayLike, day: ArrayLike) -> Array:
    """From dawn to dusk, with the sun 18° below the horizon (Forsythe et al. 1995)."""
    orbit = 0.2163108 + 2 * jnp.arctan(0.9671396 * jnp.tan(0.0086 * (jnp.asarray(day) - 186)))
    declination = jnp.arcsin(0.39795 * jnp.cos(orbit))
    parallel = jnp.radians(latitude)
    height = jnp.sin(jnp.radians(_TWILIGHT_DEGREES)) + jnp.sin(parallel) * jnp.sin(declination)
    return _lit_share(height / (jnp.cos(parallel) * jnp.cos(declination)))


def day_fraction(latitude: ArrayLike, day: ArrayLike) -> Array:
    """From sunrise to sunset."""
    season = jnp.sin(2 * jnp.pi * (jnp.asarray(day) - _MARCH_EQUINOX) / 365.25)
    declination = jnp.arcsin(season * jnp.sin(jnp.radians(_TILT_DEGREES)))
    return _lit_share(jnp.tan(declination) * jnp.tan(jnp.radians(latitude)))


def _lit_share(cosine: Array) -> Array:
    """Polar day and night stop just short of 1 and 0, where the slope would be infinite."""
    return 1 - jnp.arccos(jnp.clip(cosine, -1 + 1e-15, 1 - 1e-15)) / jnp.pi
