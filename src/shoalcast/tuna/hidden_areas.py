"""Which of a fleet's records lie in the areas that are hidden from the fit."""

import numpy as np
from numpy.typing import NDArray

from shoalcast.tuna.model.fleet import Fleet
from shoalcast.tuna.regions import holds
from shoalcast.tuna.settings.hold_out import HoldOutAreas

VISIBLE = -1
_ROUNDING = 1e-6  # degrees


def hidden_area_of(plan: HoldOutAreas | None, fleet: Fleet) -> NDArray[np.int64]:
    """Number the hidden area that holds the centre of each fitted square, or give `VISIBLE`."""
    lon, lat = fleet.fitted_positions.T + _ROUNDING
    grid = fleet.domain.grid
    if plan is None:
        return np.full(len(lon), VISIBLE)
    if plan.blocks is None:
        inside = [holds(region, lon, lat, grid) for region in plan.regions]
        return np.select(inside, list(range(len(inside))), VISIBLE)
    width, height = plan.blocks
    column = ((lon - grid.west) // width).astype(int)
    row = ((lat - grid.lat_edges[-1]) // height).astype(int)
    block = np.unique(np.column_stack([row, column]), axis=0, return_inverse=True)[1].ravel()
    return np.where((row + column) % plan.folds == plan.fold - 1, block, VISIBLE)
