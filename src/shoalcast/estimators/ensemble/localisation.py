"""The local ensemble transform Kalman filter (LETKF).

Each place gets its own square-root update. In it, the precision of each observation is multiplied
by the Gaspari–Cohn taper of its distance, which removes spurious correlations with far data.
"""

from collections.abc import Mapping

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.model import Positions
from shoalcast.estimators.ensemble.analysis import square_root_update
from shoalcast.estimators.ensemble.layout import Layout

_PLACES_AT_ONCE = 64


def gaspari_cohn(distance: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the fifth-order Gaspari–Cohn taper. It is 1 at 0, and 0 from 2 half-widths on."""
    near = np.minimum(distance, 1)
    far = np.clip(distance, 1, 2)
    inner = np.polyval([-1 / 4, 1 / 2, 5 / 8, -5 / 3, 0, 1], near)
    outer = np.polyval([1 / 12, -1 / 2, 5 / 8, 5 / 3, -5, 4], far) - 2 / (3 * far)
    return np.where(distance <= 1, inner, np.where(distance < 2, np.maximum(outer, 0), 0.0))


class LocalAnalysis:
    """Updates the members place by place.

    Their columns are the state, the predicted observations, and the parameters. Parameters have no
    place, so every observation informs them in full.
    """

    def __init__(
        self,
        positions: Positions,
        half_width: float,
        state: Layout,
        series: Layout,
        parameter_count: int,
    ) -> None:
        axes = np.shape(next(iter(positions.state.values())))[-1]
        observed = _coordinates(positions.series, series, axes)
        nowhere = np.full((parameter_count, axes), np.nan)
        columns = np.concatenate([_coordinates(positions.state, state, axes), observed, nowhere])
        # Infinity stands for "no place", because NaNs would all count as different places.
        columns[np.isnan(columns).any(axis=1)] = np.inf
        places, self._place = np.unique(columns, axis=0, return_inverse=True)
        places[np.isinf(places)] = np.nan

        gap = np.abs(places[:, None] - observed[None])
        gap = np.minimum(gap, np.abs(np.array(positions.period or np.inf) - gap))
        taper = gaspari_cohn(np.nan_to_num(np.linalg.norm(gap, axis=-1)) / half_width)
        self._root_taper = np.sqrt(taper)

        # Group the columns by place. `_slot` is each column's position within its group.
        counts = np.bincount(self._place)
        order = np.argsort(self._place, kind="stable")
        self._slot = np.empty_like(order)
        self._slot[order] = np.arange(len(order)) - np.repeat(np.cumsum(counts) - counts, counts)
        self._columns = np.zeros((len(places), counts.max()), int)
        self._columns[self._place, self._slot] = np.arange(len(columns))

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
    return np.concatenate([part.reshape(-1, axes) for part in parts])
