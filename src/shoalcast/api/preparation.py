"""Have Snakemake make a study's input files, so that a notebook and a run share the same ones."""

import json
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from shoalcast import workflow_file
from shoalcast.core.errors import InputError, ShoalcastError
from shoalcast.core.runtime import thread_count
from shoalcast.core.study import StudySettings
from shoalcast.runner.config import SNAKEFILES
from shoalcast.runner.plan import digest, input_names, resolved
from shoalcast.runner.record import jobs_behind
from shoalcast.runner.staleness import refuse_stale

_SHOWN_LINES = 3  # of a failed run. Its last line says why it failed.


def snakefile_in(folder: Path) -> Path | None:
    return next((folder / name for name in SNAKEFILES if (folder / name).is_file()), None)


class Preparation:
    """Starts Snakemake only if something has changed since it last found these files in order."""

    def __init__(self, results: Path, config: str, overrides: Mapping[str, object]) -> None:
        self._results = results
        self._options = ["--configfile", config, "--config"]
        self._options += [f"{key}={json.dumps(value)}" for key, value in overrides.items()]
        self._made_with: dict[Path, str] = {}

    def bring_up_to_date(self, study: StudySettings, files: Sequence[Path]) -> None:
        """Call this in the project's folder."""
        settings = digest([resolved(study), input_names(study)])
        if not files:
            return
        if all(self._made_with.get(file) == settings for file in files) and self._hold(
            study, files
        ):
            return
        snakefile = snakefile_in(Path()) or workflow_file()
        command = [sys.executable, "-m", "snakemake", *(file.as_posix() for file in files)]
        command += ["--snakefile", str(snakefile), "--cores", str(thread_count()), *self._options]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            said = "\n".join(done.stderr.strip().splitlines()[-_SHOWN_LINES:])
            raise ShoalcastError(f"Snakemake could not prepare the inputs. It ended with:\n{said}")
        self._made_with |= dict.fromkeys(files, settings)

    def _hold(self, study: StudySettings, files: Sequence[Path]) -> bool:
        """Say whether the files, and all that they were made from, are as their records say."""
        try:
            refuse_stale(jobs_behind(self._results, files), resolved(study))
        except InputError:
            return False
        return True
