"""Patterns of files and Zarr folders, through the workflow."""

import json

import numpy as np
import xarray as xr
from support.ocean_files import CONSTANTS, field
from support.projects import Project

from shoalcast.io.understood import understood_in

TARGET = "results/s/ocean/forcing.nc"
GROWTH = {
    "cohorts": 12,
    "max_length_cm": 88,
    "rate": 0.8,
    "weight_factor": 8.6e-6,
    "weight_power": 3.2,
}


def test_a_new_file_or_a_changed_store_is_read_again(tmp_path):
    field(20, days=np.arange(15)).to_netcdf(tmp_path / "sst_1.nc")
    field(20, days=np.arange(15, 30)).to_netcdf(tmp_path / "sst_2.nc")
    field(4, "ml/l", depth=[0, 300, 900]).to_zarr(tmp_path / "o2.zarr", zarr_format=2)
    files = {"sst": "sst_*.nc", "oxygen": "o2.zarr"}
    ocean = CONSTANTS | {name: {"file": file, "variable": "x"} for name, file in files.items()}
    project = Project(tmp_path)
    species = {"skipjack": {"growth": GROWTH, "maturity": 8}}
    project.configure(s={"model": "tuna", "ocean": ocean, "species": species})

    def rows():
        project.make(TARGET)
        return {row.role: row for row in understood_in(xr.load_dataset(tmp_path / TARGET))}

    assert "only 30 of the 31 days" in rows()["sst"].flags[0]
    about = tmp_path / "o2.zarr" / "x" / ".zattrs"
    about.write_text(json.dumps(json.loads(about.read_text()) | {"units": "mg/l"}))
    assert round(rows()["oxygen"].middle, 2) == 2.8
    field(35.5, days=[30]).to_netcdf(tmp_path / "sst_3.nc")
    sst = rows()["sst"]
    assert (round(sst.middle, 6), sst.flags) == (20.5, ())
