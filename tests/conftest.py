import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from hypothesis import settings

from shoalcast import runtime

ROOT = Path(__file__).parents[1]

runtime.keep_compiled_code()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data and reference outputs, which is not part of the repository."""
    folder = Path(os.environ.get("SHOALCAST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("needs the public data: set SHOALCAST_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def run_workflow():
    """Run Snakemake on a config in a scratch folder, and return the finished process."""

    def run(folder, config, *arguments, succeeds=True):
        (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
        command = [sys.executable, "-m", "snakemake", *arguments, "--snakefile", ROOT / "Snakefile"]
        done = subprocess.run(
            [*command, "--cores", "2"], cwd=folder, capture_output=True, text=True, check=False
        )
        assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
        return done

    return run
