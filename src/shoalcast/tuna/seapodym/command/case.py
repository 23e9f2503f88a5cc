"""A parfile with its files opened."""

import logging
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.runs.spin_up import SpinUp
from shoalcast.tuna.seapodym.opened import open_inputs
from shoalcast.tuna.seapodym.parfile import Parfile

SUBSTEPS = "<iterationNumber>"
_CPUE_FACTORS = {"bet": 0.4, "alb": 25.0}
_log = logging.getLogger(__name__)


class Case:
    def __init__(self, parfile: Parfile) -> None:
        self.parfile = parfile
        self.inputs = _with_cpue_scales(open_inputs(parfile.study))
        if parfile.study.fisheries and not self.inputs.fisheries:
            _log.warning("no catch record falls in the run's dates and grid, so nothing is fished.")
        for name, sites in self.inputs.fisheries.items():
            fates = (
                f"{tally.records} {fate}" for fate, tally in sites.ledger.items() if tally.records
            )
            print(f"Records of {name}: {', '.join(fates)}")

    @cached_property
    def start(self) -> dict[str, NDArray]:
        return SpinUp(self.inputs, SUBSTEPS)(self.inputs.values).state


def _with_cpue_scales(inputs: TunaInputs) -> TunaInputs:
    """4.1 scales each fishery's CPUE to the highest mean, and by a factor for the species."""
    study = inputs.study
    means = {}
    for name, sites in inputs.fisheries.items():
        fishery = study.fisheries[name]
        fished = sites.effort > 0
        if fishery.fit_to == "cpue" and fishery.seapodym_rules and np.nansum(sites.catch[fished]):
            means[name] = float(np.nanmean(sites.catch[fished] / sites.effort[fished]))
    fisheries = dict(study.fisheries)
    for name, mean in means.items():
        scale = _CPUE_FACTORS.get(study.species_of(name)[:3], 1.0) * max(means.values()) / mean
        fisheries[name] = fisheries[name].model_copy(update={"cpue_scale": scale})
    return replace(inputs, study=study.model_copy(update={"fisheries": fisheries}))
