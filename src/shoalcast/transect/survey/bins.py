"""Mean catch per tow by species, year, season and stretch of the transect."""

import math

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.errors import InputError
from shoalcast.transect.settings.survey import Survey
from shoalcast.transect.survey.selection import USED, Selection

_DIMS = ("species", "year", "season", "distance")
_FEWEST_BINS = 2


def bin_tows(selection: Selection, catches: pd.DataFrame, survey: Survey) -> xr.Dataset:
    """A bin without tows is NaN, and so is the standard error of a single tow."""
    tows = selection.tows[selection.tows["status"] == USED]
    bin_km = survey.transect.bin_km
    count = math.ceil(selection.line.length_km / bin_km - 1e-9)
    if count < _FEWEST_BINS:
        problem = f"the transect, {selection.line.length_km:.3g} km long, has only one bin"
        raise InputError(
            "the study's config", "survey.transect.bin_km", problem, "Make the bins shorter"
        )
    centres = (np.arange(count) + 0.5) * bin_km
    first, last = survey.years or (tows["year"].min(), tows["year"].max())
    labels: list = [
        list(catches),
        np.arange(first, last + 1, dtype="i4"),
        list(survey.seasons),
        centres,
    ]
    place = centres[np.clip(tows["distance_km"] // bin_km, 0, count - 1).astype(int)]
    groups = catches.loc[tows.index].groupby([tows["year"], tows["season"], place])
    every_bin = pd.MultiIndex.from_product(labels[1:])

    def gridded(statistic: pd.DataFrame) -> np.ndarray:
        return statistic.reindex(every_bin).to_numpy(float).T.reshape([len(x) for x in labels])

    def described(unit: str, long_name: str, **more: str) -> dict[str, str]:
        return {"units": unit, "long_name": long_name, **more}

    latitude, longitude = selection.line.locate(centres)
    edges = selection.line.locate(
        np.minimum(np.arange(count + 1) * bin_km, selection.line.length_km)
    )
    months = np.array(list(survey.seasons.values()), "i4")
    tow_counts = np.nan_to_num(gridded(groups.count())).astype("i4")
    error = gridded(groups.sem())
    return xr.Dataset(
        {
            "mean": (_DIMS, gridded(groups.mean()), described(survey.unit, "Mean catch per tow")),
            "tows": (_DIMS, tow_counts, described("1", "Number of tows")),
            "standard_error": (_DIMS, error, described(survey.unit, "Standard error of the mean")),
        },
        coords={
            "species": ("species", labels[0], {"long_name": "Species"}),
            "year": ("year", labels[1], described("1", "Year of the survey")),
            "season": ("season", labels[2], {"long_name": "Season of the survey"}),
            "month": ("season", months, described("1", "Month at whose end the survey is seen")),
            "distance": ("distance", centres, described("km", "Distance along the transect")),
            "latitude": ("distance", latitude, described("degrees_north", "Latitude of the bin")),
            "longitude": ("distance", longitude, described("degrees_east", "Longitude of the bin")),
        },
        attrs={
            "transect_length_km": selection.line.length_km,
            "bin_edge_latitudes": edges[0],
            "bin_edge_longitudes": edges[1],
        },
    )
