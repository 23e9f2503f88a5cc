import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from support.studies import ROOT
from support.tiny_ocean import TINY

from shoalcast.config.base import merge
from shoalcast.problems.tuna.examples import write_examples

TUNA = merge(
    TINY,
    {
        "threads": 2,
        "description": "Is <b>this</b> & that shown as text?",
        "fisheries": {
            "seine": {"generate": None, "data": {"file": "data/catch $x; (1).csv", "degrees": 5}}
        },
        "parameters": {
            "seine.catchability": {"estimate": True},
            "skj.swimming_speed": {"estimate": True},
        },
        "estimators": {"maximum_likelihood": {"tolerance": 0.01, "hold_out": {"last_steps": 2}}},
        "scenarios": {"draws": 2},
    },
)
REEF = {
    "model": "reef",
    "start": 0,
    "end": 12,
    "generate": {},
    "series": ["coral", "turf"],
    "estimate": ["coral_growth"],
    "estimators": {"enkf": {"members": 30, "initial_spread": 0.1}},
    "retrospective": {"peels": 2},
    "forecast": {"horizon": 2, "limits": {"coral": 20}},
}


class Project:
    """A folder with a config, and its own copy of the package so that a test may edit the code."""

    def __init__(self, folder):
        self.folder = folder

    def run(self, module, *words, succeeds=True):
        done = subprocess.run(
            self.command(module, *words), cwd=self.folder, capture_output=True, text=True
        )
        assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
        return done.stdout + done.stderr

    def command(self, module, *words):
        workflow = ["--snakefile", str(ROOT / "Snakefile")] if module == "snakemake" else []
        return [
            "env",
            f"PYTHONPATH={self.folder / 'code'}",
            sys.executable,
            "-m",
            module,
            *words,
            *workflow,
        ]

    def make(self, *words, succeeds=True):
        return self.run("snakemake", "--cores", "2", *words, succeeds=succeeds)

    def planned(self):
        """The jobs that Snakemake would run, by their logs' names."""
        lines = self.make("--dry-run").splitlines()
        logs = [Path(line.split("log: ")[1]) for line in lines if line.strip().startswith("log: ")]
        return {f"{log.parts[1]}/{log.stem}" for log in logs if log.parts[1] != ".index"}

    def configure(self, **studies):
        (self.folder / "config.yaml").write_text(
            yaml.safe_dump({"studies": studies}, sort_keys=False)
        )


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("project"))
    data = project.folder / "data"
    data.mkdir()
    write_examples(data)
    (data / "catch.csv").rename(data / "catch $x; (1).csv")
    shutil.copytree(ROOT / "src" / "shoalcast", project.folder / "code" / "shoalcast")
    project.configure(tuna=TUNA, reef=REEF)
    project.make()
    return project


@pytest.fixture
def project(built, tmp_path):
    """A finished run to change."""
    shutil.copytree(built.folder, tmp_path / "project")
    return Project(tmp_path / "project")


@pytest.fixture
def studies():
    return {"tuna": TUNA, "reef": REEF}
