"""A family is one folder and one registry entry, and shared code knows none of them."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.projects import Project
from support.studies import ROOT

PACKAGE = ROOT / "src" / "shoalcast"


def carp(years):
    return 100 * (1 - 0.8**years) / (1 - 0.8)


def test_a_fourth_family_gets_a_fit_a_forecast_and_a_page(tmp_path):
    package = shutil.copytree(PACKAGE, tmp_path / "code" / "shoalcast")
    shutil.copytree(Path(__file__).parent / "pond", package / "pond")
    with (package / "registry.py").open("a") as registry:
        registry.write('MODELS["pond"] = "shoalcast.pond.settings:PondStudy"\n')
    years = np.arange(1, 11)
    pd.DataFrame({"year": years, "carp": carp(years)}).to_csv(tmp_path / "counts.csv", index=False)
    project = Project(tmp_path)
    study = {"model": "pond", "counts": "counts.csv", "estimators": ["maximum_likelihood"]}
    project.configure(mine=study | {"forecast": {"horizon": 3}})
    project.make()

    results = tmp_path / "results" / "mine"
    assert pd.read_csv(results / "estimates.csv")["estimate"].item() == pytest.approx(0.8, rel=1e-3)
    forecast = pd.read_csv(results / "forecast" / "main.csv")
    np.testing.assert_allclose(forecast["median"], carp(np.arange(11, 14)), rtol=0.01)
    assert "survival" in (results / "report.html").read_text()


@pytest.mark.parametrize(
    "package", ["core", "numerics", "estimators", "assessment", "io", "runner", "report"]
)
def test_shared_packages_name_no_family(package):
    """import-linter sees imports, but not a path in a string."""
    family = re.compile(r"\b(tuna|transect)\b|shoalcast\.equations", re.IGNORECASE)
    sources = list((PACKAGE / package).rglob("*.py"))
    assert sources
    assert [path.name for path in sources if family.search(path.read_text())] == []
