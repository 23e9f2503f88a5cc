"""Runs with the Slurm profile of a new project, on a cluster that the tests start."""

import json
import os
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from support.own_project import with_code, write_project
from support.slurm import own_cluster, wait_for

from shoalcast.cli.main import main

pytestmark = pytest.mark.validation

MODEL = "results/s/equations/main.py"
FIT = "results/s/fits/main/enkf/fit.nc"
# This cluster keeps no accounts.
SLURM = [
    *("--profile", "workflow/profiles/slurm", "--slurm-no-account"),
    *("--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "2"),
    *("--seconds-between-status-checks", "2", "--latency-wait", "5"),
]
MODULE = """\
import shoalcast
configfile: "config.yaml"
module fish:
    snakefile: shoalcast.workflow_file()
    config: config
use rule * from fish as fish_*
"""


@pytest.fixture(scope="module")
def started():
    # The path of a socket must be short.
    with tempfile.TemporaryDirectory() as folder, own_cluster(Path(folder)) as cluster:
        yield cluster


@pytest.fixture
def cluster(started):
    yield started
    started.cancel_jobs()
    started.hold_jobs(False)


@pytest.fixture
def project(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    return write_project(tmp_path)


@contextmanager
def running(cluster, project, *words):
    """As from a login node that has one core."""
    on_one_core = ["taskset", "--cpu-list", min(os.sched_getaffinity(0))]
    snakemake = project.command("snakemake", *words, *SLURM)
    command = cluster.command(*on_one_core, *snakemake, folder=project.folder)
    with (project.folder / "said.txt").open("w") as output:
        run = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        yield run
    finally:
        run.kill()
        run.wait()


def said(project):
    return (project.folder / "said.txt").read_text()


def test_a_fit_in_a_module_gets_its_threads_memory_and_time(cluster, project):
    threads = 8
    (project.folder / "Snakefile").write_text(MODULE)
    project.replace("config.yaml", "seed: 1", f"seed: 1\n    threads: {threads}")
    with running(cluster, project, FIT) as run:
        assert run.wait(600) == 0, said(project)
    (fit,) = (job for job in cluster.jobs("all").values() if "fish_estimate" in job[0])
    assert fit[1:] == [str(threads), "4000M", "12:00:00"]
    record = json.loads(
        (project.folder / "results/s/provenance/estimate.main.enkf.json").read_text()
    )
    # The node declares more CPUs than it may have.
    assert record["threads"] == min(threads, len(os.sched_getaffinity(0)))
    assert "SLURM jobid" in said(project)
    assert said(project).splitlines()[-1] == f"Results: {project.folder / 'results'}"


def test_a_cancelled_job_is_shown_as_such_and_tried_again(cluster, project):
    with_code(project, "Path('begun').touch(); __import__('time').sleep(600)")
    with running(cluster, project, MODEL, "--retries", "1") as run:
        cancelled = []
        for _ in range(2):
            wait_for((project.folder / "begun").exists)
            (project.folder / "begun").unlink()
            cancelled += cluster.jobs()
            cluster.ask("scancel", cancelled[-1])
        assert run.wait(300) == 1
    assert len(set(cancelled)) == 2
    for number in cancelled:
        assert f"SLURM-job '{number}' failed, SLURM status is: 'CANCELLED'" in said(project)
    assert "lack of memory" not in said(project)


def test_the_message_of_a_failed_job_ends_the_run(cluster, project):
    with running(cluster, with_code(project, "1 / 0"), MODEL, "--retries", "0") as run:
        assert run.wait(300) == 1
    assert said(project).splitlines()[-1].startswith("ERROR: study s: models/stock.py, line 14")


def test_a_job_that_was_queued_when_the_connection_dropped_is_not_queued_twice(cluster, project):
    cluster.hold_jobs(True)
    with running(cluster, project, MODEL) as run:
        queued = wait_for(cluster.jobs)
        run.send_signal(signal.SIGHUP)
        run.wait(60)
    with running(cluster, project, MODEL) as run:
        assert run.wait(120) == 1
    assert "its jobs may still be queued" in said(project)
    assert cluster.jobs() == queued

    cluster.hold_jobs(False)
    wait_for(lambda: not cluster.jobs())
    project.make("--unlock")
    assert "may still be queued" not in project.make(MODEL)
    assert (project.folder / MODEL).is_file()
