"""What each format version stored still opens, and a run can go on from it."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.projects import Project
from support.tiny_ocean import tiny_inputs

import shoalcast
from shoalcast.cli.main import main
from shoalcast.io.fit_file import fit_dataset, load_fit
from shoalcast.io.netcdf import open_netcdf
from shoalcast.io.provenance import FORMAT_VERSION
from shoalcast.tuna.runs.spin_up import SpinUp

FOLDERS = [Path(__file__).parent / str(version + 1) for version in range(FORMAT_VERSION)]
pytestmark = pytest.mark.parametrize("stored", FOLDERS, ids=lambda folder: folder.name)


def test_a_config_runs_and_its_filter_goes_on(stored, tmp_path):
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)
    tables = [f"results/{study}/fits/main/enkf/estimates.csv" for study in ("continued", "whole")]
    command = [sys.executable, "-m", "snakemake", *tables, "-c2", "-s", shoalcast.workflow_file()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    pd.testing.assert_frame_equal(*(pd.read_csv(tmp_path / one) for one in tables), rtol=1e-8)


def test_a_finished_project_opens_is_stale_and_is_mended_by_a_run(stored, tmp_path, capsys):
    project = Project(shutil.copytree(stored / "finished", tmp_path / "project"))
    study = (project.folder / "outputs").rename(project.folder / "results") / "old"
    fit = shoalcast.open_result(study / "fits/main/enkf/fit.nc")
    assert fit["posterior"].sel(parameter="growth").shape == (20,)
    assert main(["verify", str(study)]) == 1
    *findings, _ = [one for one in capsys.readouterr().out.splitlines() if one[:5] != "note:"]
    assert {line.partition(":")[0] for line in findings} == {"stale"}
    project.make()
    assert main(["verify", str(study)]) == 0


def test_a_fit_opens(stored):
    fit = shoalcast.open_result(stored / "early.nc")
    assert fit["posterior"].sel(parameter="growth").shape == (20,)
    assert fit["time"][-1] == 1990


def test_tuna_start_from_a_restart_file(stored):
    inputs = tiny_inputs(species={"skj": {"initial_cohorts": str(stored / "restart.nc")}})
    start = SpinUp(inputs)(inputs.values).state["skj_density"]
    np.testing.assert_array_equal(start, xr.load_dataset(stored / "restart.nc")["skj_density"])
    assert start.sum() > 0


def test_a_fit_passes_through_the_record_with_every_number(stored):
    for path in (stored / "early.nc", stored / "finished/outputs/old/fits/main/enkf/fit.nc"):
        again = fit_dataset(load_fit(path))
        for name, values in open_netcdf(path).data_vars.items():
            np.testing.assert_array_equal(again[name], values, err_msg=name)
