"""The tuna model with tagged fish in it. They move as their cohorts do, and never die."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.model import Drivers, Fields, Values, Variable
from shoalcast.numerics.transport import Movement
from shoalcast.tuna.model.model import TunaModel

_BOXES = ("tag_lat", "tag_lon")
_VARIABLES = {
    "tags": Variable(("tag_map", "lat", "lon"), "km-2", "tags at liberty", bookkeeping=True),
    "tags_so_far": Variable(_BOXES, "1", "recaptures so far in the quarter", bookkeeping=True),
    "tags_moved": Variable(("tag_map", "lat", "lon"), "km-2", "tags, before any are recaptured"),
    "tags_recaptured": Variable(_BOXES, "1", "recaptures in the step"),
}


@dataclass(eq=False, kw_only=True)
class TaggedModel(TunaModel):
    """The tuna model, with `slots` maps of tags. Drivers say what each map does in a step.

    `tag_count` fish join the map `tag_slot` in `tag_cell`. A map moves as the group `tag_group` if
    `tag_moves`, and is counted and emptied if `tag_compared`. `tags_anew` clears the quarter's sum.
    """

    tagged: str
    """The name of the tagged species."""
    slots: int
    in_boxes: Callable[[Any], Any]
    """Sums a map into the boxes in which recaptures are counted."""
    as_fitted: Callable[[Fields, Drivers], Array]

    def __post_init__(self) -> None:
        super().__post_init__()
        self.variables = {**self.variables, **_VARIABLES}

    def no_tags(self) -> dict[str, np.ndarray]:
        tags = np.zeros((self.slots, *self.domain.grid.shape))
        return {"tags": tags, "tags_so_far": self.in_boxes(tags[0])}

    def initial_state(self, values: Values) -> Fields:
        no_tags = {name: jnp.asarray(array) for name, array in self.no_tags().items()}
        return super().initial_state(values) | no_tags

    def step(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        fields = super().step(state, values, drivers)
        if "tags" not in state:  # in the years before the run
            return fields
        area = self.domain.area
        row, column = jnp.divmod(drivers["tag_cell"], self.domain.grid.shape[1])
        fish = jnp.zeros_like(state["tags"])
        fish = fish.at[drivers["tag_slot"], row, column].add(drivers["tag_count"])
        moved = self._moved(state["tags"] + fish / area, state, values, drivers)
        compared = drivers["tag_compared"][:, None, None]
        recaptured = self.in_boxes((moved * compared).sum(axis=0) * area)
        return fields | {
            "tags": jnp.where(compared, 0, moved),
            "tags_so_far": jnp.where(drivers["tags_anew"], 0, state["tags_so_far"]) + recaptured,
            "tags_moved": moved,
            "tags_recaptured": recaptured,
        }

    def observe(self, fields: Fields, values: Values, drivers: Drivers) -> Fields:
        return super().observe(fields, values, drivers) | {"tags": self.as_fitted(fields, drivers)}

    def _moved(self, tags: Array, state: Fields, values: Values, drivers: Drivers) -> Array:
        stock = next(stock for stock in self.stocks if stock.name == self.tagged)
        movements, _ = self.movements(stock, state, values, drivers)
        by_kind = zip(*(jnp.broadcast_arrays(*movement) for movement in movements), strict=True)
        every_group = [jnp.concatenate(parts) for parts in by_kind]
        moves = drivers["tag_moves"]

        def move() -> Array:
            own = Movement(*(field[drivers["tag_group"]] for field in every_group))
            moved, _ = self.domain.transport(tags, [own], range(self.slots + 1), 0.0)
            return jnp.where(moves[:, None, None], moved, tags)

        return jax.lax.cond(moves.any(), move, lambda: tags)
