"""A region counts each cell by the share of it that is inside."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from shoalcast.core.box import Box
from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.region_shares import separate_shares, shares_in, shares_in_any
from shoalcast.tuna.settings.regions import PolygonRegion

PACIFIC = Grid(160.0, 60.0, 2.0, 2.0, np.full((40, 20), 3))
ATLANTIC = Grid(340.0, 60.0, 2.0, 2.0, np.full((40, 20), 3))
GLOBE = Grid(0.0, 60.0, 2.0, 2.0, np.full((40, 180), 3))


def box(west, east, south=-2, north=2):
    return Box(west=west, east=east, south=south, north=north)


def ring(west, east, south, north):
    return [[west, south], [east, south], [east, north], [west, north]]


def polygon(folder, *parts):
    path = folder / f"{len(list(folder.iterdir()))}.geojson"
    path.write_text(json.dumps({"type": "MultiPolygon", "coordinates": parts}))
    return PolygonRegion(polygon=str(path))


def on_the_sphere(width, south, north):
    """In square degrees at the equator."""
    return width * np.degrees(np.sin(np.radians(north)) - np.sin(np.radians(south)))


def counted(shares, grid):
    return (shares * on_the_sphere(2, grid.lat_edges[1:], grid.lat_edges[:-1])[:, None]).sum()


@pytest.mark.parametrize(
    ("grid", "west", "east"),
    [
        (PACIFIC, 175.1, 178.9),
        (PACIFIC, 178.3, -177.9),
        (PACIFIC, -171.9, -171.7),
        (ATLANTIC, -1.5, 2.3),
        (GLOBE, -1.5, 2.3),
        (GLOBE, 178.3, -177.9),
    ],
)
def test_a_region_counts_its_area_on_the_sphere(tmp_path, grid, west, east):
    for region in (box(west, east, 51.5, 54.9), polygon(tmp_path, [ring(west, east, 51.5, 54.9)])):
        area = on_the_sphere((east - west) % 360, 51.5, 54.9)
        assert counted(shares_in(region, grid), grid) == pytest.approx(area, rel=1e-4)


def test_holes_overlaps_and_land(tmp_path):
    holed = [ring(171, 177, -3, 3), ring(172.5, 173.5, -1, 1)]
    region = polygon(tmp_path, holed, [ring(175, -179, -3, 3)])
    shares = shares_in(region, PACIFIC)
    area = on_the_sphere(10, -3, 3) - on_the_sphere(1, -1, 1)
    assert counted(shares, PACIFIC) == pytest.approx(area, rel=1e-4)
    coast = Grid(160.0, 60.0, 2.0, 2.0, PACIFIC.layers * (PACIFIC.lon > 176))
    assert_allclose(shares_in(region, coast), shares * coast.sea)


def test_parts_give_the_whole(tmp_path):
    corners = ring(171.3, 184.1, 33.3, 47.7)
    halves = [polygon(tmp_path, [part]) for part in (corners[:3], [*corners[2:], corners[0]])]
    whole = shares_in(box(171.3, 184.1, 33.3, 47.7), PACIFIC)
    assert_allclose(sum(shares_in(half, PACIFIC) for half in halves), whole)
    assert_allclose(shares_in_any([*halves, halves[0]], PACIFIC), whole)


def test_an_edge_that_moves_by_a_rounding_error_changes_little():
    before, after = (shares_in(box(171, 175 + shift), PACIFIC) for shift in (-1e-9, 1e-9))
    assert_allclose(before, after, atol=1e-8)
    assert set(shares_in(box(170 - 1e-9, 174 - 1e-9), PACIFIC).ravel()) == {0, 1}


def test_neighbours_may_share_a_cell_and_a_sliver_but_no_more():
    shares = separate_shares({"a": box(170, 175.01), "b": box(175, 180)}, PACIFIC, "regions")
    assert_allclose(shares["a"] + shares["b"], shares_in(box(170, 180), PACIFIC))
    with pytest.raises(InputError, match="a and b overlap by 10%"):
        separate_shares({"a": box(170, 174.8), "b": box(174.4, 178.4)}, PACIFIC, "regions")
