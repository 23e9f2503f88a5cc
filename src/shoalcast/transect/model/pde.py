"""The advection–diffusion–reaction model, (2.35) to (2.38) of the Georges Bank report."""

from collections.abc import Iterator

import jax
import jax.numpy as jnp
from jax import Array

from shoalcast.core.model import Parameter, Values
from shoalcast.numerics.line import crank_nicolson, upwind
from shoalcast.transect.model.community import TransectModel
from shoalcast.transect.model.seasons import MONTHS


class AdvectionDiffusionReaction(TransectModel):
    """Each sub-step grows, advects and diffuses every species in turn."""

    predation_period = "year"

    @property
    def _duration(self) -> float:
        return 1 / (MONTHS * self.substeps)

    def _advance(self, density: Array, velocity: Array, shares: Array, values: Values) -> Array:
        duration = self._duration
        spacing = self.community.spacing
        courant = velocity * duration / spacing
        diffusion_number = self._each(values, "diffusion") * duration / spacing**2
        mortality = self._each(values, "mortality")

        def substep(now: Array, given: tuple[Array, Array]) -> tuple[Array, None]:
            share, is_first = given
            rate = self._predation_per_head(now, values) - mortality
            # The exponential keeps density positive at rates where Euler's step would not.
            grown = now * jnp.exp(self._births_per_head(now, share, values) + duration * rate)
            # Any month may start from a jagged field, because a filter has just updated it.
            return crank_nicolson(upwind(grown, courant), diffusion_number, damped=is_first), None

        return jax.lax.scan(substep, density, (shares, jnp.arange(self.substeps) == 0))[0]

    def _movement_parameters(self, name: str) -> Iterator[Parameter]:
        # The CFL limit as a bound keeps every estimator inside it.
        limit = self.community.spacing / self._duration * (1 + 1e-9)
        yield self._parameter(name, "speed", self._per_year(), "Migration speed (v)", upper=limit)
        yield self._parameter(name, "diffusion", self._per_year("2"), "Diffusivity (D)")
