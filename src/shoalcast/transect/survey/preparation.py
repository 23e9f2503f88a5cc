"""From a survey's files to its transect."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import pandas as pd
import xarray as xr

from shoalcast.io.polygons import read_polygon
from shoalcast.io.tables import plausible
from shoalcast.io.understood import Understood, date_span, with_understood
from shoalcast.transect.settings.survey import Survey
from shoalcast.transect.survey.area import read_strata
from shoalcast.transect.survey.bins import bin_tows
from shoalcast.transect.survey.catches import read_catches
from shoalcast.transect.survey.selection import (
    USED,
    Selection,
    count_exclusions,
    may_be_used,
    select_tows,
)
from shoalcast.transect.survey.tows import Tows, read_tows

_LACKING_SHARE = 0.05


class PreparedSurvey(NamedTuple):
    """`tows` lists every tow of the file with its status, and `exclusions` counts them."""

    transect: xr.Dataset
    tows: pd.DataFrame
    exclusions: pd.DataFrame


def prepare_survey(survey: Survey, species: Iterable[str]) -> PreparedSurvey:
    names = list(species)
    strata = None if survey.strata is None else read_strata(survey.strata)
    outline = read_polygon(survey.polygon) if survey.polygon else None
    tows = read_tows(survey, names, lambda rows: may_be_used(rows, survey, strata, outline))
    selection = select_tows(tows, survey, strata, outline)
    used = (selection.tows["status"] == USED).to_numpy()
    catches, understood = read_catches(tows, survey, names, used)
    transect = bin_tows(selection, catches, survey)
    return PreparedSurvey(
        with_understood(transect, [*_positions(tows, selection), *understood]),
        selection.tows.join(catches.add_suffix("_catch")),
        count_exclusions(selection.tows, catches),
    )


def _positions(tows: Tows, selection: Selection) -> list[Understood]:
    status = selection.tows["status"]
    used = selection.tows[status == USED]
    dates = date_span(used["year"].to_numpy())
    north, east = (replace(row, dates=dates).summarising(used[row.role]) for row in tows.about)
    steps = ", ".join(filter(None, [north.conversion, *tows.file.account]))
    north = replace(north, conversion=steps).flagged(*selection.flags)
    if (lacking := (status == "no position").sum()) > _LACKING_SHARE * len(used):
        north = north.flagged(f"{lacking} tows have no position, and are left out. Fill them in")
    is_used = (status == USED).to_numpy()
    if len(tows.file) == len(status):
        north = north.flagged(*plausible.doubt_repeats(tows.file, is_used))
    return [north, east]
