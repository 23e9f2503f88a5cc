"""Follow the fish that were in each region, as they move beside the population."""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np

from shoalcast.core.model import Drivers, Fields, Model, Values, Variable
from shoalcast.tuna.model.model import TunaModel
from shoalcast.tuna.model.stock import TunaStock


@dataclass(eq=False)
class FollowedFish(Model):
    """The tuna model, with a marked copy of the fish of each region, which neither dies nor ages.

    The driver `follow_anew` marks the fish that are in a region now. `donors` is [region, row,
    column], and holds the share of each cell that is in the region.
    """

    tuna: TunaModel
    stock: TunaStock
    donors: np.ndarray

    def __post_init__(self) -> None:
        self.parameters = self.tuna.parameters
        dims = (f"{self.stock.name}_cohort", "donor", "lat", "lon")
        followed = Variable(dims, "km-2", "fish that were in a region", bookkeeping=True)
        self.variables = {**self.tuna.variables, "followed": followed}

    def nobody(self) -> dict[str, np.ndarray]:
        return {"followed": np.zeros((len(self.stock.cohorts), *self.donors.shape))}

    def initial_state(self, values: Values) -> Fields:
        return self.tuna.initial_state(values) | {
            "followed": jnp.asarray(self.nobody()["followed"])
        }

    def step(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        marked = state[f"{self.stock.name}_density"][:, None] * self.donors
        followed = jnp.where(drivers["follow_anew"], marked, state["followed"])
        movements, starts = self.tuna.movements(self.stock, state, values, drivers)
        moved, _ = self.tuna.domain.transport(
            followed.reshape(-1, *self.donors.shape[1:]),
            movements,
            [len(self.donors) * start for start in starts],
            0.0,
        )
        return self.tuna.step(state, values, drivers) | {"followed": moved.reshape(followed.shape)}

    def observe(self, fields: Fields, values: Values, drivers: Drivers) -> Fields:
        return self.tuna.observe(fields, values, drivers)
