"""A parfile with its files opened."""

import logging
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from shoalcast.io.parfile import Parfile
from shoalcast.problems.tuna.opened import open_setting
from shoalcast.problems.tuna.setting import Setting
from shoalcast.problems.tuna.spin_up import SpinUp

SUBSTEPS = "<iterationNumber>"
_CPUE_FACTORS = {"bet": 0.4, "alb": 25.0}
_log = logging.getLogger(__name__)


class Case:
    def __init__(self, parfile: Parfile) -> None:
        self.parfile = parfile
        self.setting = _with_cpue_scales(open_setting(parfile.study))
        if parfile.study.fisheries and not self.setting.fisheries:
            _log.warning("no catch record falls in the run's dates and grid, so nothing is fished.")
        for name, sites in self.setting.fisheries.items():
            fates = (
                f"{tally.records} {fate}" for fate, tally in sites.ledger.items() if tally.records
            )
            print(f"Records of {name}: {', '.join(fates)}")

    @cached_property
    def start(self) -> dict[str, NDArray]:
        return SpinUp(self.setting, SUBSTEPS)(self.setting.values).state


def _with_cpue_scales(setting: Setting) -> Setting:
    """4.1 scales each fishery's CPUE to the highest mean, and by a factor for the species."""
    study, means = setting.study, {}
    for name, sites in setting.fisheries.items():
        fishery, fished = study.fisheries[name], sites.effort > 0
        if fishery.fit_to == "cpue" and fishery.seapodym_rules and np.nansum(sites.catch[fished]):
            means[name] = float(np.nanmean(sites.catch[fished] / sites.effort[fished]))
    fisheries = dict(study.fisheries)
    for name, mean in means.items():
        scale = _CPUE_FACTORS.get(study.species_of(name)[:3], 1.0) * max(means.values()) / mean
        fisheries[name] = fisheries[name].model_copy(update={"cpue_scale": scale})
    return replace(setting, study=study.model_copy(update={"fisheries": fisheries}))
