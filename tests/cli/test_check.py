import logging

from shoalcast.cli.input_tables import input_tables
from shoalcast.cli.main import main
from shoalcast.io.understood import Understood

DATES = "2001-01-15 to 2002-12-15"
ROWS = [
    Understood("sea.nc", "sst", "tos", "degC", "kelvin − 273.15", DATES).summarising([20, 30]),
    Understood("sea.nc", "u", "uo", "m s-1", "", DATES, flags=("too fast",)).summarising([9]),
]


def test_a_table_that_is_too_wide_loses_nothing():
    wide = list(input_tables(ROWS, 200))
    narrow = list(input_tables(ROWS, 60))
    assert "conversion" in wide[2]
    assert max(map(len, narrow)) <= 60
    assert narrow[-4:] == [
        "  conversion of sst: kelvin − 273.15",
        f"  dates: {DATES}",
        "",
        "WARNING: sea.nc, u: too fast.",
    ]


def test_check_leaves_the_logging_as_it_was(tmp_path, monkeypatch, caplog):
    assert main(["init", str(tmp_path), "--model", "transect"]) == 0
    monkeypatch.chdir(tmp_path)
    assert main(["check"]) == 0
    logging.getLogger(Understood.__module__).warning("a later flag")
    assert "a later flag" in caplog.text
