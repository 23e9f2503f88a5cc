"""The page's account of the series that were read."""

import numpy as np
import xarray as xr

from shoalcast.equations import report
from shoalcast.equations.plots import series_figure
from shoalcast.io.understood import Understood
from shoalcast.report.labels import Vocabulary


def test_a_longer_reading_does_not_hide_the_years_that_the_base_case_used(monkeypatch):
    spans = {"main": ("1972 to 2011", 40), "long": ("1950 to 2007", 58), "short": ("1990", 1)}
    read = {
        name: [Understood("a.csv", "cod", "cod", dates=dates, count=count, flags=("odd",))]
        for name, (dates, count) in spans.items()
    }
    monkeypatch.setattr(report, "understood_in", lambda rows: rows)
    shown = [(row.dates, row.flags) for row in report._understood_once(read)]
    assert shown == [("1972 to 2011", ("odd",)), ("1950 to 2007", ())]


def test_the_latest_catch_is_drawn_over_its_whole_year():
    time = ("driver_cod_catch_time", [2000.0, 2001.0], {"units": "year"})
    data = xr.Dataset({"driver_cod_catch": (time[0], [5.0, 7.0])}, {time[0]: time})
    (line,) = series_figure(data, ["driver_cod_catch"], Vocabulary()).axes[0].lines
    np.testing.assert_array_equal(line.get_xydata()[-2:], [[2001, 7], [2002, 7]])
