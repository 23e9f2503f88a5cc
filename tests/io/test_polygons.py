"""Areas from GeoJSON and from tables of vertices."""

import json

import pytest

from shoalcast.core.errors import InputError
from shoalcast.io.polygons import inside, read_polygon


def box(west, east, south=-10, north=10):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def geojson(folder, polygons, kind="MultiPolygon"):
    feature = {"type": "Feature", "geometry": {"type": kind, "coordinates": polygons}}
    path = folder / "area.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return path


@pytest.mark.parametrize(
    "polygons",
    [[[box(170, -170)]], [[box(170, 190)]], [[box(170, 180)], [box(-180, -170)]]],
    ids=["jumping", "running on", "cut in two"],
)
def test_an_area_crosses_the_date_line(tmp_path, polygons):
    area = read_polygon(geojson(tmp_path, polygons))
    assert area.area == 400
    assert inside(area, [175, -175, 185, 0, 165], 0).tolist() == [True, True, True, False, False]


def test_a_table_holds_a_basin_wider_than_half_the_globe_with_a_hole(tmp_path):
    rows = [f"{x},{y},a,0" for x, y in box(100, 290)] + [f"{x},{y},b,1" for x, y in box(200, 210)]
    (path := tmp_path / "area.csv").write_text("\n".join(["lon,lat,ring,is_hole", *rows]))
    found = inside(read_polygon(path), [110, -80, -155, 0], 0)
    assert found.tolist() == [True, True, False, False]


def test_a_band_goes_round_the_globe(tmp_path):
    assert read_polygon(geojson(tmp_path, [[box(-180, 180)]])).area == 360 * 20


@pytest.mark.parametrize(
    ("coordinates", "kind", "message"),
    [
        (box(0, 1), "LineString", "has no area"),
        ([box(5e5, 6e5)], "Polygon", "not longitudes"),
        ([[1, 2]], "Polygon", "not GeoJSON"),
    ],
)
def test_what_is_no_area_is_refused(tmp_path, coordinates, kind, message):
    with pytest.raises(InputError, match=message):
        read_polygon(geojson(tmp_path, coordinates, kind))
