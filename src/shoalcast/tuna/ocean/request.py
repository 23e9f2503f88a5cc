"""What is wanted of one input of the ocean."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.tuna.ocean.fields import LAYERED
from shoalcast.tuna.settings.forage import Forage
from shoalcast.tuna.settings.source import Source

# By the layers of day and night.
_COPERNICUS_MICRONEKTON = {
    (0, 0): "mnkc_epi",
    (1, 1): "mnkc_umeso",
    (1, 0): "mnkc_mumeso",
    (2, 2): "mnkc_lmeso",
    (2, 1): "mnkc_mlmeso",
    (2, 0): "mnkc_hmlmeso",
}


class Request(NamedTuple):
    quantity: str
    role: str
    source: Source
    setting: str
    """Its block in the config."""
    names: tuple[str, ...]
    """What its variable may be called."""
    layer: int = 0
    """A single map needs a value only in the cells that have this layer."""
    wet_weight_per_carbon: float = math.nan
    one_level: bool = False
    """A single map is wanted of a quantity that has layers."""

    @property
    def layered(self) -> bool:
        return self.quantity in LAYERED and not self.one_level

    def wet(self, grid: Grid) -> NDArray[np.bool_]:
        """Mark the cells that need a value, by layer if there are layers."""
        return grid.layers > (np.arange(3)[:, None, None] if self.layered else self.layer)

    @classmethod
    def of_ocean(cls, name: str, source: Source) -> Self:
        return cls(name, name, source, f"ocean.{name}", (name,))

    @classmethod
    def of_forage(cls, forage: Forage, name: str, source: Source) -> Self:
        layers = forage.groups[name].day_layer, forage.groups[name].night_layer
        names = name, _COPERNICUS_MICRONEKTON.get(layers, name)
        wet_weight = forage.wet_weight_per_carbon
        role = f"forage {name}"
        return cls("forage", role, source, "forage.reading", names, max(layers), wet_weight)
