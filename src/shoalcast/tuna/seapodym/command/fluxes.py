"""The files of SEAPODYM 4.1's `seapodym_fluxes`: a matrix for each cohort and quarter."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from shoalcast.core.box import Box
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.regions import sea_in
from shoalcast.tuna.runs.fluxes import FluxRun
from shoalcast.tuna.seapodym.command.case import SUBSTEPS, Case
from shoalcast.tuna.seapodym.command.maps import write_final_cohorts
from shoalcast.tuna.seapodym.command.sums import areas_of_sums


class ParfileFluxes:
    """Between the EEZs, or without any between the boxes."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._inputs = _at_own_speeds(case.inputs)
        document = case.parfile.document
        regions = case.parfile.study.regions.values()
        has_zones = not all(isinstance(one, Box) for one in regions)
        self._regions = [one for one in regions if isinstance(one, Box) != has_zones]
        if not self._regions:
            raise document.error("nb_region", "there is no region", "List some regions or EEZs")
        if case.inputs.fisheries:
            problem = "the fluxes are movement alone, but SEAPODYM 4.1 also applies fishing to them"
            document.warn("mask_fishery_sp", f"{problem}. The two agree without fishing")

    def fluxes(self, folder: Path) -> None:
        inputs = self._inputs
        timeline = inputs.ocean.timeline
        stock = inputs.model.stocks[0]
        cohorts = stock.cohorts
        donors = np.stack([sea_in(region, inputs.ocean.grid) for region in self._regions])
        run = FluxRun(inputs, stock, donors, donors * areas_of_sums(inputs.ocean.grid), SUBSTEPS)
        files = [
            [
                f"Regional fluxes predicted for {stock.name}",
                f"Mean age(months) {cohorts.age[cohort]:g}",
                f"Mean length(cm) {cohorts.length[cohort]:g}",
                f"Mean weight(kg) {cohorts.weight[cohort]:g}",
                f"Nb.regions {len(donors)}",
                "",
            ]
            for cohort in range(len(cohorts))
        ]
        steps = run.steps(self._case.start, inputs.values, timeline.month % 3 == 1)
        for step, matrices in enumerate(steps):
            if timeline.month[step] % 3:
                continue
            for lines, matrix in zip(files, matrices, strict=True):
                lines.append(f"# {timeline.year[step]}-{timeline.month[step]}-{timeline.day[step]}")
                lines += ["".join(f"{tonnes:g}\t" for tonnes in row) for row in matrix]
        for cohort, lines in enumerate(files):
            path = folder / f"{stock.name}_FluxesRegion_age{cohort}.txt"
            path.write_text("\n".join(lines) + "\n", "utf-8")
        write_final_cohorts(inputs, run.runner.state, folder)


def _at_own_speeds(inputs: TunaInputs) -> TunaInputs:
    study = inputs.study
    species = {
        name: one.model_copy(update={"quirks": one.quirks.model_copy(update={"own_speeds": True})})
        for name, one in study.species.items()
    }
    return replace(inputs, study=study.model_copy(update={"species": species}))
