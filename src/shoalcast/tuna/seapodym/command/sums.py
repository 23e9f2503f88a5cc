"""SumDym.txt and SumQArea.txt: sums over the grid and over regions, step by step."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from shoalcast.core.box import Box
from shoalcast.core.grid import Grid
from shoalcast.core.model import Drivers, Fields
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.model.outputs import stage_weights
from shoalcast.tuna.model.stock import TunaStock
from shoalcast.tuna.regions import sea_in

_EARTH_RADIUS_KM = 6378.1
_BANDS = {"P in 10N-45N": (10, 45), "P in 10S-10N": (-10, 10), "P in 35S-10S": (-35, -10)}
# Each stage's heading in SumDym, and in SumQArea for a region and for their total.
HEADINGS = {
    "larvae": ("B Larvae ", "N Larvae", "Total N Larvae"),
    "juveniles": ("B Juv ", "N Juv.", "Total N Juv."),
    "recruits": ("B Rec ", "N Rec.", "Total N. Rec."),
    "young": ("B Young ", "B Young", "Total B. Young"),
    "mature": ("B Adult ", "B Adult", "Total B Adult"),
    "biomass": ("B Total", "B tot.", "Total B"),
}


def write_rows(path: Path, rows: Iterable[Iterable[object]], preamble: str = "") -> None:
    """As SEAPODYM does: six digits, and a tab after every value."""
    lines = ("".join(f"{x:g}\t" if isinstance(x, float) else f"{x}\t" for x in row) for row in rows)
    path.write_text(preamble + "".join(f"{line}\n" for line in lines), "utf-8")


def boxes_of(inputs: TunaInputs) -> dict[str, Box]:
    return {name: one for name, one in inputs.study.regions.items() if isinstance(one, Box)}


def areas_of_sums(grid: Grid) -> NDArray[np.float64]:
    """4.1 takes a region's areas on another sphere, and half a cell to the north."""
    edges = np.sin(np.radians(grid.lat_edges + grid.lat_step / 2))
    return _EARTH_RADIUS_KM**2 * np.radians(grid.lon_step) * -np.diff(edges)[:, None]


def by_stage(stock: TunaStock, fish: NDArray) -> dict[str, NDArray]:
    """From [cohort, region]. 4.1's regions have only the last cohort of larvae."""
    weights = stage_weights(stock.cohorts, stock.species.recruit_cohort)
    weights["larvae"][: stock.cohorts.first_juvenile - 1] = 0
    return {stage: row @ fish for stage, row in weights.items()}


class Sums:
    def __init__(self, inputs: TunaInputs) -> None:
        self._inputs = inputs
        grid = inputs.ocean.grid
        self._area = inputs.model.domain.area * grid.sea
        self._boxes = boxes_of(inputs)
        cells = np.reshape([sea_in(box, grid) for box in self._boxes.values()], (-1, *grid.shape))
        self._regions = cells * areas_of_sums(grid)
        lat = grid.lat[:, None]
        lat = lat * (
            1 - 1e-12
        )  # A row on the edge of a band belongs to the one nearer the equator.
        bands = [*_BANDS.values(), (-90, 90)]
        self._bands = np.stack([1e6 * self._area * ((s < lat) & (lat <= n)) for s, n in bands])
        self._steps: list[tuple[Mapping, Mapping[str, float]]] = []

    def measure(self, fields: Fields, drivers: Drivers) -> dict:
        """Within the compiled step."""
        sums = {
            "production": jnp.tensordot(self._bands, jnp.asarray(drivers["production"], float)),
            "forage": jnp.tensordot(jnp.asarray(drivers["forage"], float), self._area),
        }
        weights = np.concatenate([self._area[None], self._regions]).transpose(1, 2, 0)
        for stock in self._inputs.model.stocks:
            sums[f"{stock.name}_fish"] = jnp.tensordot(fields[f"{stock.name}_survivors"], weights)
        return sums

    def add(self, measured: Mapping, of_fisheries: Mapping[str, float]) -> None:
        self._steps.append((measured, of_fisheries))

    def write(self, folder: Path) -> None:
        timeline = self._inputs.ocean.timeline
        whole = []
        regional = []
        dates = zip(
            timeline.year.tolist(), timeline.month.tolist(), timeline.day.tolist(), strict=True
        )
        for step, ((year, month, day), (measured, fished)) in enumerate(
            zip(dates, self._steps, strict=True)
        ):
            of_grid, of_regions = self._stage_columns(measured)
            whole.append(
                {"date": f"{year}-{month}-{day}", "tstep": step + 1}
                | dict(zip(_BANDS, measured["production"][:-1], strict=True))
                | {"P total": measured["production"][-1]}
                | {
                    f"F_{n}": x
                    for n, x in zip(
                        self._inputs.study.forage.groups, measured["forage"], strict=True
                    )
                }
                | of_grid
                | dict(fished)
            )
            regional.append([("year", year), ("month", month), ("day", day), *of_regions])
        write_rows(folder / "SumDym.txt", [whole[0], *(row.values() for row in whole)])
        rows = [[name for name, _ in regional[0]], *([x for _, x in row] for row in regional)]
        write_rows(folder / "SumQArea.txt", rows, self._preamble())

    def _stage_columns(self, measured: Mapping) -> tuple[dict[str, float], list[tuple[str, float]]]:
        of_grid = {}
        of_regions = []
        for stock in self._inputs.model.stocks:
            fish = measured[f"{stock.name}_fish"]
            cohorts = stock.cohorts
            regional = by_stage(stock, fish[:, 1:])
            for stage, weights in stage_weights(cohorts, stock.species.recruit_cohort).items():
                in_sum, in_region, in_total = HEADINGS[stage]
                of_grid[in_sum + stock.name] = ((weights > 0) * cohorts.tonnes) @ fish[:, 0]
                amounts = regional[stage]
                names = (f"{stock.name} {in_region} region {name}" for name in self._boxes)
                if len(amounts):
                    of_regions += [*zip(names, amounts, strict=True), (in_total, amounts.sum())]
        return of_grid, of_regions

    def _preamble(self) -> str:
        """As many lines as 4.1 has, which scripts skip."""
        lines = []
        for stock in self._inputs.model.stocks:
            cohorts = stock.cohorts
            boxes = self._boxes.values()
            lines += [
                f"{stock.name} regions: ",
                *(f"{b.west:g} {b.east:g} {b.south:g} {b.north:g}" for b in boxes),
                f"Juveniles: cohorts {cohorts.first_juvenile} to {cohorts.first_adult - 1}",
                "Young: later cohorts that are less than half mature",
                f"Recruits: cohort {stock.species.recruit_cohort} and its two neighbours",
                "Adults: cohorts that are at least half mature",
                f"Total biomass: cohorts {cohorts.first_adult} to {len(cohorts) - 1}",
            ]
        return "\n".join([*lines, "", ""])
