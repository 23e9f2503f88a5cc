"""The DYM files that SEAPODYM 4.1 writes for a species."""

from pathlib import Path

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from shoalcast.core.model import Fields
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.model.stock import TunaStock
from shoalcast.tuna.ocean.dym_series import dated_levels
from shoalcast.tuna.seapodym.dym import DymWriter, read_dym

_STAGES = {
    "juvnl": "juveniles",
    "recru": "recruits",
    "young": "young",
    "adult": "mature",
    "totbm": "biomass",
}
_OF_THE_OLDEST = {
    "Ha_oldest": "adult_habitat",
    "Vtot_x": "eastward",
    "Vtot_y": "southward",
    "diffusion": "diffusion",
}


def species_maps(stock: TunaStock, fields: Fields, every_cohort: bool) -> Fields:
    """By the file's name, without its ending."""
    cohorts = stock.cohorts

    def own(name: str) -> jnp.ndarray:
        return fields[f"{stock.name}_{name}"]

    last_young_group = max(int((cohorts.leads < cohorts.first_mature).sum()) - 1, 0)
    maps = {file: own(name) for file, name in _STAGES.items()}
    maps |= {file: own(name)[-1] for file, name in _OF_THE_OLDEST.items()}
    maps["larve"] = own("survivors")[cohorts.first_juvenile - 1]
    maps["Ha_first_maturity"] = own("adult_habitat")[last_young_group]
    maps["speed"] = own("taxis")[-1]
    if every_cohort:
        maps |= {f"age{age}": density for age, density in enumerate(own("density"), 1)}
    return {f"{stock.name}_{file}": field.astype(jnp.float32) for file, field in maps.items()}


class _SeaWriter(DymWriter):
    sea: NDArray

    def append(self, maps: object) -> None:
        super().append(self.sea * maps)


def map_writer(inputs: TunaInputs, path: Path, levels: NDArray | None = None) -> DymWriter:
    """With the coordinates and dates that the file of production has, as in 4.1."""
    assert inputs.study.ocean.production
    source = read_dym(inputs.study.ocean.production.file[0])
    timeline = inputs.ocean.timeline
    if levels is None:
        levels = source.levels[dated_levels(source, timeline)]
    writer = _SeaWriter(path, source.lon_map, source.lat_map, levels, inputs.ocean.grid.layers)
    writer.sea = inputs.ocean.grid.sea
    return writer


def write_final_cohorts(inputs: TunaInputs, state: Fields, folder: Path) -> None:
    timeline = inputs.ocean.timeline
    for stock in inputs.model.stocks:
        path = folder / f"{stock.name}_cohorts{timeline.year[-1]}_{timeline.month[-1]}.dym"
        with map_writer(inputs, path, np.arange(len(stock.cohorts))) as writer:
            writer.append(state[f"{stock.name}_density"])
