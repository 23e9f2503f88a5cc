"""SEAPODYM's outputs on the fisheries: catch maps, spatial correlations and lengths."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.model.fleet import Fleet
from shoalcast.tuna.observations import scoring_of
from shoalcast.tuna.regions import sea_in
from shoalcast.tuna.seapodym.command.correlations import spatial_scores
from shoalcast.tuna.seapodym.command.sums import boxes_of, write_rows


class CatchTables:
    def __init__(self, inputs: TunaInputs, by_fishery: bool) -> None:
        self._inputs = inputs
        self._by_fishery = by_fishery
        self.latest: dict[str, float] = {}
        """The last step's columns of SumDym.txt."""
        self._correlations: dict[str, dict[int, list]] = defaultdict(lambda: defaultdict(list))
        self._lengths: dict[str, dict[tuple, NDArray]] = defaultdict(lambda: defaultdict(float))  # type: ignore[arg-type]
        self._sampled: dict[str, dict[tuple, NDArray]] = defaultdict(lambda: defaultdict(float))  # type: ignore[arg-type]
        grid = inputs.ocean.grid
        self._regions = {n: sea_in(box, grid).ravel() for n, box in boxes_of(inputs).items()}

    def add(self, step: int, caught: Mapping[str, NDArray]) -> dict[str, NDArray]:
        """`caught` is [cohort, site] by fishery. Returns the step's maps, by their files' names."""
        maps: dict[str, NDArray] = defaultdict(float)  # type: ignore[arg-type]
        self.latest = {}
        for fleet in self._inputs.model.fleets:
            species = self._inputs.study.species_of(fleet.name)
            sites = fleet.sites
            effort = sites.effort[step]
            observed = np.nan_to_num(sites.catch[step])
            predicted = fleet.unit_per_fish @ caught[fleet.name]
            is_open = effort > 0 if sites.seapodym else 1
            for kind, catch in (("Cobs", observed), ("Cpred", predicted)):
                maps[f"{species}_{kind}"] += self._as_map(fleet, catch * is_open)
                if self._by_fishery:
                    maps[f"{species}_{kind}{fleet.name}"] = self._as_map(fleet, catch)
            some = (observed > 0) & (effort > 0)
            label = f"{species}_{fleet.name}"
            self.latest |= {
                f"effort {fleet.name}": effort.sum(),
                f"obs C_{label}": observed.sum(),
                f"pred C_{label}": predicted.sum(),
                f"obs CPUE_{label}": (observed[some] / effort[some]).sum() / max(some.sum(), 1),
                f"pred CPUE_{label}": (predicted[some] / effort[some]).sum() / max(some.sum(), 1),
            }
            scores = spatial_scores(observed, predicted, effort, as_4=sites.seapodym is not None)
            self._correlations[species][step] += scores
            self._add_lengths(fleet, species, step, caught[fleet.name])
        return dict(maps)

    def write(self, folder: Path, listed_fisheries: int) -> None:
        """`listed_fisheries` counts those of the parfile, whether they are on or not."""
        timeline = self._inputs.ocean.timeline
        for stock in self._inputs.model.stocks:
            fleets = [
                fleet for fleet in self._inputs.model.fleets if fleet.cohorts is stock.cohorts
            ]
            if not fleets:
                continue
            labels = [f"{fleet.name}_{stock.name}" for fleet in fleets]
            header = [
                "date",
                *(x for at in labels for x in ("n", f"r {at}", "prob", f"cpue_r {at}", "prob")),
            ]
            rows = [
                [f"{timeline.month[s]}-{timeline.year[s]}", *row]
                for s, row in self._correlations[stock.name].items()
            ]
            write_rows(folder / f"{stock.name}_Spatial_Corr.txt", [header, *rows])
            lengths = stock.cohorts.length[stock.cohorts.adults]
            header = [
                "Year",
                "Quarter",
                "Month",
                "Fishery",
                "Region",
                f"LF[1] .. LF[{len(lengths)}]",
            ]
            quarters = sorted(self._lengths[stock.name].items(), key=lambda item: item[0][:2])
            rows = [
                [y, q, 3 * q, fleet, region, *fish]
                for (y, q, fleet, region), fish in quarters
                if fish.any()
            ]
            counts = f"{len(self._regions)} {listed_fisheries}\n"
            write_rows(folder / f"{stock.name}_LF_Q_fishery.txt", [lengths, header, *rows], counts)
            write_rows(folder / f"{stock.name}_LF_Q_sum.txt", self._length_sums(fleets, lengths))

    def _add_lengths(self, fleet: Fleet, species: str, step: int, caught: NDArray) -> None:
        timeline = self._inputs.ocean.timeline
        year = int(timeline.year[step])
        quarter = int(timeline.quarter[step])
        for name, cells in self._regions.items():
            self._lengths[species][year, quarter, fleet.name, name] += (
                caught @ cells[fleet.sites.centre_cell]
            )
        if fleet.sampled_regions is not None:
            self._sampled[fleet.name][(quarter,)] += (caught @ fleet.sampled_regions).T

    def _length_sums(self, fleets: list[Fleet], lengths: NDArray) -> list[list]:
        """Fish measured and fish predicted, over all years, by each sampled region and quarter."""
        timeline = self._inputs.ocean.timeline
        rows: list[list] = [["fishery", "sampled region", "quarter", "kind", *lengths]]
        for fleet in fleets:
            if fleet.sites.samples:
                measured = scoring_of(fleet).measured_fish(len(timeline))
                measured[:-1][np.diff(timeline.quarter) == 0] = 0  # a sample counts once
                for (quarter,), predicted in sorted(self._sampled[fleet.name].items()):
                    both = {
                        "obs": measured[timeline.quarter == quarter].sum(axis=0),
                        "pred": predicted,
                    }
                    for kind, fish in both.items():
                        rows += [
                            [fleet.name, n + 1, quarter, kind, *row] for n, row in enumerate(fish)
                        ]
        return rows

    def _as_map(self, fleet: Fleet, by_site: NDArray) -> NDArray:
        """A record stands in the cell at its centre."""
        shape = self._inputs.ocean.grid.shape
        return (
            np.bincount(fleet.sites.centre_cell, by_site, shape[0] * shape[1])
            .reshape(shape)
            .astype(float)
        )
