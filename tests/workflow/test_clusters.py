"""What a run asks of a cluster, whose queue here only takes note. `make validate` tries Slurm."""

import os
import signal
import subprocess

import pytest
import yaml
from support.own_project import write_project
from support.slurm import wait_for

from shoalcast.cli.main import main

INPUTS = ["results/s/equations/main.py", "results/s/observed/main.nc"]
FIT = "results/s/fits/main/enkf/fit.nc"
THREADS = os.cpu_count() + 6
MODULE = """\
import shoalcast
configfile: "config.yaml"
module fish:
    snakefile: shoalcast.workflow_file()
    config: config
use rule * from fish as fish_*
"""
SUBMIT = 'echo "$1 $2 $3 $4" >> queue; grep -o -e "--cores [^ ]*" "$5" > cores; echo job-4711\n'


@pytest.fixture
def project(tmp_path):
    """A new project that uses our rules as a module, with another executor in the Slurm profile."""
    assert main(["init", str(tmp_path)]) == 0
    project = write_project(tmp_path)
    project.replace("config.yaml", "seed: 1", f"seed: 1\n    threads: {THREADS}")
    (tmp_path / "Snakefile").write_text(MODULE)
    (tmp_path / "submit").write_text(SUBMIT)
    path = tmp_path / "workflow/profiles/slurm/config.yaml"
    submit = "sh submit {rule} {threads} {resources.mem_mb} {resources.runtime}"
    generic = {"executor": "cluster-generic", "cluster-generic-submit-cmd": submit}
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | generic))
    return project


def test_a_fit_is_queued_once_with_its_resources_though_the_connection_drops(project):
    project.make(*INPUTS)
    words = [FIT, "--profile", "workflow/profiles/slurm"]
    said = project.folder / "said"
    with said.open("w") as output:
        command = project.command("snakemake", *words)
        run = subprocess.Popen(command, cwd=project.folder, stdout=output, stderr=output)
    try:
        wait_for(lambda: run.poll() is not None or "job-4711" in said.read_text())
        assert run.poll() is None, said.read_text()
    finally:
        run.send_signal(signal.SIGKILL)
        run.wait()
    queued = f"fish_estimate {THREADS} 4000 720\n"
    assert (project.folder / "queue").read_text() == queued
    assert "all" in (project.folder / "cores").read_text()
    assert "jobs done" not in said.read_text()

    again = subprocess.run(command, cwd=project.folder, capture_output=True, text=True, timeout=120)
    assert again.returncode
    assert "its jobs may still be queued" in again.stderr
    assert (project.folder / "queue").read_text() == queued
    project.make("--unlock")
    assert "may still be queued" not in project.make(*INPUTS)
