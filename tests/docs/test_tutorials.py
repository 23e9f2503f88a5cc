"""The tutorials work as they are written, from a wheel, in an empty folder."""

import re
from contextlib import chdir
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from support.fits import assert_same_numbers
from support.snippets import ROOT, shell, shell_script, snippets, unpacked_wheel
from support.starters import TUNA_TRUTH

import shoalcast
from shoalcast.cli.main import main
from shoalcast.core.datasets import scores_of
from shoalcast.io.yaml_file import read_yaml

NUMBER = re.compile(r"\d+(?:\.\d+)?")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return unpacked_wheel(tmp_path_factory.mktemp("wheel"))


def near(number):
    """A count must be exact. A result may differ between machines, or round the other way."""
    decimals = number.partition(".")[2]
    if not decimals:
        return float(number)
    return pytest.approx(float(number), rel=0.05, abs=1.1 * 10.0 ** -len(decimals))


def has_line(printed, quoted):
    words = NUMBER.sub("#", quoted).split()
    numbers = [near(number) for number in NUMBER.findall(quoted)]
    return any(
        NUMBER.sub("#", line).split() == words and list(map(float, NUMBER.findall(line))) == numbers
        for line in printed.splitlines()
    )


def follow(name, folder, site):
    """Run the page's shell blocks. A text block after one of them quotes what it prints."""
    page = ROOT / "docs" / name
    printed = shell(shell_script(page), folder, PYTHONPATH=str(site))
    quotes = [b for a, b in pairwise(snippets(page)) if (a.language, b.language) == ("sh", "text")]
    lines = [line for quote in quotes for line in quote.code.splitlines()]
    assert lines
    assert [line for line in lines if not has_line(printed, line)] == [], printed


def notebook(name, project):
    """Run the page's Python block, and check that its fit is the workflow's."""
    (block,) = snippets(ROOT / "docs" / name, "python")
    assert len(block.code.replace("\n\n", "\n").splitlines()) <= 10
    with chdir(project):
        exec(block.code, made := {})
        assert_same_numbers(made["fit"].dataset, shoalcast.open_study().load_fit().dataset)
    return made


def test_catch_and_cpue_lead_to_advice(tmp_path, site):
    follow("tutorial-stock.md", tmp_path, site)
    advice = notebook("tutorial-stock.md", tmp_path / "my-stock")["advice"]
    stored = tmp_path / "my-stock/results/my_stock/advice/main/state_space/status.nc"
    assert_same_numbers(advice, shoalcast.open_result(stored))
    assert "ynthetic" in (tmp_path / "my-stock/results/my_stock/about.txt").read_text()


def test_ocean_files_lead_to_a_tuna_fit_that_finds_the_true_values(tmp_path, site):
    follow("tutorial-tuna.md", tmp_path, site)
    study = tmp_path / "my-tuna/results/my_tuna"
    assert "ynthetic" in (study / "about.txt").read_text()
    fit = pd.read_csv(study / "estimates.csv", index_col="parameter")
    for name, truth in TUNA_TRUTH.items():
        assert abs(fit["estimate"][name] - truth) < 2 * fit["sd"][name]
    run = notebook("tutorial-tuna.md", tmp_path / "my-tuna")["run"]
    # The workflow keeps the run's scores in skill.csv.
    assert_same_numbers(run.drop_dims("score"), shoalcast.open_result(study / "tuna/main.nc"))
    skill = pd.read_csv(study / "skill.csv").set_index(["series", "metric"])["value"]
    assert scores_of(run)
    for score in scores_of(run):
        assert score.value == pytest.approx(skill[score.series, score.metric], rel=1e-5)


def ocean_products(folder):
    """Files like downloaded ones: by depth, in other units, and with longitudes from -180."""
    axes = {
        "time": pd.date_range("2005-01-01", periods=120, freq="MS") + pd.Timedelta(days=14),
        "depth": ("depth", [0.5, 50, 150, 400, 1100], {"units": "m", "positive": "down"}),
        "lat": ("lat", np.arange(-35.0, 40, 10), {"units": "degrees_north"}),
        "lon": ("lon", np.arange(-175.0, 180, 10), {"units": "degrees_east"}),
    }

    def field(value, units, name, without=()):
        coords = {axis: values for axis, values in axes.items() if axis not in without}
        attributes = {"units": units, "standard_name": name}
        return xr.DataArray(value, xr.Dataset(coords=coords).coords, list(coords), attrs=attributes)

    files = {
        "physics/all.nc": {
            "thetao": field(20.0, "degrees_C", "sea_water_potential_temperature"),
            "uo": field(0.1, "m s-1", "eastward_sea_water_velocity"),
            "vo": field(0.1, "m s-1", "northward_sea_water_velocity"),
        },
        "oxygen/all.nc": {"o_an": field(180.0, "umol kg-1", "")},
        "chlorophyll.nc": {"chlorophyll": field(0.2, "mg m-3", "", ["depth"])},
        "relief.nc": {"elevation": field(-4000.0, "m", "altitude", ["time", "depth"])},
    }
    for name, fields in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        xr.Dataset(fields).to_netcdf(folder / name)


def test_the_tuna_tutorials_settings_read_a_users_own_files(tmp_path, monkeypatch, capsys):
    assert main(["init", str(tmp_path), "--model", "tuna"]) == 0
    monkeypatch.chdir(tmp_path)
    ocean_products(tmp_path / "data")
    (tmp_path / "data/logbooks.csv").write_text(
        "YY,MM,LON,LAT,DAYS,SKJ_TONNES\n2006,3,160.5,1.5,4,90\n2014,9,160.5,1.5,5,80\n"
    )
    config = read_yaml("config.yaml")
    for block in snippets(ROOT / "docs" / "tutorial-tuna.md", "yaml"):
        config["studies"]["my_tuna"] |= yaml.safe_load(block.code)
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    assert main(["check"]) == 0
    said = capsys.readouterr().out
    assert "my_tuna: tuna, real data" in said
    assert "600 at sea, 120 steps" in said
    assert "purse_seine: 2 used" in said
