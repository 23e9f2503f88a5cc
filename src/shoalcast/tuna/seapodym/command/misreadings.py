"""Warn of input files that SEAPODYM 4.1 reads in another way than their contents say."""

import logging

import numpy as np

from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.ocean.dym_series import dated_levels, map_dates
from shoalcast.tuna.seapodym.dym import read_dym
from shoalcast.tuna.seapodym.fisheries.catch_files import fisheries_out_of_order
from shoalcast.tuna.seapodym.fisheries.length_files import read_seapodym_lengths

_log = logging.getLogger(__name__)


def warn_of_misreadings(inputs: TunaInputs) -> None:
    if not inputs.ocean.timeline.seapodym_dates:
        return
    _check_maps(inputs)
    fisheries = inputs.study.fisheries.values()
    names = {source.fishery for one in fisheries for source in one.data}
    for path in {source.file for one in fisheries for source in one.data}:
        if mixed := [name for name in fisheries_out_of_order(path) if name in names]:
            _log.warning(
                "%s: the records of %s are not sorted by fishery and month. They are all used, "
                "but SEAPODYM 4.1 may misread them.",
                *(path, ", ".join(mixed)),
            )
    files = list(dict.fromkeys(source.file for one in fisheries for source in one.lengths))
    numbers = [number for path in files for number in read_seapodym_lengths(path).regions]
    if numbers != list(range(1, len(numbers) + 1)):
        _log.warning(
            "%s: the regions are not numbered 1, 2, 3 and so on. Each sample keeps its own "
            "region, but SEAPODYM 4.1 would mix them up.",
            ", ".join(files),
        )


def _check_maps(inputs: TunaInputs) -> None:
    study = inputs.study
    timeline = inputs.ocean.timeline
    assert study.ocean.production
    production = read_dym(study.ocean.production.file[0])
    levels = dated_levels(production, timeline)
    dates = map_dates(production, timeline)[levels]
    for step in np.flatnonzero(timeline.step_of(dates) != np.arange(len(timeline)))[:1]:
        _log.warning(
            "%s: as in SEAPODYM 4.1, the step of %s gets the map of %s, and so on. "
            "Check the day of <save_first_date>.",
            *(production.path, timeline.label(step), dates[step]),
        )
    series = [one for one in study.ocean.sources().values() if one.cycle == "series"]
    for path in [*(path for one in series for path in one.file), *study.forage.files().values()]:
        dym = read_dym(path)
        if len(dym.levels) != len(production.levels) or dated_levels(dym, timeline)[0] != levels[0]:
            _log.warning(
                "%s has other dates than the file of primary production. Its own dates are used, "
                "but SEAPODYM 4.1 would read different maps from it.",
                path,
            )
