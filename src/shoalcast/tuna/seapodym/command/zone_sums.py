"""SumEEZ_<name>.txt: the stock and the fisheries in each EEZ, step by step."""

from collections.abc import Mapping
from pathlib import Path

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from shoalcast.core.model import Fields
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.model.fleet import Fleet
from shoalcast.tuna.regions import sea_in
from shoalcast.tuna.seapodym.command.sums import HEADINGS, areas_of_sums, by_stage, write_rows


class ZoneSums:
    """`names` are the EEZs' own, by those of their regions."""

    def __init__(self, inputs: TunaInputs, names: Mapping[str, str]) -> None:
        self._inputs = inputs
        self._names = list(names.values())
        grid = inputs.ocean.grid
        zones = [sea_in(inputs.study.regions[region], grid) for region in names]
        self._cells = np.reshape(zones, (-1, *grid.shape)).astype(bool)
        # 4.1's sums stop short of the last row and the last column.
        self._cells[:, -1] = False
        self._cells[:, :, -1] = False
        self._rows: list[list[dict]] = [[] for _ in names]

    def measure(self, fields: Fields) -> dict:
        """Within the compiled step."""
        areas = (self._cells * areas_of_sums(self._inputs.ocean.grid)).transpose(1, 2, 0)
        stocks = self._inputs.model.stocks if self._names else ()
        return {s.name: jnp.tensordot(fields[f"{s.name}_survivors"], areas) for s in stocks}

    def add(self, step: int, fish: Mapping[str, NDArray], caught: Mapping[str, NDArray]) -> None:
        model = self._inputs.model
        timeline = self._inputs.ocean.timeline
        for zone, (name, rows) in enumerate(zip(self._names, self._rows, strict=True)):
            row = {key: getattr(timeline, key)[step] for key in ("year", "month", "day")}
            for stock in model.stocks:
                for stage, amounts in by_stage(stock, fish[stock.name]).items():
                    row[f"{stock.name} {HEADINGS[stage][1]} {name}"] = amounts[zone]
                for fleet in (one for one in model.fleets if one.cohorts is stock.cohorts):
                    inside = self._cells[zone].ravel()[fleet.sites.centre_cell]
                    row |= _fishing(fleet, stock.name, step, caught[fleet.name], inside)
            rows.append(row)

    def write(self, folder: Path) -> None:
        for name, rows in zip(self._names, self._rows, strict=True):
            write_rows(folder / f"SumEEZ_{name}.txt", [rows[0], *(row.values() for row in rows)])


def _fishing(fleet: Fleet, species: str, step: int, caught: NDArray, inside: NDArray) -> dict:
    """The columns of CPUE are sums over the cells, as in 4.1."""
    effort = fleet.sites.effort[step, inside]
    observed = np.nan_to_num(fleet.sites.catch[step, inside])
    predicted = (fleet.unit_per_fish @ caught)[inside]
    fished = effort > 0
    cpue = observed[fished] / effort[fished]
    label = f"{species}_{fleet.name}"
    return {
        f"Nb.obs {fleet.name}": int(fished.sum()),
        f"effort {fleet.name}": effort.sum(),
        f"obs C_{label}": observed.sum(),
        f"pred C_{label}": predicted.sum(),
        f"obs CPUE_{label}": cpue.sum(),
        f"std obs CPUE_{label}": cpue.std(ddof=1) if len(cpue) > 1 else 0.0,
        f"pred CPUE_{label}": (predicted[fished] / effort[fished]).sum(),
    }
