"""A species with the values of its parameters: what every process is given."""

from collections.abc import Mapping
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from shoalcast.tuna.model.cohorts import Cohorts
from shoalcast.tuna.settings.species import TunaSpecies


class Fish(NamedTuple):
    """`values` are by the parameter's name within the species, like "swimming_speed"."""

    species: TunaSpecies
    cohorts: Cohorts
    values: Mapping[str, Array]


def preference(temperature: Array, best: ArrayLike, tolerance: ArrayLike) -> Array:
    """A Gaussian with its peak at 1."""
    return jnp.exp((temperature - best) ** 2 * (-0.5 / tolerance**2))


def sum_over_cohorts(weights: np.ndarray, density: Array) -> Array:
    """One weight for each cohort, or several rows of them."""
    return jnp.tensordot(weights, density, 1)
