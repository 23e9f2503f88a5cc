"""Tows as people type them."""

import pytest
from support.tables import survey, written

from shoalcast.core.errors import InputError

PLACES = ["41.0,-68.0,12", "41.02,-68.0,0", "41.04,-68.0,0", "41.9,-67.8,5"]
TOWS = "year,season,latitude,longitude,cod\n" + "".join(
    f"{year},{season},{place}\n"
    for year in (2001, 2002)
    for season in ("spring", "fall")
    for place in PLACES
)


def first_bin(reading):
    transect = reading.result.transect
    assert transect.sizes["distance"] == 2
    return transect["tows"].values[0, 0, 0, 0], transect["mean"].values[0, 0, 0, 0]


@pytest.mark.parametrize(
    ("header", "forms"),
    [
        ("latitude,longitude", "{d}{m:05.2f},-{D}{M:05.2f}"),
        ("lat,lon", "{d}°{m:g}´N,{D}°{M:g}´W"),
        ("Lat (N),Lon (W)", "{x},{X}"),
        ("Lat (N),Lon (W)", "{x},-{X}"),
        ("lat_dd,lon_w", "{x},{X}"),
        ("latitude,NS,longitude,EW", "{x},N,{X},W"),
        ("lat_deg,lat_min,lon_deg,lon_min", "{d},{m},-{D},{M}"),
    ],
)
def test_positions_in_any_form(header, forms, tmp_path):
    text = TOWS.replace("latitude,longitude", header)
    for place in PLACES:
        north, east, _ = place.split(",")
        x, west = float(north), -float(east)
        parts = {
            "d": int(x),
            "m": round(x % 1 * 60, 6),
            "D": int(west),
            "M": round(west % 1 * 60, 6),
        }
        text = text.replace(f"{north},{east}", forms.format(x=x, X=west, **parts))
    reading = survey(written(tmp_path, text))
    assert reading.result.tows["latitude"][:4].tolist() == pytest.approx([41, 41.02, 41.04, 41.9])
    assert reading.result.tows["longitude"][:4].tolist() == pytest.approx([-68, -68, -68, -67.8])
    assert not reading.flags


@pytest.mark.parametrize("cell", ["68.0-", "68-45", "68d30m15s", "nil", "-68W", "68°75'W"])
def test_what_may_not_be_a_longitude_is_refused(cell, tmp_path):
    with pytest.raises(InputError, match="is not a longitude"):
        survey(written(tmp_path, TOWS.replace("-68.0", cell, 1)))


def test_a_header_names_a_hemisphere_only_in_full_or_as_its_unit(tmp_path):
    text = TOWS.replace("latitude,longitude", "s_lat,West longitude").replace("-6", "6")
    columns = {"latitude": "s_lat", "longitude": "West longitude"}
    tows = survey(written(tmp_path, text), columns=columns).result.tows
    assert [tows["latitude"][0], tows["longitude"][0]] == [41, -68]


def test_the_seasons_of_a_fishing_year_are_in_doubt(tmp_path):
    text = TOWS.replace("2002", "2002/03").replace("2001", "2001/02")
    assert "were put in 2001" in survey(written(tmp_path, text)).flags


def test_minutes_in_one_column_leave_the_other_in_doubt(tmp_path):
    text = TOWS.replace("-68.0", "-6800.0").replace("-67.8", "-6748.5")
    with pytest.raises(InputError, match=r"line 2, column 'latitude'.*Write \(degrees\)"):
        survey(written(tmp_path, text))
    reading = survey(written(tmp_path, text.replace("latitude", "latitude (degrees)")))
    assert first_bin(reading) == (3, 4)


def test_nil_is_zero_and_blanks_for_all_zeros_are_flagged(tmp_path):
    assert first_bin(survey(written(tmp_path, TOWS.replace(",0\n", ",nil\n")))) == (3, 4)
    path = written(tmp_path, TOWS.replace(",0\n", ",\n"))
    assert "`survey.fill: 0`" in survey(path).flags
    assert first_bin(reading := survey(path, fill=0)) == (3, 4)
    assert not reading.flags


def test_a_missing_code_is_unrecorded(tmp_path):
    path = written(tmp_path, TOWS.replace(",0\n", ",-9\n", 1) + "2001,spring,-9,-9,100\n")
    with pytest.raises(InputError, match=r"line 3.*`missing_code`"):
        survey(path)
    reading = survey(path, missing_code=-9, fill=0)
    assert first_bin(reading) == (2, 6)
    assert reading.result.tows["status"].iloc[-1] == "no position"


@pytest.mark.parametrize("place", ["41.9,67.8", "0,0", "-9,-9", "41.9,-99"])
def test_a_stray_tow_is_named_and_turns_no_transect(place, tmp_path, caplog):
    reading = survey(written(tmp_path, TOWS.replace("41.9,-67.8", place, 1)))
    assert first_bin(reading) == (3, 4)
    assert "left out: line 5" in caplog.text
    assert reading.result.exclusions.set_index("status")["tows"]["far from all other tows"] == 1


def test_a_region_vouches_for_a_distant_tow(tmp_path):
    path = written(tmp_path, TOWS.replace("41.9,-67.8", "47,-60", 1))
    assert "`survey.region`" in survey(path).flags
    reading = survey(path, region={"south": 40, "north": 48, "west": -70, "east": -55})
    assert (reading.result.tows["status"] == "used").all()
    assert not reading.flags


def test_quarters_may_name_the_seasons(tmp_path):
    path = written(tmp_path, TOWS.replace("spring", "1").replace("fall", "3"))
    assert first_bin(survey(path, seasons={1: 2, 3: 8})) == (3, 4)


def test_bad_values_outside_the_years_and_the_region_are_counted(tmp_path):
    path = written(tmp_path, TOWS + "1999,winter,lost,-68,-7\n2001,spring,50,-68,many\n")
    with pytest.raises(InputError, match="line 18"):
        survey(path)
    region = {"south": 40, "north": 43, "west": -70, "east": -65}
    reading = survey(path, years=(2001, 2002), region=region)
    assert first_bin(reading) == (3, 4)
    assert "on 2 line(s)" in reading.rows[-1].conversion
