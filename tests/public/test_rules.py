"""The rules, in a copy of the package whose registry names only the test's loopback server."""

import hashlib
import shutil

import numpy as np
import pytest
import rdata
import yaml
from support.file_server import server_that_is_down
from support.projects import Project
from support.studies import ROOT

STUDY = {
    "model": "surplus_production",
    "data": {"file": "{data_dir}/stocks/polacheck.csv", "where": {"stock": "hake"}},
    "series": {"cpue": {}},
}
FIRST_RESULT = "results/hake/observed/main.nc"
YEARS = np.arange(2001.0, 2013)


@pytest.fixture
def project(tmp_path, server):
    stock = {"timeC": YEARS, "obsC": YEARS - 1990, "timeI": YEARS, "obsI": (2020 - YEARS) / 4}
    rdata.write_rda(tmp_path / "made.rda", {"pol": {"albacore": stock, "hake": stock}})
    server.files["polacheck/pol.rda"] = (tmp_path / "made.rda").read_bytes()
    package = shutil.copytree(ROOT / "src" / "shoalcast", tmp_path / "code" / "shoalcast")
    registry = package / "public" / "sources.yaml"
    sources = yaml.safe_load(registry.read_text())
    for name, source in sources.items():
        source["address"] = f"{server.address}/{name}"
    checksum = hashlib.sha256(server.files["polacheck/pol.rda"]).hexdigest()
    sources["polacheck"]["sha256"]["pol.rda"] = checksum
    registry.write_text(yaml.safe_dump(sources))
    config = {"public_data": {"download": True}, "studies": {"hake": STUDY}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    return Project(tmp_path)


def files_in(folder):
    return sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()
    )


def test_a_study_gets_what_it_needs_once_and_no_file_is_made_again(project, server):
    data = project.folder / "data"
    assert "snakemake public_data" in project.run("shoalcast", "check", succeeds=False)
    project.make(FIRST_RESULT)
    assert server.asked == ["polacheck/pol.rda"]
    assert files_in(data) == [
        "downloads/polacheck/SOURCE.txt",
        "downloads/polacheck/pol.rda",
        "stocks/polacheck.csv",
    ]
    table = data / "stocks" / "polacheck.csv"
    assert table.read_text().startswith("stock,year,catch,cpue\nalbacore,2001,11,4.75\n")
    assert "Owner: Polacheck" in (data / "downloads" / "polacheck" / "SOURCE.txt").read_text()
    assert project.planned(FIRST_RESULT) == set()

    shutil.rmtree(data / "downloads")
    table.write_text(edited := table.read_text().replace("4.75", "4.5"))
    project.make(FIRST_RESULT, "--forceall")
    assert table.read_text() == edited
    assert files_in(data) == ["stocks/polacheck.csv"]

    table.unlink()
    project.make(FIRST_RESULT)
    assert len(server.asked) == 2
    assert "4.75" in table.read_text()


@pytest.mark.parametrize(
    ("fault", "message"),
    [("changed", "SHA-256"), ("cut", "connection was cut"), ("down", "cannot be reached")],
)
def test_a_failed_download_ends_the_run_with_one_line_and_no_file(project, server, fault, message):
    with server_that_is_down() as down:
        if fault == "changed":
            server.files["polacheck/pol.rda"] += b"!"
        elif fault == "cut":
            server.cuts["polacheck/pol.rda"] = 99
        mirror = down if fault == "down" else server.address
        setting = f"public_data={{mirror: '{mirror}'}}"
        said = project.make(FIRST_RESULT, "--config", setting, succeeds=False)
    assert "Traceback" not in said
    assert said.splitlines()[-1].startswith(f"ERROR: {mirror}/polacheck/pol.rda: ")
    assert message in said.splitlines()[-1]
    assert files_in(project.folder / "data") == []


def test_nothing_is_downloaded_without_the_setting(project, server):
    project.configure(hake=STUDY)
    assert "there is no file data/stocks/polacheck.csv" in project.make(succeeds=False)
    assert server.asked == []


def test_a_dry_run_plans_files_that_no_rule_lists_and_downloads_nothing(project, server):
    data_dir = "./my data/"
    shutil.copytree(ROOT / "workflow" / "config", project.folder / "workflow" / "config")
    settings = ["--config", f"data_dir={data_dir}", "only=pacific_2000"]
    planned = project.planned("--configfile", "workflow/config/public.yaml", *settings)
    # Only a chapter of the report opens the assessment's biomass.
    assert {".public/derive_skipjack_biomass", ".public/download_seapodym"} <= planned
    assert ".public/download_ersst" not in planned
    assert server.asked == []
    assert not (project.folder / data_dir).exists()
