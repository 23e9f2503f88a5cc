"""Where the records of a table of catch lie: the centre and the size of each one's square."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shoalcast.core.errors import InputError
from shoalcast.io.tables import Table
from shoalcast.io.tables.coordinates import read_positions
from shoalcast.io.tables.headings import column_key
from shoalcast.io.understood import Understood
from shoalcast.tuna.fisheries import commissions
from shoalcast.tuna.fisheries.commissions import Squares
from shoalcast.tuna.fisheries.records import Floats
from shoalcast.tuna.settings.catch_data import CatchFile

_HEADERS = {
    "lat": ("lat", "latitude", "lat5", "lat1", "latc5", "latc1", "lat_short"),
    "lon": ("lon", "longitude", "long", "lon5", "lon1", "lonc5", "lonc1", "lon_short"),
}
PLACE_HEADERS = (*_HEADERS["lat"], *_HEADERS["lon"])
_FEWEST = 4


class Placed(NamedTuple):
    """Centres, which are NaN where they are bad or unknown."""

    lat: Floats
    lon: Floats
    size: Squares
    about: tuple[Understood, Understood]


def read_squares(table: Table, source: CatchFile) -> Placed:
    has_latitudes = any(name in table for name in _HEADERS["lat"])
    by_code = source.format == "iotc" or (commissions.is_iotc(table) and not has_latitudes)
    if by_code and "lat" not in source.columns:
        return _read_codes(table, source)
    names = [
        table.find(source.columns[key]) if key in source.columns else table.find(*_HEADERS[key])
        for key in ("lat", "lon")
    ]
    are_points = source.format == "table" and not source.degrees
    north, east = read_positions(table, names[0], names[1], source.missing_codes, True, are_points)
    lat = north.values
    lon = east.values
    size, origin, flags = _sizes(table, source, names[0], lat, lon)
    corner: str = source.position or ("south_west" if source.format == "wcpfc" else "centre")
    if source.format == "iccat" or (commissions.QUADRANT in table and not (lat < 0).any()):
        exact = Squares(0 * size.height, 0 * size.width)
        lat, lon = commissions.iccat_centres(table, lat, lon, exact if source.position else size)
        if not source.position:
            corner = f"corner nearest to 0°, signed by {table.find(commissions.QUADRANT)}"
    if corner == "south_west":
        lat = lat + size.height / 2
        lon = lon + size.width / 2
    sides = np.unique(size.height[size.height > 0])
    squares = f"{corner.replace('_', '-')} of {'/'.join(f'{side:g}' for side in sides)}° squares"
    steps = [north.about.conversion, squares + origin if len(sides) else "points"]
    about = replace(north.about, conversion=", ".join(filter(None, steps))).flagged(*flags)
    return Placed(np.where(np.isnan(size.height), np.nan, lat), lon, size, (about, east.about))


def _read_codes(table: Table, source: CatchFile) -> Placed:
    """Read IOTC's codes, which give both the place and the size of a square."""
    column = table.find(*commissions.IOTC_GROUNDS)
    lat, lon, size = commissions.iotc_squares(table)
    if source.degrees is not None:
        problem = f"is not a square of {source.degrees:g}°"
        wrong = (size.width > 0) & (size.width != source.degrees)
        table.refuse(wrong, column, problem, "Remove `degrees`, as each code gives its size")
    if source.position:
        problem = "its codes say where each square lies"
        raise InputError(table.source, f"column '{column}'", problem, "Remove `position`")
    sides = "/".join(f"{side:g}" for side in np.unique(size.height[size.height > 0]))
    north = Understood(table.source, "latitude", column, "°N", f"codes of {sides}° squares")
    return Placed(lat, lon, size, (north, Understood(table.source, "longitude", column, "°E")))


def _doubt_centres(table: Table, source: CatchFile, lat: Floats, lon: Floats) -> list[str]:
    """By custom, squares of 5° and 10° have their edges on multiples of their size."""
    are_centres = source.format == "table" and not source.position
    if not are_centres or source.degrees not in (5, 10) or commissions.QUADRANT in table:
        return []
    distinct = np.unique(np.concatenate([lat[~np.isnan(lat)], lon[~np.isnan(lon)]]))
    doubt = (
        f"all positions are multiples of {source.degrees:g}°, which suggests corners, but they "
        "were read as centres. Set `position` to `south_west` or to `centre`"
    )
    return [doubt] * (len(distinct) >= _FEWEST and not (distinct % source.degrees).any())


def _sizes(
    table: Table, source: CatchFile, header: str, lat: Floats, lon: Floats
) -> tuple[Squares, str, list[str]]:
    """With what gives them, and any doubt."""

    def uniform(degrees: float) -> Squares:
        return Squares(np.full(len(table), degrees), np.full(len(table), degrees))

    if source.degrees is not None:
        return uniform(source.degrees), " by `degrees`", _doubt_centres(table, source, lat, lon)
    is_iccat = commissions.QUADRANT in table
    if (source.format != "table" or is_iccat) and (stated := commissions.stated_squares(table)):
        return stated[0], f" by {stated[1]}", []
    digit = re.fullmatch(r"latc?([15])", column_key(header))
    if source.format == "table":
        doubt = (
            f"'{header}' looks like a column of a tuna commission's file, but the positions were "
            "read as points. Give the file's `format`, or its `degrees`"
        )
        has_codes = commissions.CWP_GRID in table or commissions.is_iotc(table)
        return uniform(0), "", [doubt] if digit or is_iccat or has_codes else []
    if digit:
        return uniform(float(digit[1])), "", []
    distinct = np.unique(np.concatenate([lat[~np.isnan(lat)], lon[~np.isnan(lon)]]))
    are_coarse = len(distinct) >= _FEWEST and len(np.unique(distinct % 5)) == 1
    doubt = (
        "the squares were read as 1° squares, but they are all 5° apart. Give their size in "
        "`degrees`"
    )
    return uniform(1), "", [doubt] * are_coarse
