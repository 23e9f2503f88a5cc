"""The integrodifference model, (3.7) to (3.10) of the Georges Bank report."""

import math
from collections.abc import Iterator

import jax.numpy as jnp
from jax import Array

from shoalcast.core.model import Parameter, Values
from shoalcast.numerics.dispersal import KERNELS, disperse, shift
from shoalcast.transect.model.community import Community, TransectModel
from shoalcast.transect.model.seasons import MONTHS


class Integrodifference(TransectModel):
    """Survivors shift together, and the month's net growth is scattered by a kernel."""

    predation_period = "month"

    def __init__(self, community: Community, closed: bool = False) -> None:
        super().__init__(community)
        self.closed = closed

    def _advance(self, density: Array, velocity: Array, shares: Array, values: Values) -> Array:
        spacing = self.community.spacing
        survivors = density * jnp.exp(-self._each(values, "mortality") / MONTHS)
        births = self._births_per_head(density, shares[0], values)
        growth = density * (births + self._predation_per_head(density, values))
        rows = []
        for row, (name, species) in enumerate(self.community.species.items()):
            mean, sd = (values[f"{name}_kernel_{moment}"] / spacing for moment in ("mean", "sd"))
            settled = disperse(growth[row], KERNELS[species.kernel], mean, sd, self.closed)
            rows.append(shift(survivors[row], velocity[row] / (MONTHS * spacing)) + settled)
        return jnp.stack(rows)

    def _movement_parameters(self, name: str) -> Iterator[Parameter]:
        length = self.community.length_unit
        spacing = self.community.spacing
        yield self._parameter(name, "speed", self._per_year(), "Migration speed (v)")
        yield self._parameter(name, "kernel_sd", length, "Spread of the kernel")
        yield self._parameter(
            name, "kernel_mean", length, "Mean of the kernel", lower=-math.inf, prior_sd=spacing
        )
