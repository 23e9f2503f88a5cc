"""Areas on the globe, from GeoJSON, a shapefile or a table of vertices."""

import json
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray

from shoalcast.core.errors import InputError, suggest
from shoalcast.io.shapefiles import IN_DEGREES, Shapefile, is_shapefile
from shoalcast.io.tables import Table, read_table
from shoalcast.io.tables.coordinates import latitudes, longitudes
from shoalcast.io.text import read_text

Where = Mapping[str, str | Sequence[str]]

_HOLE = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False, "": False}
_LONGEST_EDGE = 270
_OTHER_FORMATS = (".gpkg", ".kml", ".kmz", ".gml", ".gdb", ".fgb", ".topojson", ".dbf", ".shx")
# The codes of geographic systems: OGC's, and those of EPSG from 4000 to 4999.
_GEOGRAPHIC = re.compile(r"CRS:?(84|83|27)|EPSG\D.*\b4\d{3}$|EPSG:4\d{3}$", re.I)


class _Ring(NamedTuple):
    corners: NDArray[np.float64]
    is_hole: bool
    place: str


def read_polygon(path: str | Path, where: Where | None = None) -> shapely.Geometry:
    """Read the union of a file's areas. Its longitudes run on across the date line.

    `where` chooses features by their properties, or a table's rows by their values. A list
    chooses any of its values.
    """
    suffix = Path(path).suffix.lower()
    if suffix in _OTHER_FORMATS:
        remedy = "Give GeoJSON, the .shp file of a shapefile, or a table of corners"
        raise InputError(path, "", f"areas are not read from {suffix} files", remedy)
    if suffix in (".json", ".geojson"):
        areas = _geojson_areas(path, where or {})
    elif is_shapefile(Path(path)):
        areas = _shapefile_areas(path, where or {})
    else:
        areas = [_table_rings(path, where or {})]
    if not areas or not areas[0]:
        raise InputError(path, "", "it holds no polygon", "Give the corners of at least one")
    middle = _shape(path, areas[0][0]).centroid.x
    outline = shapely.union_all([_area(path, rings, middle) for rings in areas])
    if outline.is_empty:
        remedy = "Set `is_hole` to 0 on the outer ring"
        raise InputError(path, "", "the holes leave no area", remedy)
    return outline


def area_names(path: str | Path, by: str) -> list[str]:
    """List the values of a property of a file's features, or of a column of its table."""
    if Path(path).suffix.lower() in (".json", ".geojson"):
        read_polygon(path)  # It refuses a file that is not GeoJSON.
        whole = _parsed(read_text(path))
        features = whole.get("features", [whole])
        table = _as_table(path, dict(enumerate(map(_properties, features))))
    elif is_shapefile(Path(path)):
        table = _as_table(path, Shapefile(Path(path)).properties() or {})
    else:
        read_polygon(path)
        table = read_table(path, expect=["lon", "lat", "longitude", "latitude", "ring"])
    if by not in table:
        remedy = suggest(by, table.columns) if table.columns else "Use a file that names its areas"
        raise InputError(path, "", f"its areas have no property '{by}'", remedy)
    if table.is_missing(by).any():
        remedy = "Give each of them one, or choose another property"
        raise InputError(path, f"property '{by}'", "some areas have no value", remedy)
    return sorted(table.distinct(by))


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
    return shapely.make_valid(_outline(path, ring))


def _outline(path: str | Path, ring: _Ring) -> shapely.Polygon:
    """An edge goes the short way round, unless longitudes beyond 180 spell out the long way."""
    lon, lat = np.vstack([ring.corners, ring.corners[:1]]).T
    longest = _LONGEST_EDGE if np.abs(lon).max() > 180 else 180
    unwrapped = np.unwrap(lon, longest, period=360)
    # A band round the whole globe has no short way.
    for east in (unwrapped, lon):
        if len(east) > 3 and abs(east[0] - east[-1]) < 1:
            outline = shapely.Polygon(np.column_stack([east, lat])[:-1])
            if outline.area or shapely.make_valid(outline).area:
                return outline
    remedy = "Give at least three corners, in their order around the outline"
    raise InputError(path, ring.place, "the ring has no area", remedy)


def _table_rings(path: str | Path, where: Where) -> list[_Ring]:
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


def _chosen(
    path: str | Path, properties: Mapping[int, Mapping[str, object]], where: Where
) -> list[int]:
    """Find the features that have these properties. They match as the cells of a table do."""
    table = _as_table(path, properties)
    names = table.columns
    for name, given in where.items():
        if name not in table:
            remedy = suggest(name, names) if names else "Remove `where`"
            raise InputError(path, "", f"its features have no property '{name}'", remedy)
        values = [_as_cell(value) for value in ([given] if isinstance(given, str) else given)]
        for value in values:
            if not table.holds(name, [value]).any():
                remedy = suggest(value, sorted(table.distinct(name)))
                raise InputError(path, f"property '{name}'", f"no feature has '{value}'", remedy)
        table = table.select(table.holds(name, values))
    return table.lines.tolist()


def _as_table(path: str | Path, properties: Mapping[int, Mapping[str, object]]) -> Table:
    names = list(dict.fromkeys(name for own in properties.values() for name in own))
    cells = [[_as_cell(own.get(name)) for own in properties.values()] for name in names]
    return Table(str(path), names, cells, np.array(list(properties), np.int64), 0, None)


def _as_cell(value: object) -> str:
    return "" if value is None else unicodedata.normalize("NFC", str(value))


def _without_area(path: str | Path, feature: int) -> InputError:
    remedy = "Remove it, or choose the others with `where`"
    return InputError(path, f"feature {feature + 1}", "it has no geometry", remedy)


def _check_degrees(path: str | Path, rings: list[_Ring]) -> None:
    if any(not (abs(ring.corners) <= (720, 90.001)).all() for ring in rings):
        problem = "its corners are not longitudes and latitudes, in that order"
        raise InputError(path, "", problem, IN_DEGREES)


def _shapefile_areas(path: str | Path, where: Where) -> list[list[_Ring]]:
    file = Shapefile(Path(path))
    properties = file.properties()
    if properties is None and where:
        problem = "its .dbf file is missing, which holds the properties for `where`"
        raise InputError(path, "", problem, "Put it beside the .shp file")
    areas = []
    for feature in range(file.count) if properties is None else _chosen(path, properties, where):
        rings = [_Ring(x, False, f"feature {feature + 1}") for x in file.rings(feature)]
        if not rings:
            raise _without_area(path, feature)
        _check_degrees(path, rings)
        areas += _with_their_holes(path, rings)
    return areas


def _with_their_holes(path: str | Path, rings: list[_Ring]) -> list[list[_Ring]]:
    """Make each anticlockwise ring a hole in the smallest outer ring around it, if any."""
    outlines = [_outline(path, ring) for ring in rings]
    areas: dict[int, list[_Ring]] = {}
    for number in np.argsort(-shapely.area(outlines), kind="stable").tolist():
        around = []
        if outlines[number].exterior.is_ccw:
            point = outlines[number].representative_point()
            around = [outer for outer in areas if inside(outlines[outer], point.x, point.y)]
        if around:
            areas[around[-1]].append(rings[number]._replace(is_hole=True))
        else:
            areas[number] = [rings[number]]
            shapely.prepare(outlines[number])
    return list(areas.values())


def _geojson_areas(path: str | Path, where: Where) -> list[list[_Ring]]:
    text = read_text(path)
    areas = []
    try:
        whole = _parsed(text)
        system = str((whole.get("crs") or {}).get("properties", {}).get("name", "CRS84"))
        if not _GEOGRAPHIC.search(system):
            raise InputError(path, "", f"it is in the projected system {system}", IN_DEGREES)
        features = whole["features"] if whole["type"] == "FeatureCollection" else [whole]
        properties = {number: _properties(feature) for number, feature in enumerate(features)}
        for number in _chosen(path, properties, where):
            if features[number].get("geometry", features[number]) is None:
                raise _without_area(path, number)
            areas += [
                [
                    _Ring(np.array(ring, float)[:, :2], index > 0, f"feature {number + 1}")
                    for index, ring in enumerate(rings)
                ]
                for rings in _polygons(path, features[number])
            ]
        _check_degrees(path, [ring for rings in areas for ring in rings])
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError) as error:
        problem = f"this is not GeoJSON ({str(error)[:80]})"
        raise InputError(path, "", problem, "Export it again as GeoJSON") from None
    return areas


@lru_cache(maxsize=1)
def _parsed(text: str) -> Any:
    """One large file often holds all of a study's zones."""
    return json.loads(text)


def _properties(feature: Mapping[str, Any]) -> dict[str, object]:
    identifier = {"id": feature["id"]} if "id" in feature else {}
    return identifier | (feature.get("properties") or {})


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
