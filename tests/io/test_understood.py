import json

import numpy as np
import xarray as xr

from shoalcast.io.netcdf import load_netcdf, write_netcdf
from shoalcast.io.understood import Understood, date_span, understood_in, with_understood
from shoalcast.report.chapter import Chapter
from shoalcast.report.inputs import show_understood, understood_lines

ROW = Understood("a.csv", "sst", "T", "degC", dates=date_span([2003, 2001]))
ROW = ROW.summarising([4, np.nan, -228, 9]).flagged("-228 is too cold. Check the unit")


def test_rows_are_stored_with_a_dataset_and_their_flags_are_warnings(tmp_path, caplog):
    write_netcdf(with_understood(xr.Dataset(), [ROW]), tmp_path / "a.nc")
    assert understood_in(load_netcdf(tmp_path / "a.nc")) == [ROW]
    assert caplog.messages == ["a.csv, sst: -228 is too cold. Check the unit."]


def test_the_page_and_the_console_show_the_same_row(tmp_path):
    chapter = Chapter()
    show_understood(chapter, [ROW])
    chapter.write(tmp_path)
    table, check = json.loads((tmp_path / "chapter.json").read_text())["items"]
    assert table["rows"] == [["a.csv", "sst", "T", "degC", "2001 to 2003", "3", "-228", "4", "9"]]
    assert not check["passed"]
    assert understood_lines([ROW])[2].split() == " ".join(table["rows"][0][1:]).split()
