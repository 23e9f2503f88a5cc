"""A fleet under 4.1's rules, whose effort does not always kill where its catch is predicted."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.tuna.model.fleet import Fleet, FleetStep, safe_ratio


class SeapodymFleet(Fleet):
    """A fleet whose sites have `SeapodymExtras`."""

    def drivers(self) -> dict[str, NDArray[np.float64]]:
        assert self.sites.seapodym
        return super().drivers() | {
            f"{self.name}_effort": self.sites.effort,
            f"{self.name}_killing": self.sites.seapodym.killing_effort,
            f"{self.name}_usual_effort": self.sites.effort.sum(axis=1),
        }

    def killing_effort(self, fleet_step: FleetStep) -> Array:
        """Map the effort in the killing cells. It scales with the sites', as in a forecast."""
        assert self.sites.seapodym
        usual = fleet_step.drivers[f"{self.name}_usual_effort"]
        factor = jnp.where(usual > 0, safe_ratio(jnp.sum(fleet_step.amount), usual), 1)
        killing = factor * fleet_step.drivers[f"{self.name}_killing"]
        grid = self.domain.grid
        cells = jnp.zeros(grid.sea.size).at[self.sites.seapodym.killing_cell].set(killing)
        return cells.reshape(grid.shape)
