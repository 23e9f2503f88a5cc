"""Keep a user's model with the results that it gave."""

import json
import shutil
from pathlib import Path

from shoalcast.equations.loading import load_equations
from shoalcast.equations.settings import OWN_MODEL
from shoalcast.io import usage
from shoalcast.io.own_imports import is_installed
from shoalcast.runner.job import Job

_LARGEST_COPY = 10 * 2**20


def copy_equations(job: Job) -> None:
    """What it reads is listed, and copied too if it is small and in the project's folder."""
    file = job.input("file")
    shutil.copyfile(file, job.outputs["equations"])
    load_equations(OWN_MODEL, str(file))
    folder = job.outputs["reads"]
    folder.mkdir()
    (folder / "checksums.json").write_text(json.dumps(usage.files_read, indent=1) + "\n", "utf-8")
    for path in map(Path, usage.files_read):
        is_ours = not path.is_absolute() and not is_installed(path)
        if is_ours and path.stat().st_size <= _LARGEST_COPY:
            target = folder / "project" / path
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
