"""From a survey's files to its transect."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd
import xarray as xr

from shoalcast.io.polygons import read_polygon
from shoalcast.transect.settings.survey import Survey
from shoalcast.transect.survey.area import read_strata
from shoalcast.transect.survey.bins import bin_tows
from shoalcast.transect.survey.selection import count_exclusions, select_tows
from shoalcast.transect.survey.tows import read_tows

_log = logging.getLogger(__name__)


class PreparedSurvey(NamedTuple):
    """`tows` lists every tow of the file with its status, and `exclusions` counts them."""

    transect: xr.Dataset
    tows: pd.DataFrame
    exclusions: pd.DataFrame


def prepare_survey(survey: Survey, species: Iterable[str]) -> PreparedSurvey:
    tows = read_tows(survey, species)
    strata = None if survey.strata is None else read_strata(survey.strata)
    if absent := sorted((strata or set()) - set(tows.table["stratum"])):
        _log.warning("%s has no tow in the strata %s", tows.source, ", ".join(absent))
    outline = read_polygon(survey.polygon) if survey.polygon else None
    selection = select_tows(tows, survey, strata, outline)
    return PreparedSurvey(
        bin_tows(selection, tows.catches, survey),
        selection.tows.join(tows.catches.add_suffix("_catch")),
        count_exclusions(selection.tows, tows.catches),
    )
