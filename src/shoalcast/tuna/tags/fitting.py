"""Join placed tags to the tuna model: its drivers, and the series that a fit compares."""

from dataclasses import fields
from functools import partial

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.count_likelihoods import Poisson
from shoalcast.core.model import Drivers, Fields
from shoalcast.core.problem import Series
from shoalcast.tuna.inputs import DriverSeries
from shoalcast.tuna.model.model import TunaModel
from shoalcast.tuna.model.tags import TaggedModel
from shoalcast.tuna.seapodym.likelihoods import Normal4
from shoalcast.tuna.tags.placement import PlacedTags
from shoalcast.tuna.tags.tracks import plan_tracks
from shoalcast.tuna.timeline import Timeline


class Tagging:
    def __init__(self, placed: PlacedTags, timeline: Timeline) -> None:
        self.placed = placed
        moving = placed.rules.moving(placed.releases)
        self.tracks = plan_tracks(placed.releases, placed.stock, timeline, moving)
        self.drivers = self.tracks.drivers | {
            "tags_anew": placed.rules.new_sums(),
            "tags_counted": placed.observed.sum(axis=(1, 2)),
        }
        self._sea_cells = placed.boxes.sums(1.0 * placed.boxes.grid.sea).ravel()

    def model(self, tuna: TunaModel) -> TaggedModel:
        settings = self.placed.settings
        strays = settings.stray_share * self._sea_cells / self._sea_cells.sum()
        by_count = settings.likelihood == "poisson"
        return TaggedModel(
            **{field.name: getattr(tuna, field.name) for field in fields(tuna)},
            tagged=self.placed.stock.name,
            slots=self.tracks.slots,
            in_boxes=self.placed.boxes.sums,
            as_fitted=partial(_expected_counts, strays) if by_count else _expected_marginals,
        )

    def schedule(self, untagged: DriverSeries) -> DriverSeries:
        return DriverSeries(untagged.timeline, {**untagged.series, **self.drivers})

    def idle_drivers(self, steps: int) -> dict[str, NDArray]:
        return {name: np.zeros((steps, *x.shape[1:]), x.dtype) for name, x in self.drivers.items()}

    def series(self) -> Series:
        observed = self.placed.observed
        if self.placed.settings.likelihood == "poisson":
            counts = observed.reshape(len(observed), -1)
            seen = counts.any(axis=1, keepdims=True) & (self._sea_cells > 0)
            return Series(np.where(seen, counts, np.nan), Poisson(), kind="composition")
        so_far = observed.copy()
        for step in np.flatnonzero(~self.drivers["tags_anew"][1:]):
            so_far[step + 1] += so_far[step]
        marginals = np.concatenate([so_far.sum(axis=1), so_far.sum(axis=2)], axis=1)
        marginals[~self.placed.rules.scored_steps(self.placed.releases)] = np.nan
        # With this SD, the cost is the plain sum of squares.
        return Series(marginals, Normal4(), 0.5**0.5, kind="composition")


def _expected_counts(strays: NDArray, state: Fields, drivers: Drivers) -> Array:
    """Given how many were recaptured in the window in this step."""
    present = jnp.maximum(state["tags_recaptured"].ravel(), 0)
    shares = present / (present.sum() + 1e-30)
    return drivers["tags_counted"] * ((1 - strays.sum()) * shares + strays)


def _expected_marginals(state: Fields, drivers: Drivers) -> Array:
    return jnp.concatenate([state["tags_so_far"].sum(axis=0), state["tags_so_far"].sum(axis=1)])
