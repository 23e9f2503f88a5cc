"""The first hour: an installed wheel, the starters, and the guides as they are written."""

import re
import subprocess
import sys

import pandas as pd
import pytest
import yaml
from support.snippets import shell, shell_script, snippets, unpacked_wheel
from support.studies import ROOT

from shoalcast.cli.main import main

STARTERS = ROOT / "workflow" / "starters"


def test_the_guide_works_from_a_wheel_in_an_empty_folder(tmp_path):
    site = unpacked_wheel(tmp_path)
    assert {path.name.partition("-")[0] for path in site.iterdir()} == {"shoalcast"}
    (tmp_path / "home").mkdir()
    said = shell(
        shell_script(ROOT / "docs" / "own-data.md"), tmp_path / "home", PYTHONPATH=str(site)
    )
    assert "files are as the run left them" in said
    study = tmp_path / "home/my-project/results/my_stock"
    assert (study / "about.txt").read_text().startswith("Example data")
    estimates = pd.read_csv(study / "estimates.csv", index_col="parameter")["estimate"]
    assert estimates.to_dict() == pytest.approx({"growth": 0.4, "capacity": 1000}, rel=0.3)
    planned = shell(
        "shoalcast init all; cd all; snakemake --dry-run",
        tmp_path,
        PYTHONPATH=str(site),
    )
    assert all(
        f"results/{name}/manifest.json" in planned
        for name in ("pacific", "barents", "georges_bank")
    )


def test_the_docs_own_model_is_the_one_that_the_guide_runs():
    (model,) = [one.code for one in snippets(ROOT / "docs" / "own-model.md", "python")]
    assert model == (STARTERS / "equations" / "model.py").read_text()
    assert len(model.splitlines()) < 30


@pytest.mark.parametrize("model", sorted(path.name for path in STARTERS.iterdir()))
def test_every_starter_passes_its_check_and_overwrites_nothing(
    model, tmp_path, monkeypatch, capsys
):
    assert main(["init", str(tmp_path), "--model", model]) == 0
    monkeypatch.chdir(tmp_path)
    assert main(["check"]) == 0
    said = capsys.readouterr().out
    assert "is still the example" in said
    assert ", example data" in said
    (tmp_path / "config.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 1
    assert (tmp_path / "config.yaml").read_text() == "mine"


def test_a_survey_study_runs_to_its_verdict_on_dask_workers(tmp_path):
    assert main(["init", str(tmp_path), "--model", "transect"]) == 0
    config = yaml.safe_load((tmp_path / "config.yaml").read_text()) | {"dask": {"workers": 2}}
    config["studies"]["my_survey"]["estimators"]["enkf"]["members"] = 40
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    shell("snakemake --cores 2 results/my_survey/fits/main/enkf/fit.nc", tmp_path)
    del config["dask"]
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    assert "rule estimate" not in shell("snakemake --cores 2 --printshellcmds", tmp_path)
    assert len(pd.read_csv(tmp_path / "results/my_survey/comparison/main.verdict.csv")) == 2


def test_the_config_reference_is_up_to_date():
    generated = subprocess.run(
        [sys.executable, ROOT / "docs" / "reference.py"], capture_output=True, text=True, check=True
    )
    assert generated.stdout == (ROOT / "docs" / "configuration.md").read_text(), "Run `make docs`"


def test_the_slurm_profile_names_only_rules_that_exist():
    text = (ROOT / "workflow/profiles/slurm/config.yaml").read_text()
    in_use, heading, example = text.partition("# set-resources:")
    profile = yaml.safe_load(in_use + re.sub(r"^# ", "", heading + example, flags=re.M))
    rules = {
        name
        for path in (ROOT / "workflow/rules").glob("*.smk")
        for name in re.findall(r"^rule (\w+)", path.read_text(), re.M)
    }
    assert set(profile["set-resources"]) <= rules
    for resources in (profile["default-resources"], *profile["set-resources"].values()):
        assert set(resources) == {"mem_mb", "runtime"}
