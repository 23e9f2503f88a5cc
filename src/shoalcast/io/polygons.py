"""Areas on the globe, from GeoJSON or from a table of vertices."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray

from shoalcast.core.errors import InputError
from shoalcast.io.tables import Table, read_table
from shoalcast.io.tables.coordinates import latitudes, longitudes
from shoalcast.io.text import read_text

_HOLE = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False, "": False}
_LONGEST_EDGE = 270


class _Ring(NamedTuple):
    corners: NDArray[np.float64]
    is_hole: bool
    place: str


def read_polygon(path: str | Path, where: Mapping[str, str] | None = None) -> shapely.Geometry:
    """The union of the file's areas. Longitudes run on across the date line.

    `where` chooses a table's rows by their values.
    """
    is_geojson = Path(path).suffix.lower() in (".json", ".geojson")
    if is_geojson and where:
        remedy = "Remove it, and save the area that you want in a separate file"
        raise InputError(path, "", "`where` chooses rows of a table, and this is GeoJSON", remedy)
    areas = _geojson_areas(path) if is_geojson else [_table_rings(path, where or {})]
    if not areas or not areas[0]:
        raise InputError(path, "", "it holds no polygon", "Give the corners of at least one")
    middle = _shape(path, areas[0][0]).centroid.x
    outline = shapely.union_all([_area(path, rings, middle) for rings in areas])
    if outline.is_empty:
        remedy = "Set `is_hole` to 0 on the outer ring"
        raise InputError(path, "", "the holes leave no area", remedy)
    return outline


def inside(polygon: shapely.Geometry, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.bool_]:
    """Whether each point is in the polygon or on its edge, in any convention of longitude."""
    west = polygon.bounds[0]
    east_of_it = west + (np.asarray(lon, float) - west) % 360
    return np.logical_or(*(shapely.intersects_xy(polygon, east_of_it + t, lat) for t in (0, 360)))


def _area(path: str | Path, rings: list[_Ring], middle: float) -> shapely.Geometry:
    parts: dict[bool, list[shapely.Geometry]] = {False: [], True: []}
    for ring in rings:
        shape = _shape(path, ring)
        parts[ring.is_hole].append(_moved(shape, 360 * round((middle - shape.centroid.x) / 360)))
    holes = [_moved(hole, turn) for hole in parts[True] for turn in (-360, 0, 360)]
    return shapely.union_all(parts[False]).difference(shapely.union_all(holes))


def _moved(shape: shapely.Geometry, east: float) -> shapely.Geometry:
    return shapely.transform(shape, lambda corners: corners + np.array([east, 0]))


def _shape(path: str | Path, ring: _Ring) -> shapely.Geometry:
    """An edge goes the short way round, unless longitudes beyond 180 spell out the long way."""
    lon, lat = np.vstack([ring.corners, ring.corners[:1]]).T
    longest = _LONGEST_EDGE if np.abs(lon).max() > 180 else 180
    unwrapped = np.unwrap(lon, longest, period=360)
    # A band round the whole globe has no short way.
    for east in (unwrapped, lon):
        if len(east) > 3 and abs(east[0] - east[-1]) < 1:
            shape = shapely.make_valid(shapely.Polygon(np.column_stack([east, lat])[:-1]))
            if shape.area:
                return shape
    remedy = "Give at least three corners, in their order around the outline"
    raise InputError(path, ring.place, "the ring has no area", remedy)


def _table_rings(path: str | Path, where: Mapping[str, str]) -> list[_Ring]:
    file = read_table(path, expect=["lon", "lat", "longitude", "latitude", "ring"]).where(where)
    corners = np.column_stack([_longitudes(file), latitudes(file, file.find("lat", "latitude"))])
    rings = _labels(file, "ring")
    flags = _labels(file, "is_hole")
    if "is_hole" in file:
        file.refuse(~np.isin(flags, list(_HOLE)), "is_hole", "is neither 0 nor 1", "Correct it")
    return [
        _Ring(corners[rows], _HOLE[flags[rows[0]]], f"line {file.lines[rows[0]]}")
        for rows in pd.Series(rings).groupby(rings, sort=False).indices.values()
    ]


def _longitudes(file: Table) -> NDArray[np.float64]:
    """From 0 to 360 if the table has them so."""
    column = file.find("lon", "longitude")
    beyond = file.is_numeric(column) and file.numbers(column).max() > 180
    return longitudes(file, column, west=0 if beyond else -180)


def _labels(file: Table, column: str) -> NDArray[np.str_]:
    if column not in file:
        return np.full(len(file), "")
    if file.is_numeric(column):
        labels = [f"{number:.15g}" for number in file.numbers(column, missing=True)]
    else:
        labels = [text.strip().casefold() for text in file.text(column)]
    return np.where(file.is_missing(column), "", labels)


def _geojson_areas(path: str | Path) -> list[list[_Ring]]:
    try:
        polygons = list(_polygons(path, json.loads(read_text(path))))
        areas = [
            [
                _Ring(np.array(ring, float)[:, :2], index > 0, f"polygon {number}")
                for index, ring in enumerate(rings)
            ]
            for number, rings in enumerate(polygons, 1)
        ]
        beyond = any(not (abs(ring.corners) <= (720, 90)).all() for a in areas for ring in a)
    except (ValueError, KeyError, TypeError, IndexError, RecursionError) as error:
        problem = f"this is not GeoJSON ({str(error)[:80]})"
        raise InputError(path, "", problem, "Export it again as GeoJSON") from None
    if beyond:
        problem = "its corners are not longitudes and latitudes, in that order"
        raise InputError(path, "", problem, "Export it in degrees (EPSG:4326)")
    return areas


def _polygons(path: str | Path, item: Any) -> Iterator[list]:
    match item["type"]:
        case "Polygon":
            yield item["coordinates"]
        case "MultiPolygon":
            yield from item["coordinates"]
        case "Feature":
            yield from _polygons(path, item["geometry"])
        case "FeatureCollection" | "GeometryCollection":
            for member in item["features" if "features" in item else "geometries"]:
                yield from _polygons(path, member)
        case other:
            problem = f"it holds a {other}, which has no area"
            raise InputError(path, "", problem, "Keep only the polygons")
