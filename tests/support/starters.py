"""A starter's study and problem, as a new user gets them."""

import subprocess
import sys
from contextlib import chdir
from pkgutil import resolve_name

from shoalcast.cli.main import main
from shoalcast.core.project import load_study
from shoalcast.core.settings import merge
from shoalcast.io.yaml_file import read_yaml

TUNA_TRUTH = {
    "skipjack.adult_temperature": 24.0,
    "purse_seine.catchability": 0.002,
    "purse_seine.dispersion": 0.02,
}
"""What made the tuna starter's catch."""


def starter(model, folder, **changes):
    """The workflow prepares its inputs, unless `folder` has them already."""
    if not (folder / "config.yaml").exists():
        assert main(["init", str(folder), "--model", model]) == 0
    with chdir(folder):
        ((name, block),) = read_yaml("config.yaml")["studies"].items()
        study = load_study(merge(block, changes), "config.yaml", name)
        files = {
            key: folder / "results" / name / x for key, x in study.problem_files("main").items()
        }
        if missing := [str(x.relative_to(folder)) for x in files.values() if not x.exists()]:
            command = [sys.executable, "-m", "snakemake", *missing, "--cores", "2"]
            subprocess.run(command, check=True, capture_output=True)
        return study, resolve_name(study.builder)(study, files)
