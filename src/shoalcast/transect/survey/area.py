"""Read the area of a survey: a list of strata, or an outline."""

import numpy as np
import pandas as pd
import shapely

from shoalcast.core.errors import InputError
from shoalcast.io.tables import Table, read_table
from shoalcast.transect.survey.tows import as_code, read_codes

_HOLE = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False, "": False}


def read_strata(strata: list[str] | str) -> set[str]:
    """From the settings' own list, or from the `stratum` column of a table."""
    if isinstance(strata, list):
        return {as_code(stratum) for stratum in strata}
    return set(read_codes(read_table(strata, expect=["stratum"]), "stratum").tolist()) - {""}


def read_outline(path: str) -> shapely.Geometry:
    """The union of the table's rings, less its holes. Longitudes run on across the date line."""
    file = read_table(path, expect=["lon", "lat", "longitude", "latitude", "ring"])
    longitude = file.longitudes(file.find("lon", "longitude"))
    longitude -= 360 * np.round((longitude - longitude[0]) / 360)
    corners = np.column_stack([longitude, file.latitudes(file.find("lat", "latitude"))])
    rings = read_codes(file, "ring") if "ring" in file else np.zeros(len(file))
    is_hole = _holes(file)
    parts: dict[bool, list[shapely.Geometry]] = {False: [], True: []}
    for rows in pd.Series(rings).groupby(rings).indices.values():
        ring = shapely.Polygon(corners[rows] if len(rows) > 2 else None)
        ring = shapely.make_valid(ring)
        if not ring.area:
            remedy = "Give at least three corners, in their order around the outline"
            raise InputError(path, f"line {file.lines[rows[0]]}", "the ring has no area", remedy)
        parts[is_hole[rows[0]]].append(ring)
    outline = shapely.union_all(parts[False]).difference(shapely.union_all(parts[True]))
    if outline.is_empty:
        raise InputError(
            path, "", "the holes leave no area", "Set `is_hole` to 0 on the outer ring"
        )
    return outline


def _holes(file: Table) -> list[bool]:
    if "is_hole" not in file:
        return [False] * len(file)
    flags = read_codes(file, "is_hole")
    file.refuse(~np.isin(flags, list(_HOLE)), "is_hole", "is neither 0 nor 1", "Correct it")
    return [_HOLE[flag] for flag in flags.tolist()]
