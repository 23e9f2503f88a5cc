"""Polygons and zones stand wherever a box does."""

import json

import numpy as np
import pytest
from support.tiny_ocean import tiny_inputs

from shoalcast.core.errors import InputError
from shoalcast.tuna.fisheries.preparation import prepare_fishery
from shoalcast.tuna.runs.fluxes import flux_table
from shoalcast.tuna.runs.scenarios import run_scenarios
from shoalcast.tuna.runs.simulation import region_weights
from shoalcast.tuna.settings.fishery import Fishery
from shoalcast.tuna.settings.fluxes import Fluxes
from shoalcast.tuna.stages.prepare import check_inputs

BOX = {"west": 170, "east": 200, "south": -10, "north": 10}
EAST = {"west": 200, "east": 240, "south": -20, "north": 20}


@pytest.fixture
def shapes(tmp_path):
    """BOX as GeoJSON across the date line and as a zone, and its south-eastern half."""
    ring = [[170, -10], [-160, -10], [-160, 10], [170, 10], [170, -10]]
    (tmp_path / "box.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    (tmp_path / "half.csv").write_text("lon,lat\n170,-10\n200,-10\n200,10\n")
    zones = np.ones((8, 20), int)
    zones[2:6, 4:7] = -7
    zones[2:6, 7:10] = -8
    np.savetxt(tmp_path / "zones.txt", zones, "%d")
    return {
        "box": BOX,
        "outline": {"polygon": str(tmp_path / "box.geojson")},
        "zone": {"mask": str(tmp_path / "zones.txt"), "codes": [-7, -8]},
        "half": {"polygon": str(tmp_path / "half.csv")},
    }


def even_start(inputs):
    state = inputs.model.blank_state()
    return state | {"skj_density": state["skj_density"] + 10 * inputs.ocean.grid.sea}


def test_sums_and_stock_priors_take_any_shape(shapes):
    prior = {"tonnes": 1, "sd_tonnes": 1, "region": shapes["outline"]}
    inputs = tiny_inputs(regions=shapes, stock_priors={"skj": prior})
    areas = region_weights(inputs)
    for found in (areas["outline"], areas["zone"], inputs.model.stock_areas["skj"]):
        np.testing.assert_array_equal(found, areas["box"])
    assert areas["half"].sum() == pytest.approx(areas["box"].sum() / 2)
    assert {shapes["half"]["polygon"], shapes["zone"]["mask"]} < {
        *inputs.study.input_files().values()
    }


def test_a_polygon_off_the_grid_and_a_mixed_region_are_refused(tmp_path):
    (tmp_path / "far.csv").write_text("lon,lat\n10,-10\n20,-10\n20,10\n")
    far = {"polygon": str(tmp_path / "far.csv")}
    with pytest.raises(InputError, match=r"far\.csv: it covers no sea cell"):
        region_weights(tiny_inputs(regions={"far": far}))
    with pytest.raises(InputError, match=r"regions\.far.*'west' is not a setting"):
        tiny_inputs(regions={"far": far | {"west": 3}})


def test_areas_of_one_table_share_out_the_cells_on_their_edges(tmp_path, shapes):
    def corners(area, west, east):
        points = ((west, -7.5), (east, -7.5), (east, 7.5), (west, 7.5))
        return "".join(f"{area},{lon},{lat}\n" for lon, lat in points)

    path = tmp_path / "areas.csv"
    path.write_text(f"area,lon,lat\n{corners(1, 172.5, 182.5)}{corners(2, 182.5, 202.5)}")
    regions = {f"area_{n}": {"polygon": str(path), "where": {"area": n}} for n in (1, 2)}
    regions["both"] = {"west": 172.5, "east": 202.5, "south": -7.5, "north": 7.5}
    areas = region_weights(tiny_inputs(regions=regions))
    np.testing.assert_allclose(areas["area_2"].sum(), 2 * areas["area_1"].sum())
    np.testing.assert_allclose(areas["area_1"] + areas["area_2"], areas["both"])
    with pytest.raises(InputError, match="no row holds '3'"):
        region_weights(tiny_inputs(regions={"a": {"polygon": str(path), "where": {"area": 3}}}))
    with pytest.raises(InputError, match="no property 'area'"):
        region_weights(tiny_inputs(regions={"a": shapes["outline"] | {"where": {"area": 1}}}))


def test_a_closed_polygon_has_no_catch(shapes):
    cases = {name: {"closed": [shapes[name]]} for name in ("box", "outline", "half")}
    inputs = tiny_inputs(regions=shapes, scenarios={"cases": cases})
    table = run_scenarios(inputs, even_start(inputs), inputs.study.scenarios.cases, [inputs.values])
    catch = table[table["quantity"] == "catch_t"].groupby(["scenario", "region"])["value"].sum()
    assert catch["half", "half"] == 0 < catch["half", "box"] < catch["as_fished", "box"]
    assert catch["outline"].tolist() == catch["box"].tolist()


def test_a_closure_takes_its_share_of_a_cells_effort():
    narrow = BOX | {"west": 181, "east": 183}
    cells = BOX | {"west": 180, "east": 185}
    later = {"closed": [narrow], "start": "forecast"}
    cases = {"once": {"closed": [narrow]}, "twice": {"closed": [narrow, narrow]}, "later": later}
    cases["less_effort"] = {"effort_scale": 0.6}
    inputs = tiny_inputs(regions={"narrow": narrow, "cells": cells}, scenarios={"cases": cases})
    table = run_scenarios(inputs, even_start(inputs), inputs.study.scenarios.cases, [inputs.values])
    first = table[(table["quantity"] == "catch_t") & (table["date"] == table["date"].min())]
    catch = first.set_index(["scenario", "region"])["value"]
    assert catch["as_fished", "narrow"] == pytest.approx(0.4 * catch["as_fished", "cells"])
    assert catch["later", "narrow"] == catch["as_fished", "narrow"] > 0
    assert catch["once", "narrow"] == 0
    assert catch["once", "cells"] == pytest.approx(catch["less_effort", "cells"], rel=0.01)
    assert catch["twice"].tolist() == catch["once"].tolist()


def test_check_reads_every_region(shapes):
    absent = shapes["outline"] | {"where": {"iso3": "AAA"}}
    for block in (
        {"regions": {"a": absent}},
        {"scenarios": {"cases": {"a": {"closed": [absent]}}}},
        {"stock_priors": {"skj": {"tonnes": 1, "sd_tonnes": 1, "region": absent}}},
    ):
        with pytest.raises(InputError, match="no property 'iso3'"):
            check_inputs(tiny_inputs(**block).study)
    with pytest.raises(InputError, match="overlap"):
        check_inputs(tiny_inputs(regions=shapes, fluxes={}).study)
    lines = check_inputs(tiny_inputs(regions={"wide": BOX | {"west": 230, "east": 270}}).study)
    assert any("region wide" in str(x) and "other 50% of it" in str(x) for x in lines)


def test_length_samples_come_from_their_own_shapes(shapes, tmp_path):
    rows = "".join(f"2001,2,{lon},0,10,5\n" for lon in (172, 197, 222))
    (tmp_path / "catch.csv").write_text(f"year,month,lon,lat,effort,catch\n{rows}")
    (tmp_path / "lengths.csv").write_text("year,quarter,length,count\n2001,1,40,3\n2001,1,50,4\n")
    lengths = [
        {"file": str(tmp_path / "lengths.csv"), "region": shapes[n]} for n in ("half", "zone")
    ]
    fishery = Fishery(data=str(tmp_path / "catch.csv"), lengths=lengths)
    ocean = tiny_inputs().ocean
    samples = prepare_fishery("seine", fishery, ocean.grid, ocean.timeline).samples
    assert samples.holds.T.tolist() == [[0, 1, 0], [1, 1, 0]]
    assert np.bincount(samples.region, samples.fish).tolist() == [7, 7]


def test_fluxes_conserve_each_donors_fish_through_whole_quarters(shapes):
    dates = {"first": "2001-01", "last": "2001-08"}
    inputs = tiny_inputs(regions={"half": shapes["half"], "east": EAST}, fluxes={}, ocean=dates)
    table = flux_table(inputs, even_start(inputs), inputs.values, inputs.study.fluxes)
    assert table["quarter"].unique().tolist() == [1, 2]
    first = table[table["quarter"] == 1].groupby(["cohort", "from"], sort=False)
    tonnes = inputs.model.stocks[0].cohorts.tonnes
    areas = [region_weights(inputs)[name].sum() for name in ("half", "east")]
    at_start = 10 * np.outer([*tonnes, tonnes[3:].sum()], areas)
    np.testing.assert_allclose(first["tonnes"].sum(), at_start.ravel(), rtol=1e-10)
    np.testing.assert_allclose(first[["share", "share_among_regions"]].sum(), 1)
    assert (table.query("cohort == 'adults'")["tonnes"] > 0).all()


def test_fluxes_between_overlapping_regions_are_refused(shapes):
    inputs = tiny_inputs(regions=shapes)
    with pytest.raises(InputError, match="box and half overlap by 100%"):
        flux_table(inputs, {}, {}, Fluxes(regions=["box", "half"]))
    with pytest.raises(InputError, match="fluxes need regions"):
        tiny_inputs(fluxes={})
