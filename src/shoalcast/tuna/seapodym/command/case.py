"""A parfile with its files opened."""

import logging
from dataclasses import replace
from functools import cached_property

from numpy.typing import NDArray

from shoalcast.core.box import Box
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.runs.spin_up import SpinUp
from shoalcast.tuna.seapodym.command.misreadings import warn_of_misreadings
from shoalcast.tuna.seapodym.fisheries.length_files import read_seapodym_lengths
from shoalcast.tuna.seapodym.fisheries.samples import on_whole_cells
from shoalcast.tuna.seapodym.opened import open_inputs
from shoalcast.tuna.seapodym.parfile import Parfile
from shoalcast.tuna.seapodym.parfile.tags import tags_alone
from shoalcast.tuna.settings.regions import AnyRegion
from shoalcast.tuna.tags.placement import place_tags

SUBSTEPS = "<iterationNumber>"
_CPUE_FACTORS = {"bet": 0.4, "alb": 25.0}
_log = logging.getLogger(__name__)


class Case:
    def __init__(self, parfile: Parfile) -> None:
        self.parfile = parfile
        self.inputs = _with_sampled_regions(_with_cpue_scales(open_inputs(parfile.study)))
        warn_of_misreadings(self.inputs)
        if parfile.study.fisheries and not self.inputs.fisheries:
            _log.warning("no catch record falls in the run's dates and grid, so nothing is fished.")
        for name, sites in self.inputs.fisheries.items():
            fates = (
                f"{tally.records} {fate}" for fate, tally in sites.ledger.items() if tally.records
            )
            print(f"Records of {name}: {', '.join(fates)}")
        self.tags = place_tags(self.inputs)
        if self.tags:
            print(f"Tags: {self.tags}")

    @cached_property
    def start(self) -> dict[str, NDArray]:
        if tags_alone(self.parfile.document, self.inputs.model.stocks[0].name):
            return self.inputs.model.blank_state()
        return SpinUp(self.inputs, SUBSTEPS)(self.inputs.values).state


def _with_cpue_scales(inputs: TunaInputs) -> TunaInputs:
    """4.1 scales each fishery's CPUE to the highest mean, and by a factor for the species."""
    study = inputs.study
    extras = {name: sites.seapodym for name, sites in inputs.fisheries.items()}
    means = {name: one.mean_cpue for name, one in extras.items() if one and one.mean_cpue}
    fisheries = dict(study.fisheries)
    for name, mean in means.items():
        scale = _CPUE_FACTORS.get(study.species_of(name)[:3], 1.0) * max(means.values()) / mean
        fisheries[name] = fisheries[name].model_copy(update={"cpue_scale": scale})
    return replace(inputs, study=study.model_copy(update={"fisheries": fisheries}))


def _with_sampled_regions(inputs: TunaInputs) -> TunaInputs:
    """Where lengths are fitted, 4.1 takes its sums over the regions of their files."""
    study = inputs.study
    fitted = [one for one in study.fisheries.values() if one.seapodym_rules and one.lengths]
    if not fitted:
        return inputs
    regions: dict[str, AnyRegion] = {
        name: one for name, one in study.regions.items() if not isinstance(one, Box)
    }
    for source in fitted[0].lengths:
        for number, edges in read_seapodym_lengths(source.file).regions.items():
            west, east, south, north = on_whole_cells(edges[None], inputs.ocean.grid)[0].tolist()
            if west < east and south < north:
                regions[str(number)] = Box(west=west, east=east, south=south, north=north)
    return replace(inputs, study=study.model_copy(update={"regions": regions}))
