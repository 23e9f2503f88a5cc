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
    """One species. `age`, `length` and `weight` are [cohort, 1, 1], so that they multiply maps."""

    species: TunaSpecies
    cohorts: Cohorts
    values: Mapping[str, Array]
    """The parameters, by their names within the species, such as "swimming_speed"."""

    @property
    def age(self) -> np.ndarray:
        """The age at the middle of each cohort, in steps."""
        return self.cohorts.age[:, None, None]

    @property
    def length(self) -> np.ndarray:
        """The length of each cohort, in cm."""
        return self.cohorts.length[:, None, None]

    @property
    def weight(self) -> np.ndarray:
        """The weight of each cohort, in kg."""
        return self.cohorts.weight[:, None, None]


def preference(temperature: Array, preferred: ArrayLike, tolerance: ArrayLike) -> Array:
    """Compute G(T; μ, σ) = exp(−(T − μ)²/2σ²), the thermal habitat of equation (1.6)."""
    return jnp.exp((temperature - preferred) ** 2 * (-0.5 / tolerance**2))


def sum_over_cohorts(weights: np.ndarray, density: Array) -> Array:
    """Sum the cohorts' maps with `weights`, which are [cohort], or [sum, cohort] for several."""
    return jnp.tensordot(weights, density, 1)
