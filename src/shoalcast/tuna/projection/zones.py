"""The zones of a projection, and the high seas, which together make up the whole grid."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.grid import Grid
from shoalcast.io.polygons import area_names
from shoalcast.tuna.region_shares import covers_sea, separate_shares, shares_of_catch
from shoalcast.tuna.runs.simulation import WHOLE_GRID
from shoalcast.tuna.settings.projection import HIGH_SEAS, Projection, ZoneFile
from shoalcast.tuna.settings.regions import AnyRegion

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Zones:
    """The parts of the grid that are reported. Shares are [part, cell], in the order of `names`."""

    names: list[str]
    shares: Floats
    shares_of_catch: Floats
    """They differ where a closed area cuts through a cell."""
    left_out: list[str]
    """The zones of a file that have no sea on the grid."""


def zones_of(
    plan: Projection, regions: Mapping[str, AnyRegion], closed: list[AnyRegion], grid: Grid
) -> Zones:
    """Share out each cell among the zones and the high seas. The whole grid comes first."""
    left_out = []
    zones: dict[str, AnyRegion]
    if isinstance(plan.zones, ZoneFile):
        zones = {x: plan.zones.zone(x) for x in area_names(plan.zones.polygon, plan.zones.by)}
        left_out = [name for name, zone in zones.items() if not covers_sea(zone, grid)]
        if len(left_out) == len(zones):
            problem = "none of its zones covers a sea cell of the grid"
            raise InputError(plan.zones.polygon, "", problem, "Check its corners")
        zones = {name: zone for name, zone in zones.items() if name not in left_out}
    else:
        zones = {name: regions[name] for name in (regions if plan.zones is None else plan.zones)}
    for name in (WHOLE_GRID, HIGH_SEAS):
        if name in zones:
            problem = f"a zone is named '{name}', which the results use for another area"
            raise InputError(CONFIG, "projection.zones", problem, "Rename it, or leave it out")
    shares = _with_the_rest(list(separate_shares(zones, grid, "projection.zones").values()), grid)
    of_catch = shares
    if closed:
        of_catch = _with_the_rest([shares_of_catch(x, closed, grid) for x in zones.values()], grid)
    return Zones([WHOLE_GRID, *zones, HIGH_SEAS], shares, of_catch, left_out)


def _with_the_rest(zones: list[Floats], grid: Grid) -> Floats:
    sea = grid.sea.ravel().astype(float)
    shares = np.reshape(zones, (len(zones), sea.size))
    shares = shares / np.maximum(shares.sum(axis=0), 1)
    return np.vstack([sea, shares, (sea - shares.sum(axis=0)).clip(min=0)])
