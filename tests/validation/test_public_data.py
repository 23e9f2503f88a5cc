"""The real rules, on the real published files, against the tables that the manual's figures used.

Nothing is downloaded: SHOALCAST_DOWNLOADS names the `downloads/` folder of an earlier run, which
the test serves on the loopback address.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from support.file_server import serving
from support.projects import Project
from support.studies import ROOT

from shoalcast.io.polygons import area_names, read_polygon
from shoalcast.public.recipes import RECIPES
from shoalcast.public.sources import published_sources

pytestmark = pytest.mark.validation

FILES = [name for recipe in RECIPES.values() for name in recipe.writes]
FORCING = "pacific_basin/forcing_1981-2016.nc"
BLONDE_RAY = "stocks/blonde_ray.csv"
NOT_DERIVED = {
    "barents/barents_annual.csv": [
        "capelin_tsb_2007assess_t",
        "capelin_survey_sum_kt",
        "herring_age2_weight_kg",
        "herring_barents_age1_stox",
        "herring_barents_age2_stox",
    ]
}
"""Columns that no study reads."""


@pytest.fixture(scope="module")
def derived(public_data, tmp_path_factory):
    downloads = Path(os.environ.get("SHOALCAST_DOWNLOADS", ROOT / "data" / "downloads"))
    names = [f"{at}/{file}" for at, source in published_sources().items() for file in source.sha256]
    if not all((downloads / name).is_file() for name in names):
        pytest.skip("needs all the published files: set SHOALCAST_DOWNLOADS to their folder")
    project = Project(tmp_path_factory.mktemp("public"))
    with serving() as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "127.0.0.1")
        server.files = {name: (downloads / name).read_bytes() for name in names}
        study = {"include": str(ROOT / "workflow/config/studies/albacore.yaml")}
        config = {"public_data": {"mirror": server.address}, "studies": {"albacore": study}}
        (project.folder / "config.yaml").write_text(yaml.safe_dump(config))
        project.run("snakemake", "public_data", "--cores", "1")
    assert sorted(server.asked) == sorted(names)
    return project.folder / "data"


@pytest.mark.parametrize("name", [name for name in FILES if name not in (FORCING, BLONDE_RAY)])
def test_a_derived_file_equals_the_reference(derived, public_data, name):
    ours = derived / name
    theirs = public_data / name
    if ours.suffix == ".nc":
        # Only the bounds of the oxygen's levels are not exact, by 2e-13 m.
        xr.testing.assert_allclose(
            xr.load_dataset(ours), xr.load_dataset(theirs), rtol=1e-14, atol=1e-12
        )
    elif ours.suffix == ".geojson":
        # The two were simplified apart.
        assert area_names(ours, "iso3") == area_names(theirs, "iso3")
        for name in area_names(ours, "iso3"):
            areas = [read_polygon(path, {"iso3": name}).area for path in (ours, theirs)]
            assert areas[0] == pytest.approx(areas[1], 0.003)
    elif ".csv" in ours.suffixes:
        expected = pd.read_csv(theirs).drop(columns=NOT_DERIVED.get(name, []), errors="ignore")
        pd.testing.assert_frame_equal(
            pd.read_csv(ours), expected, check_dtype=False, check_exact=True
        )
    else:
        assert ours.read_bytes() == theirs.read_bytes()


def test_the_blonde_rays_rows_are_those_of_spicts_reference_fit(derived, public_data):
    ours = pd.read_csv(derived / BLONDE_RAY)
    rows = pd.read_csv(public_data / "stocks" / "ices_data.csv").query("stock == 'blonde_ray'")
    catch, index = (rows[rows["series"] == name] for name in ("catch", "index"))
    columns = ["year", "catch (t)", "catch_sd_factor"]
    np.testing.assert_array_equal(ours[columns], catch[["time", "value", "sd_factor"]])
    np.testing.assert_array_equal(ours["index"].dropna(), index["value"])


def test_the_forcing_differs_only_where_a_value_rounds_the_other_way(derived, public_data):
    ours = xr.load_dataset(derived / FORCING, mask_and_scale=False)
    theirs = xr.load_dataset(public_data / FORCING, mask_and_scale=False)
    assert ours.keys() == theirs.keys()
    xr.testing.assert_equal(ours.coords.to_dataset(), theirs.coords.to_dataset())
    for name, field in theirs.items():
        assert ours[name].attrs == field.attrs
        steps = np.abs(ours[name].astype(int) - field)
        print(f"\n{name}: {np.count_nonzero(steps)} of {steps.size} stored values differ")
        assert steps.max() <= 1
        assert steps.mean() < 1e-4
