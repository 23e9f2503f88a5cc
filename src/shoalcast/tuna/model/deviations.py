"""Recruitment deviations: a factor exp(ε) on each year's larvae, with the prior ε ~ N(0, σ²)."""

from collections.abc import Mapping
from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.model import Parameter
from shoalcast.core.settings import Prior
from shoalcast.tuna.settings.species import RecruitmentDeviations


@dataclass(frozen=True, eq=False)
class Deviations:
    """The deviations of one species. `year_of_step` dates the steps of the run."""

    plan: RecruitmentDeviations
    year_of_step: NDArray[np.int64]

    @property
    def years(self) -> NDArray[np.int64]:
        return np.arange(self.plan.years[0], self.plan.years[1] + 1)

    @property
    def parameters(self) -> list[Parameter]:
        return [
            Parameter(
                f"recruitment_in_{year}",
                0.0,
                description=f"Recruitment deviation of {year}",
                estimate=True,
                prior=Prior(distribution="normal", mean=0, sd=self.plan.sd),
                prior_given=True,
            )
            for year in self.years
        ]

    def factor(self, values: Mapping[str, Array], step: Array) -> Array:
        """Give the factor on the larvae of one step. It is 1 in spin-ups and in forecasts."""
        is_in_run = (step >= 0) & (step < len(self.year_of_step))
        year = jnp.asarray(self.year_of_step)[jnp.where(is_in_run, step, 0).astype(int)]
        deviations = jnp.array([values[parameter.name] for parameter in self.parameters])
        return jnp.exp(jnp.where(is_in_run & (year == self.years), deviations, 0).sum())
