"""What reruns is decided by our own records, whatever became of dates and of .snakemake/."""

import json
import random
import shutil

import pytest
from support.own_project import CHANGES, write_project
from support.projects import Project
from support.reruns import fresh_results, results_of

from shoalcast.cli.main import main
from shoalcast.runner import verification

FIT = "results/s/fits/main/enkf/fit.nc"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = write_project(tmp_path_factory.mktemp("own"))
    project.make()
    return project


@pytest.fixture
def copy(finished, tmp_path):
    return finished.copied_to(tmp_path / "copy")


@pytest.fixture
def verify(capsys):
    def run(project):
        status = main(["verify", str(project.folder / "results/s")])
        return status, capsys.readouterr().out

    return run


def test_nothing_reruns_in_place_or_in_a_copy(finished, copy, verify):
    for project in (finished, copy):
        assert "Nothing to be done" in project.make()
        assert verify(project)[0] == 0


@pytest.mark.parametrize("change", CHANGES)
def test_verify_calls_any_change_stale(change, copy, verify):
    CHANGES[change](copy)
    status, said = verify(copy)
    assert status == 1
    assert said.startswith("stale: ")


def test_a_rerun_gives_the_bytes_of_a_fresh_run(copy, tmp_path, verify):
    """`make validate` tries each change alone, with and without .snakemake/."""
    before = results_of(copy)
    for change in ["block removed", *random.Random(0).sample(sorted(CHANGES), 3)]:
        CHANGES[change](copy)
    copy.make()
    assert before != results_of(copy) == fresh_results(copy, tmp_path / "fresh")
    assert verify(copy)[0] == 0
    assert (copy.folder / "results/.superseded/s/forecast/main.csv").is_file()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("setting of the data", "the setting series.biomass.sd has changed"),
        ("module of a package", "its input lab/base.py has changed"),
        ("new file in a folder", "its input data/extra has changed"),
    ],
)
def test_a_dry_run_of_one_target_says_why_and_changes_nothing(change, reason, copy):
    before = results_of(copy)
    CHANGES[change](copy)
    said = copy.make(FIT, "--dry-run", "--config", "only=s")
    assert f"Stale: {reason}" in said.partition("rule estimate:")[2]
    assert results_of(copy) == before


@pytest.mark.validation
def test_snakemakes_own_notes_do_not_count(finished, tmp_path):
    """Here they say that a job had other settings, as when results are fetched from elsewhere."""
    project = Project(shutil.copytree(finished.folder, tmp_path / "project"))
    project.replace("config.yaml", "seed: 1", "description: Another")
    project.make("results/s/about.txt")
    project.replace("config.yaml", "description: Another", "seed: 1")
    assert "s/describe_study" in project.planned()
    shutil.copytree(finished.folder / "results", project.folder / "results", dirs_exist_ok=True)
    assert project.planned() == set()


def test_a_result_or_record_that_was_edited_is_made_again(copy):
    copy.replace("results/s/forecast/main.csv", "status_quo", "status_qua")
    (copy.folder / "results/s/provenance/describe_study.json").write_text("{")
    jobs = copy.planned()
    assert {"s/look_ahead.main", "s/describe_study"} <= jobs
    assert "s/estimate.main.enkf" not in jobs


@pytest.mark.validation
def test_a_job_that_ran_again_alone_renews_the_manifest(copy, verify):
    copy.make("results/s/about.txt", "--force")
    assert copy.planned() == {"s/write_manifest"}


@pytest.mark.parametrize(
    ("rule", "target"), [("write_page", "report.html"), ("write_manifest", "manifest.json")]
)
def test_a_page_is_never_built_over_other_settings(rule, target, copy, verify):
    CHANGES["setting of the estimator"](copy)
    said = copy.make(f"results/s/{target}", "--allowed-rules", rule, succeeds=False)
    assert (
        "stale (out of date), because the setting estimators.enkf has changed"
        in said.splitlines()[-1]
    )
    assert not (copy.folder / "results/s" / target).exists()
    assert verify(copy)[0] == 1


@pytest.mark.validation
def test_a_clusters_job_leaves_a_record_that_holds(copy):
    cluster = [
        "--executor",
        "cluster-generic",
        "--cluster-generic-submit-cmd",
        "bash",
        "--jobs",
        "1",
    ]
    copy.replace("config.yaml", "seed: 1", "seed: 1\n    description: On a cluster")
    copy.make("results/s/about.txt", *cluster, "--seconds-between-status-checks", "1")
    assert "On a cluster" in (copy.folder / "results/s/about.txt").read_text()
    assert copy.planned("results/s/about.txt") == set()


def test_the_manifest_holds_the_models_defaults_and_files(finished):
    manifest = json.loads((finished.folder / "results/s/manifest.json").read_text())
    filled = manifest["settings"]["filled_in"]["main"]
    assert (filled["step"], filled["substeps"], filled["scheme"]) == (1, 2, "rk4")
    assert filled["parameters"]["growth"].items() >= {"value": 0.3, "lower": 0}.items()
    assert "equations/main.reads/project/lab/base.py" in manifest["files"]


def test_verify_says_that_an_input_is_absent_and_fails_only_if_strict(copy, verify):
    (copy.folder / "data/stock.csv").unlink()
    status, said = verify(copy)
    assert status == 0
    assert said.splitlines()[-1].endswith("could not be checked that they are up to date")
    assert main(["verify", "--strict", str(copy.folder / "results/s")]) == 1


def test_verify_names_another_version_of_a_library(copy, verify, monkeypatch):
    versions = verification.library_versions()
    monkeypatch.setattr(verification, "library_versions", lambda: versions | {"jax": "99"})
    status, said = verify(copy)
    assert status == 0
    assert f"made with jax {versions['jax']}, but 99 is installed" in said


def test_verify_sees_a_new_file_that_a_pattern_would_take_in(copy, verify, monkeypatch):
    names = verification.input_names
    monkeypatch.setattr(verification, "input_names", lambda study: [*names(study), "data/loss.txt"])
    status, said = verify(copy)
    assert status == 1
    assert "now matches different files" in said
