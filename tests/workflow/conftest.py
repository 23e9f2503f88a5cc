import fcntl
import os
import shutil

import pytest
from support.projects import Project
from support.studies import ROOT
from support.tiny_ocean import TINY

from shoalcast.core.settings import merge
from shoalcast.tuna.examples import write_examples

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


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """A finished run, which the workers of a session share. No test may change it."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent
    project = Project(folder / "built")
    with (folder / "built.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "built.done").exists():
            _build(project)
            (folder / "built.done").touch()
    return project


def _build(project):
    shutil.rmtree(project.folder, ignore_errors=True)
    data = project.folder / "data"
    data.mkdir(parents=True)
    write_examples(data)
    (data / "catch.csv").rename(data / "catch $x; (1).csv")
    shutil.copytree(ROOT / "src" / "shoalcast", project.folder / "code" / "shoalcast")
    project.configure(tuna=TUNA, reef=REEF)
    project.make()


@pytest.fixture
def project(built, tmp_path):
    """A finished run to change."""
    shutil.copytree(built.folder, tmp_path / "project")
    return Project(tmp_path / "project")


@pytest.fixture
def studies():
    return {"tuna": TUNA, "reef": REEF}
