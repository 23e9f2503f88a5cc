"""Where the members' columns are, and the local ensemble transform Kalman filter (LETKF).

Each place gets its own square-root update. In it, the precision of each observation is multiplied
by the Gaspari–Cohn taper of its distance, which removes spurious correlations with far data.
"""

from collections.abc import Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.estimators.ensemble.analysis import square_root_update
from shoalcast.estimators.ensemble.batch import Batch
from shoalcast.estimators.ensemble.layout import Layout

_PLACES_AT_ONCE = 64


def gaspari_cohn(distance: Array | NDArray) -> Array | NDArray:
    """Return the fifth-order Gaspari–Cohn taper. It is 1 at 0, and 0 from 2 half-widths on."""
    xp = jnp if isinstance(distance, Array) else np
    near = xp.minimum(distance, 1)
    far = xp.clip(distance, 1, 2)
    inner = xp.polyval(np.array([-1 / 4, 1 / 2, 5 / 8, -5 / 3, 0, 1]), near)
    outer = xp.polyval(np.array([1 / 12, -1 / 2, 5 / 8, 5 / 3, -5, 4]), far) - 2 / (3 * far)
    return xp.where(distance <= 1, inner, xp.where(distance < 2, xp.maximum(outer, 0), 0.0))


class Places(NamedTuple):
    """The positions of the columns that an update moves, and of the observations.

    The columns are the state, the predicted observations, the effects and the parameters.
    Coordinates are [place or channel, axis], and NaN for what has no place.
    """

    coordinates: NDArray[np.float64]
    of_column: NDArray[np.int64]
    """The row of `coordinates` for each column."""
    observed: NDArray[np.float64]
    period: NDArray[np.float64]
    """The length of each axis that wraps around, and infinite for the others."""


def places_of(batch: Batch) -> Places:
    """Find the distinct places of the members' columns."""
    positions = batch.model.positions
    if positions is None:
        problem = "the model has no positions to measure distances between"
        raise InputError(CONFIG, "half_width", problem, "Remove this setting")
    axes = np.shape(next(iter(positions.state.values())))[-1]
    observed = _coordinates(positions.series, batch.series, axes)
    columns = np.concatenate(
        [
            _coordinates(positions.state, batch.state, axes),
            observed,
            _coordinates(batch.effects.positions(positions.series), batch.effects.layout, axes),
            np.full((len(batch.estimated), axes), np.nan),
        ]
    )
    # Infinity stands for "no place", because NaNs would all count as different places.
    columns[np.isnan(columns).any(axis=1)] = np.inf
    coordinates, of_column = np.unique(columns, axis=0, return_inverse=True)
    coordinates[np.isinf(coordinates)] = np.nan
    period = np.broadcast_to(np.array(positions.period or np.inf, float), axes)
    return Places(coordinates, of_column, observed, period)


class LocalAnalysis:
    """Updates the members place by place. Every observation informs in full what has no place."""

    def __init__(self, places: Places, half_width: float) -> None:
        self._place = places.of_column
        gap = np.abs(places.coordinates[:, None] - places.observed[None])
        gap = np.minimum(gap, np.abs(places.period - gap))
        taper = gaspari_cohn(np.nan_to_num(np.linalg.norm(gap, axis=-1)) / half_width)
        self._root_taper = np.sqrt(taper)

        # Group the columns by place. `_slot` is each column's position within its group.
        counts = np.bincount(self._place)
        order = np.argsort(self._place, kind="stable")
        self._slot = np.empty_like(order)
        self._slot[order] = np.arange(len(order)) - np.repeat(np.cumsum(counts) - counts, counts)
        self._columns = np.zeros((len(counts), counts.max()), int)
        self._columns[self._place, self._slot] = np.arange(len(order))

    def increment(self, spread: Array, innovation: Array, members: Array) -> Array:
        def at_place(place: tuple[Array, Array]) -> Array:
            weight, columns = place
            update = square_root_update(spread * weight, innovation * weight)
            return update.increment(members[:, columns])

        places = (jnp.asarray(self._root_taper), jnp.asarray(self._columns))
        increments = jax.lax.map(at_place, places, batch_size=_PLACES_AT_ONCE)
        return increments[self._place, :, self._slot].T


def _coordinates(known: Mapping[str, NDArray], layout: Layout, axes: int) -> NDArray[np.float64]:
    """Return the position of each element of the layout, as [element, axis], or NaN for none."""
    parts = [
        np.broadcast_to(np.asarray(known.get(name, np.nan), float), (*shape, axes))
        for name, shape in layout.shapes.items()
    ]
    return np.concatenate([np.zeros((0, axes)), *(part.reshape(-1, axes) for part in parts)])
