"""A file may be open several times at once."""

import subprocess
import sys

import numpy as np
import xarray as xr

from shoalcast.io.netcdf import load_netcdf, open_netcdf

TWICE = """
import sys
from pathlib import Path
from shoalcast.io.netcdf import load_netcdf, open_netcdf, open_undecoded

path = Path(sys.argv[1])
held = open_netcdf(path), open_undecoded(path)
for _ in range(3):
    load_netcdf(path)
print(*(one["label"].values[0] for one in held))
"""


def test_a_file_with_text_survives_being_open_twice(tmp_path):
    names = np.array(["p", "q"], object)
    xr.Dataset({"label": ("name", names)}, {"name": names}).to_netcdf(path := tmp_path / "a.nc")
    done = subprocess.run([sys.executable, "-c", TWICE, path], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "p p\n")


def test_a_replaced_file_is_read_anew(tmp_path):
    for name, value in (("a.nc", 1), ("b.nc", 2)):
        xr.Dataset({"x": value}).to_netcdf(tmp_path / name)
    with open_netcdf(tmp_path / "a.nc") as old:
        assert load_netcdf((tmp_path / "b.nc").replace(tmp_path / "a.nc"))["x"] == 2
        assert old["x"] == 1
