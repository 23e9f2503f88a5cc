"""The derivations, on small synthetic sources whose answers are known."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

from shoalcast.core.errors import InputError
from shoalcast.public.pacific import physics
from shoalcast.public.pacific.regrid import DEPTH, LAT, LON, without_gaps
from shoalcast.public.tables import barents, georges_bank, tuna_catch

SHAPE = (len(DEPTH), len(LAT), len(LON))


@pytest.fixture
def archive(tmp_path):
    rows = ["1980,00N,160E", "1995,05S,180W", "1995,25N,160E", "2010,00N,150E", "2011,25S,110W"]
    with zipfile.ZipFile(tmp_path / "S.zip", "w") as files:
        files.writestr("S.csv", "\n".join(["YY,LAT5,LON5", *rows]))
    return tmp_path / "S.zip"


def test_catches_end_in_the_chosen_year(archive):
    assert tuna_catch.wcpfc_basin(archive, 2010)["YY"].tolist() == ["1995", "1995", "2010"]
    assert tuna_catch.wcpfc_basin(archive, 2011)["YY"].max() == "2011"
    with pytest.raises(InputError, match="it ends in 2011"):
        tuna_catch.wcpfc_basin(archive, 2012)


def test_the_eastern_longline_tables_are_joined_and_end_in_the_chosen_year(tmp_path):
    header = "Year,Month,Flag,LatC5,LonC5,Hooks,ALBn,YFTn,BETn,ALBmt,YFTmt,BETmt"
    tables = {
        "Num": ["2010,1,JPN,2.5,-97.5,900,1,2,3,0,0,0", "2011,1,JPN,2.5,-97.5,9,1,1,1,0,0,0"],
        "Mt": ["2011,1,JPN,2.5,-97.5,9,0,0,0,1,1,1", "2010,1,JPN,2.5,-97.5,900,0,0,0,4,5,6"],
    }
    with zipfile.ZipFile(tmp_path / "L.zip", "w") as files:
        for name, rows in tables.items():
            files.writestr(f"L{name}.csv", "\n".join([header, *rows]))
    (row,) = tuna_catch.iattc_longline(tmp_path / "L.zip", 2010).itertuples()
    assert (row.Year, row.YFTn, row.YFTmt) == ("2010", "2", 5)


def test_a_square_is_in_the_box_by_its_south_west_corner(archive):
    assert tuna_catch.wcpfc_box(archive).to_numpy().tolist() == [["1995", "05S", "180W"]]


def test_an_absent_species_is_zero_but_an_unrecorded_catch_is_not():
    columns = ["STATION", "STRATUM", "LAT", "SVSPP", "ABUNDANCE"]
    rows = [
        (1, 1130, 40, 73, 2),
        (1, 1130, 40, 73, 3),
        (2, 1100, 41.5, 73, 4),
        (2, 1100, 41.5, 73, np.nan),
        (3, 1130, 40, 999, 7),
        (4, 1100, 40, 73, 1),
    ]
    same = dict.fromkeys(["YEAR", "CRUISE6", "EST_TOWDATE", "DEPTH", "BOTTEMP", "BIOMASS"], 1)
    catches = pd.DataFrame(rows, columns=columns).assign(
        LON=-67, SEASON="FALL", SVVESSEL="AL", **same
    )
    tows = georges_bank.tows_on_bank(catches, shapely.box(-68, 41, -66, 42))
    np.testing.assert_equal(tows["cod_n"].to_numpy(), [5, np.nan, 0])
    assert tows["in_gb_polygon"].tolist() == [0, 1, 0]


def test_a_survey_index_is_read_by_its_fleet(tmp_path):
    fleets = "A\n1990 1990\n1 1 0 1\n2 2\n1 9\nB\n2001 2003\n1 1 0 1\n2 2\n1 5\n1 NA\n2 8\n"
    (tmp_path / "survey.dat").write_text(f"title\n102\n{fleets}")
    index = barents.survey_index(tmp_path / "survey.dat", "B")
    pd.testing.assert_series_equal(index, pd.Series([5, np.nan, 4], [2001, 2002, 2003]))


def test_a_gap_in_a_plane_is_filled_exactly():
    random = np.random.default_rng(3)
    slopes = xr.DataArray(random.normal(size=(4, 2)), dims=["time", "axis"])
    lat = xr.DataArray(LAT, {"lat": LAT})
    lon = xr.DataArray(LON, {"lon": LON})
    planes = slopes[:, 0] * lat + slopes[:, 1] * lon
    gaps = np.pad(random.random((4, len(LAT) - 2, len(LON) - 2)) < 0.2, [(0, 0), (1, 1), (1, 1)])
    gaps[2] = gaps[0]
    np.testing.assert_allclose(without_gaps(planes.where(~gaps)), planes, atol=1e-9)


def test_a_higher_sea_deepens_the_thermocline_and_the_surface_takes_the_sst():
    climate = np.broadcast_to(28 - 0.05 * DEPTH[:, None, None], SHAPE)
    warmth = physics.temperature(climate, np.full(SHAPE[1:], 0.1), np.full(SHAPE[1:], 30.0))
    np.testing.assert_allclose(warmth[0], 30)
    thermocline = (DEPTH > 150) & (DEPTH < 200)
    np.testing.assert_allclose((warmth - climate)[thermocline], 0.05 * 20.4)


def test_the_current_obeys_the_thermal_wind_equation():
    """Water at 0 °C whose salinity rises to the north, by 0.01 a degree."""
    salinity = np.broadcast_to(35 + 0.01 * LAT[:, None], SHAPE)
    current = physics.geostrophic_current(np.zeros(SHAPE), salinity)
    coriolis = 2 * 7.292e-5 * np.sin(np.radians(30))
    expected = 9.81 / (1025 * coriolis) * 0.8245 * 0.01 / 111_195 * 1000
    np.testing.assert_allclose(current[0, LAT == 30], expected, rtol=1e-3)
    np.testing.assert_allclose(current[0, LAT == -30], -expected, rtol=1e-3)


def test_the_trade_winds_drive_water_away_from_the_equator():
    drift = physics.ekman_drift(np.array(-7 + 0j), np.array(7.0), np.array(100.0))[:, 0]
    np.testing.assert_array_equal(np.sign(drift.imag), np.sign(LAT))
    ekman_transport = 1.2 * 1.3e-3 * 7**2 / (1025 * 7.292e-5)
    assert 100 * drift.imag[LAT == 30].item() == pytest.approx(ekman_transport, rel=0.01)
