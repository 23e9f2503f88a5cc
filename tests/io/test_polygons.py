"""Areas from GeoJSON, shapefiles and tables of vertices."""

import json
import zipfile

import pytest
import shapefile

from shoalcast.core.errors import InputError
from shoalcast.io.checksums import checksums
from shoalcast.io.polygons import inside, read_polygon
from shoalcast.tuna.settings.regions import PolygonRegion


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


# Rings run as in a shapefile: outer ones clockwise. The second zone has an island in its hole.
ZONES = [
    ({"iso3": "AAA", "name": "Côte", "code": 7}, [[box(10, 20)[::-1]], [box(15, 30)[::-1]]]),
    (
        {"iso3": "BBB", "name": "Bay", "code": 8},
        [[box(170, -170)[::-1], box(-178, -172, -5, 5)], [box(-176, -175, 0, 1)[::-1]]],
    ),
    ({"iso3": "BBB", "name": "Far", "code": 9}, [[box(-160, -159)[::-1]]]),
]


def write_geojson(folder, **more):
    features = [
        {"type": "Feature", "properties": own, "geometry": {"type": kind, "coordinates": parts}}
        for own, kind, parts in [
            *((own, "MultiPolygon", parts) for own, parts in ZONES),
            ({"iso3": "PORT"}, "Point", [0, 0]),
        ]
    ]
    path = folder / "zones.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **more}))
    return path


def write_shapefile(folder, encoding="utf-8"):
    with shapefile.Writer(str(folder / "zones"), encoding=encoding) as writer:
        for name, kind in (("iso3", "C"), ("name", "C"), ("code", "N")):
            writer.field(name, kind)
        for own, parts in ZONES:
            writer.poly([ring for rings in parts for ring in rings])
            writer.record(**own)
    (folder / "zones.prj").write_text('GEOGCS["GCS_WGS_1984",PRIMEM["Greenwich",0.0]]')
    return folder / "zones.shp"


def write_old_shapefile(folder):
    return write_shapefile(folder, "cp1252")


def write_zip(folder):
    write_shapefile(folder)
    with shapefile.Writer(str(folder / "zones_lines")) as writer:
        writer.field("name", "C")
        writer.line([box(0, 1)])
        writer.record("border")
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        for file in folder.glob("zones*"):
            archive.write(file, f"World/{file.name}")
    return folder / "all.zip"


@pytest.mark.parametrize("write", [write_geojson, write_shapefile, write_old_shapefile, write_zip])
def test_features_are_chosen_by_their_properties(tmp_path, write):
    path = write(tmp_path)
    assert read_polygon(path, {"name": "Côte"}).area == 400
    assert read_polygon(path, {"ISO3": "bbb"}).area == 400 - 60 + 1 + 20
    assert read_polygon(path, {"iso3": "BBB", "code": "9.0"}).area == 20
    assert read_polygon(path, {"code": ["8", "9"]}).equals(read_polygon(path, {"iso3": "BBB"}))
    with pytest.raises(InputError, match="no feature has 'CCC'"):
        read_polygon(path, {"iso3": ["AAA", "CCC"]})
    with pytest.raises(InputError, match=r"no feature has 'CCC'.*AAA, BBB"):
        read_polygon(path, {"iso3": "CCC"})
    with pytest.raises(InputError, match="no property 'country'"):
        read_polygon(path, {"country": "AAA"})


def test_a_projected_system_is_refused_by_name(tmp_path):
    path = write_shapefile(tmp_path)
    path.with_suffix(".prj").write_text('PROJCS["PDC_Mercator",GEOGCS["GCS_WGS_1984"]]')
    with pytest.raises(InputError, match="projected system PDC_Mercator"):
        read_polygon(path)
    chosen = {"iso3": "AAA"}
    for name in ("urn:ogc:def:crs:OGC:1.3:CRS84", "urn:ogc:def:crs:EPSG::4326", "EPSG:4269"):
        path = write_geojson(tmp_path, crs={"properties": {"name": name}})
        assert read_polygon(path, chosen).area == 400
    with pytest.raises(InputError, match="projected system EPSG:3832"):
        read_polygon(write_geojson(tmp_path, crs={"properties": {"name": "EPSG:3832"}}), chosen)


@pytest.mark.parametrize("suffix", [".shp", ".dbf"])
def test_a_shapefile_that_is_cut_short_is_refused(tmp_path, suffix):
    path = write_shapefile(tmp_path)
    part = path.with_suffix(suffix)
    whole = part.read_bytes()
    for length in (0, 20, len(whole) // 2, len(whole) - 20):
        part.write_bytes(whole[:length])
        with pytest.raises(InputError, match="cannot be read"):
            read_polygon(path)


def test_a_shapefiles_other_files_are_inputs(tmp_path):
    path = write_shapefile(tmp_path)
    assert {name[-3:] for name in checksums([path])} == {"shp", "shx", "dbf", "prj"}
    path.with_suffix(".dbf").unlink()
    assert read_polygon(path).area == 761
    with pytest.raises(InputError, match="dbf file is missing"):
        read_polygon(path, {"iso3": "AAA"})


def test_a_list_chooses_several_areas_of_a_table(tmp_path):
    path = tmp_path / "zones.csv"
    rows = [f"{n},{n},{10 * n + x},{y}" for n in (1, 2, 3) for x, y in ((0, 0), (n, 0), (0, 2))]
    path.write_text("\n".join(["zone,ring,lon,lat", *rows]))
    region = PolygonRegion(polygon=str(path), where={"zone": [1, 3]})
    assert read_polygon(path, region.where).area == 1 + 3
    assert str(region).startswith("zone 1 or 3 of")
    with pytest.raises(InputError, match="no row holds '4'"):
        read_polygon(path, {"zone": ["1", "4"]})
