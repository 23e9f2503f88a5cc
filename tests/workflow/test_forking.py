"""A forked job finds what a script would, gives the same results, and ends with its run."""

import json
import subprocess
import sys
import time

import psutil
import pytest
from support.own_project import with_code, write_project
from support.reruns import results_of

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked only on Linux")

MODEL = "results/s/equations/main.py"
WITNESS = """\
import json, os, sys, tempfile, dask, threadpoolctl
seen = {
    "forked": "forking" in sys.argv[0],
    "folder": os.getcwd(),
    "temporary": tempfile.gettempdir(),
    "threads": [os.environ["PJRT_NPROC"], os.environ["SHOALCAST_THREADS"]],
    "dask": dask.config.get("num_workers"),
    "blas": sorted({pool["num_threads"] for pool in threadpoolctl.threadpool_info()}),
    "mine": os.environ.get("MINE"),
}
with open("seen.json", "w") as file:
    json.dump(seen, file)
"""
INCLUDE = "import shoalcast\ninclude: shoalcast.workflow_file()\n"


@pytest.fixture
def project(tmp_path):
    return write_project(tmp_path / "project")


def seen_by_job(project, *words):
    project.make(MODEL, "--force", *words)
    return json.loads((project.folder / "seen.json").read_text())


def test_a_job_has_the_surroundings_of_a_script(project, tmp_path, monkeypatch):
    with_code(project, WITNESS)
    words = ["--set-threads", "copy_equations=2", "--default-resources", f"tmpdir='{tmp_path}'"]
    monkeypatch.setenv("MINE", "given")
    forked = seen_by_job(project, *words)
    assert forked == {
        "forked": True,
        "folder": str(project.folder),
        "temporary": str(tmp_path),
        "threads": ["2", "2"],
        "dask": 2,
        "blas": [1],
        "mine": "given",
    }
    monkeypatch.setenv("SHOALCAST_FORK", "0")
    assert seen_by_job(project, *words) == forked | {"forked": False}


@pytest.mark.parametrize(
    "text",
    ['shell.prefix("export MINE=late; ")', 'onstart:\n    os.environ["MINE"] = "late"'],
    ids=["shell prefix", "variable"],
)
def test_what_a_snakefile_sets_reaches_the_job(text, project):
    (project.folder / "Snakefile").write_text(f"{INCLUDE}{text}\n")
    seen = seen_by_job(with_code(project, WITNESS))
    assert (seen["mine"], seen["forked"]) == ("late", False)


@pytest.mark.validation
def test_forked_jobs_give_the_bytes_of_scripts(project, tmp_path, monkeypatch):
    plain = write_project(tmp_path / "plain")
    project.make()
    monkeypatch.setenv("SHOALCAST_FORK", "0")
    plain.make()
    assert results_of(project) == results_of(plain)


def test_no_library_starts_a_thread_as_it_is_imported():
    """Jobs would still run, but as scripts."""
    code = """if True:
        from shoalcast.runner.start_up import prepare_for_jobs
        prepare_for_jobs(1)
        from shoalcast.runner.forking import libraries
        for module in (*libraries.FIRST, *libraries.LATER):
            __import__(module)
        assert libraries.safe_to_fork()
        __import__("jax").devices()
        assert not libraries.safe_to_fork()
    """
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("killed", [False, True], ids=["finished", "killed"])
def test_nothing_outlives_a_run(killed, project):
    wait = "import time\nopen('begun', 'w')\nwhile not Path('go').exists(): time.sleep(0.05)"
    with_code(project, wait)
    command = project.command("snakemake", "-c1", MODEL)
    run = subprocess.Popen(command, cwd=project.folder, stderr=subprocess.DEVNULL)
    while run.poll() is None and not (project.folder / "begun").exists():
        time.sleep(0.05)
    started = psutil.Process(run.pid).children(recursive=True)
    assert len(started) == 2
    if killed:
        run.kill()
    else:
        (project.folder / "go").touch()
    assert bool(run.wait(timeout=60)) == killed
    deadline = time.monotonic() + (30 if killed else 0)
    while any(map(alive, started)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(alive, started))


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
