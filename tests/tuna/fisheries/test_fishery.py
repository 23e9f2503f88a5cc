from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.fisheries.gridding import grid_fishery
from shoalcast.tuna.fisheries.preparation import prepare_fishery
from shoalcast.tuna.fisheries.records import CatchRecords
from shoalcast.tuna.fisheries.scoring import fish_by_cohort
from shoalcast.tuna.ocean.masks import read_mask
from shoalcast.tuna.settings.fishery import Fishery
from shoalcast.tuna.timeline import Timeline

LAYERS = np.full((5, 10), 3)
LAYERS[:2, :3] = 0
GRID = Grid(170.0, 5.0, 2.0, 2.0, LAYERS)
YEAR = Timeline(date(2000, 1, 15), 12)


def prepared(folder, rows, lengths=None, **settings):
    (folder / "catch.csv").write_text("\n".join(rows))
    fishery = {"data": {"file": str(folder / "catch.csv"), **settings}}
    if lengths:
        (folder / "lengths.csv").write_text(
            "\n".join(["year,quarter,length,count,west,east,south,north", *lengths])
        )
        fishery["lengths"] = {"file": str(folder / "lengths.csv"), "bin_cm": 10}
    return prepare_fishery("fleet", Fishery.model_validate(fishery), GRID, YEAR)


@given(st.integers(0, 10**6), st.sampled_from([0, 1, 2, 5, 10]))
def test_every_record_and_all_its_effort_is_accounted_for(seed, size):
    random = np.random.default_rng(seed)
    sizes = np.full(200, float(size))
    dates = np.datetime64("1999-11-01") + random.integers(0, 500, 200)
    lon = random.uniform(160, 200, 200)
    lat = random.uniform(-12, 12, 200)
    amounts = random.integers(0, 9, (2, 200)).astype(float)
    records = CatchRecords(
        dates, lon - 360 * (lon > 180), lat, sizes, sizes, *amounts, random.random(200) < 0.1
    )
    sites = grid_fishery(records, GRID, YEAR)
    assert np.sum(list(sites.ledger.values()), axis=0) == pytest.approx([200, *amounts.sum(axis=1)])
    for effort in (
        sites.on_grid(sites.effort, GRID.shape),
        sites.by_cell(GRID).on_grid(sites.by_cell(GRID).effort, GRID.shape),
    ):
        assert effort.sum() == pytest.approx(sites.ledger["used"].effort)
        assert not effort[:, ~GRID.sea].any()


def test_wcpfc_squares_spread_by_overlap_from_their_corner(tmp_path):
    rows = [
        "YY,MM,LAT5,LON5,DAYS,SKJ_C,YFT_C",
        "2000,3,05S,180W,25,9,0",
        "2000,4,05S,180W,0,0,0",
        "2000,5,05S,180W,0,0,2",
    ]
    sites = prepared(tmp_path, rows, format="wcpfc", effort="DAYS", catch="SKJ_C")
    assert {fate: one.records for fate, one in sites.ledger.items() if one.records} == {
        "used": 1,
        "withheld": 1,
        "without effort": 1,
    }
    np.testing.assert_allclose(
        sites.on_grid(sites.effort, GRID.shape)[2, 2:, 5:8], np.outer([1, 2, 2], [2, 2, 1])
    )
    assert sites.catch[2].tolist() == [9]


def test_length_bins_are_shared_among_cohorts_at_the_quarters_end(tmp_path, caplog):
    catch = ["year,month,lon,lat,effort,catch", "2000,1,181,0,5,5"]
    lengths = ["2000,1,40,10,180,190,-5,5", "2000,1,50,30,180,190,-5,5", "2000,2,40,7,180,190,-5,5"]
    samples = prepared(tmp_path, catch, lengths).samples
    assert "no effort there: 2000 quarter 2" in caplog.text
    assert samples.left_out == 1
    fish = fish_by_cohort(samples, np.array([0, 45, 52, np.inf]), 12)
    assert fish[2, 0].tolist() == [5, 11, 24]
    assert fish.sum() == 40
    with pytest.raises(InputError, match=r"region 10 to 20°E.*outside the grid"):
        prepared(tmp_path, catch, ["2000,1,40,10,10,20,-5,5"])


@pytest.mark.parametrize(
    ("file", "settings", "year"),
    [
        (
            "WCPFC_S_PUBLIC_BY_YY_MM_1x1_2000.csv",
            {"format": "wcpfc", "effort": "DAYS", "catch": "SKJ_C_UNA"},
            "YY",
        ),
        (
            "WCPFC_L_PUBLIC_BY_YY_MM_2000-2010.csv",
            {"format": "wcpfc", "effort": "HHOOKS", "catch": "BET_N"},
            "YY",
        ),
        (
            "PublicLPTunaFlag_1990-2010.csv",
            {"format": "iattc", "effort": "NumSets", "catch": "SKJ"},
            "Year",
        ),
        (
            "iattc_month_1deg_purseseine_2000-2010.csv",
            {"format": "iattc", "effort": "effort_set", "catch": "catch_skj"},
            "year",
        ),
    ],
)
def test_public_files_keep_their_totals(file, settings, year, public_data):
    path = public_data / "pacific" / file
    grid = Grid(
        155.0, 25.0, 2.0, 2.0, read_mask(public_data / "seapodym/forcing/mask.txt", (25, 50))
    )
    sites = prepare_fishery("fleet", Fishery(data={"file": str(path), **settings}), grid, YEAR)
    table = pd.read_csv(path)
    assert sum(one.records for one in sites.ledger.values()) == len(table)
    within = sum(one.catch for fate, one in sites.ledger.items() if fate != "outside the dates")
    assert within == pytest.approx(table[table[year] == 2000][settings["catch"]].sum())
    assert np.nansum(sites.catch) > 0.95 * within
