"""A series is read right, or refused with a remedy that gives the right value."""

import numpy as np
import pytest
from support.tables import series, written

from shoalcast.core.errors import InputError
from shoalcast.core.project import load_study
from shoalcast.equations.loading import load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.equations.stages import read_tables

HEAD = "year,biomass,catch"
ROWS = "2001,980,60\n2002,1040,72\n2003,955,55\n2004,990,58\n2005,930,61\n"


def biomass(reading):
    return reading.result["observed_biomass"].values.tolist()


def test_a_point_that_may_part_thousands_needs_the_decimal_mark(tmp_path):
    text = f"{HEAD}\n{ROWS}".replace("1040", "1.040")
    path = written(tmp_path, text.replace(",", "\t"))
    with pytest.raises(InputError, match="`decimal: ','` reads it as 1040"):
        series(path)
    assert biomass(series(path, decimal=","))[1] == 1040
    assert biomass(series(path, decimal="."))[1] == 1.04
    assert "'1.040' in 'biomass' was not read as 1040" in series(written(tmp_path, text)).flags


def test_a_driver_of_minus_999_is_a_missing_code(tmp_path):
    path = written(tmp_path, "year,biomass,sst\n2001,9,-1.5\n2002,9,-999\n2003,9,8.5\n")
    with pytest.raises(InputError, match=r"line 3, column 'sst'.*`missing_code`"):
        series(path, drivers={"sst": {}})
    for reading in (
        series(path, drivers={"sst": {"missing_code": -999}}),
        series(path, drivers={"sst": {}}, missing_code=[-9, -999]),
    ):
        np.testing.assert_array_equal(reading.result["driver_sst"], [-1.5, np.nan, 8.5])


def test_a_limit_is_refused_until_it_is_called_missing(tmp_path):
    path = written(tmp_path, f"{HEAD}\n{ROWS}".replace("955", "<0.1"))
    with pytest.raises(InputError, match=r"`missing_code: '<0.1'`"):
        series(path)
    assert np.isnan(biomass(series(path, {"missing_code": "<0.1"}))).tolist() == [0, 0, 1, 0, 0]


def test_a_long_table_takes_a_where_for_each_series(tmp_path):
    path = written(tmp_path, "year,series,x\n2001,biomass,980\n2001,catch,60\n")
    for data in ({}, {"replicates": "series"}):
        with pytest.raises(InputError, match=r"own.*`where"):
            series(path, {"column": "x"}, {"biomass_catch": {"column": "x"}}, **data)
    own = {name: {"column": "x", "where": {"series": name}} for name in ("biomass", "catch")}
    reading = series(path, own["biomass"], {"biomass_catch": own["catch"]})
    assert [row.middle for row in reading.rows] == [980, 60]


def test_two_columns_of_one_name_are_refused_until_one_is_named(tmp_path):
    path = written(tmp_path, "year,Biomass (survey),Biomass (t),catch\n2001,5,980,60\n")
    with pytest.raises(InputError, match=r"'Biomass \(survey\)', 'Biomass \(t\)'. Name one"):
        series(path)
    assert biomass(series(path, {"column": "Biomass (t)"})) == [980]


def test_sds_come_from_their_own_column_or_table_and_heed_the_missing_code(tmp_path):
    path = written(tmp_path, "year,biomass,CV (%)\n2001,9,10\n2002,-999,-999\n2003,8,-999\n")
    block = {"missing_code": -999, "sd": 0.5, "sd_column": "cv"}
    np.testing.assert_allclose(series(path, block, {}).result["sd_biomass"], [0.1, np.nan, 0.5])
    other = written(tmp_path, "year,biomass\n2003,0.3\n2001,0.2\n1990,-4\n", "se.csv")
    block["sd_column"] = {"file": other, "column": "biomass"}
    np.testing.assert_allclose(series(path, block, {}).result["sd_biomass"], [0.2, np.nan, 0.3])


def test_a_scale_replaces_the_conversion(tmp_path):
    path = written(tmp_path, "year,Biomass (kt),catch\n2001,0.98,60\n")
    assert series(path).rows[0].conversion == "kt × 1000"
    assert biomass(reading := series(path, {"scale": 1000})) == [980]
    assert not reading.flags
    assert biomass(reading := series(path, {"scale": 1})) == [0.98]
    assert "is in kt" in reading.flags


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (f"year,Biomass (boxes),catch\n{ROWS}", "unknown unit 'boxes'"),
        (f"year,Biomass (Mt),catch\n{ROWS}", "tonnes or million tonnes"),
        (f"Cod, in thousand tonnes\n\n{HEAD}\n{ROWS}", "the file says"),
        (f"# units: kt\n{HEAD}\n{ROWS}", "the file says"),
        (f"{HEAD}\n{ROWS}All values are thousands of tonnes\n", "the file says"),
        (f"{HEAD}\n{ROWS}Note: weights in kg\n", "the file says"),
    ],
)
def test_a_doubtful_unit_is_flagged_until_a_scale_settles_it(text, flag, tmp_path):
    path = written(tmp_path, text)
    assert flag in series(path).flags
    settled = series(path, {"scale": 1}, {"biomass_catch": {"column": "catch", "scale": 1}})
    assert biomass(settled)[0] == 980
    assert not settled.flags


@pytest.mark.parametrize(
    ("old", "new", "flag"),
    [
        ("955", "0.9", "0.9 on line 4 is over 100 times smaller"),
        ("955", "9999", "9999 on line 4 looks like a code"),
        ("2003", "203", "the time 203 on line 4"),
    ],
)
def test_an_implausible_value_is_flagged(old, new, flag, tmp_path, caplog):
    assert flag in series(written(tmp_path, f"{HEAD}\n{ROWS}".replace(old, new))).flags
    assert flag in caplog.text


def test_dates_are_decimal_years(tmp_path):
    path = written(tmp_path, "year,biomass\n2001-02,1\n2001-03,2\n")
    times = series(path, drivers={}).result["observed_biomass_time"]
    np.testing.assert_allclose(times, [2001 + 1 / 12, 2001 + 2 / 12])


def study_of(path, **settings):
    block = {"model": "barents", "data": path, "series": ["cod"], **settings}
    return load_study(block, "config.yaml", "")


def test_a_bad_value_blocks_only_the_experiments_that_need_it(tmp_path):
    path = written(tmp_path, "year,cod\n2000,lost\n2001,2\n2002,3\n2003,2\n2004,-7\n")
    equations = load_equations("barents", None)
    inside = {"start": 2001, "end": 2003}
    data = read_tables(study_of(path, **inside), equations)
    assert "bad values outside the study on 2 line(s)" in data.attrs["inputs_understood"]
    longer = study_of(path, **inside, experiments={"short": {}, "long": {"end": 2004}})
    with pytest.raises(InputError, match="line 6"):
        read_tables(longer.variants["short"], equations)  # The two share one file of data.


def test_a_fill_is_in_the_tables_unit(tmp_path):
    path = written(tmp_path, "year,cod,Landings (kt)\n2001,2,500\n2002,3,\n2003,2,\n")
    study = study_of(path, drivers={"cod_catch": {"column": "landings", "fill": 100}})
    equations = load_equations("barents", None)
    catch = problem_from(study, equations, read_tables(study, equations)).drivers["cod_catch"]
    assert [catch[1], catch[-1]] == pytest.approx([0.5, 0.1])


def test_a_model_without_units_has_its_stock_in_the_unit_of_its_catch(tmp_path):
    path = written(tmp_path, f"year,Biomass (kt),Catch (t)\n{ROWS}")
    assert biomass(series(path, unit="1"))[:2] == [980_000, 1_040_000]
    assert not series(path, {"scale": 1000}, unit="1").flags


@pytest.mark.parametrize(
    ("header", "cells", "warns"),
    [
        ("month", (7, 7), True),
        ("survey_year", (2002, 2003), True),
        ("tows_per_year", (9, 8), False),
    ],
)
def test_a_column_that_may_date_the_values_is_not_passed_over(tmp_path, header, cells, warns):
    text = f"{HEAD},{header}\n2001,980,60,{cells[0]}\n2002,990,70,{cells[1]}\n"
    assert (header in series(written(tmp_path, text)).flags) == warns


def test_a_sum_that_lacks_a_part_is_named(tmp_path):
    path = written(tmp_path, "year,north,south\n2001,9,\n2002,8,3\n2003,7,2\n")
    reading = series(path, {"column": ["north", "south"]}, drivers={})
    np.testing.assert_array_equal(biomass(reading), [np.nan, 11, 9])
    assert "line 2 has a value in only some" in reading.flags


def test_notes_in_brackets_are_no_units_and_a_scaled_catch_is_named(tmp_path):
    path = written(tmp_path, f"year,a (trawl),b (seine)\n{ROWS}")
    added = series(path, {"column": ["a", "b"]}, unit="1", drivers={})
    assert biomass(added)[0] == 1040
    assert "labelled 'trawl', 'seine'" in added.flags
    path = written(tmp_path, f"year,Biomass (kt),Catch (t)\n{ROWS}")

    def with_scale(scale):
        return series(
            path, unit="1", drivers={"biomass_catch": {"column": "catch", "scale": scale}}
        )

    assert biomass(with_scale(1))[0] == 980_000
    assert (biomass(with_scale(0.001))[0], with_scale(0.001).flags) == (980, "")
    assert "the catch is in t × 1000" in with_scale(1000).flags
