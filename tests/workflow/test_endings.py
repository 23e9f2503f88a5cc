"""A full disk, a read-only home and Ctrl-C each end in one clear line, or do no harm."""

import os
import shlex
import signal
import subprocess
import time

import pytest
from support.own_project import write_project
from support.studies import ROOT

from shoalcast.cli.main import main
from shoalcast.runner.ending import INTERRUPTED

MODEL = "results/s/equations/main.py"
SERIES = "results/s/observed/main.nc"


@pytest.fixture
def project(tmp_path):
    return write_project(tmp_path / "project")


def with_own_mounts(script, folder):
    """The mounts are seen by this script alone, and end with it."""
    shell = ["unshare", "--map-root-user", "--mount", "bash", "-ec"]
    try:
        subprocess.run([*shell, "mount -t tmpfs none ."], cwd=folder, check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs `unshare`, and the right to mount in it")
    return subprocess.run(
        [*shell, script], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


@pytest.mark.parametrize(
    ("words", "free_kb"),
    [
        (["snakemake", "-c1", SERIES], 20),
        (["snakemake", "-c1", SERIES], 0),
        (["shoalcast", "init", "new"], 8),
    ],
    ids=["in a job", "from the start", "in a command"],
)
def test_a_full_disk(words, free_kb, project, tmp_path):
    (tmp_path / "small").mkdir()
    script = f"""
        mount -t tmpfs -o size=1m none small; cp -r project/* small; cd small
        head -c {free_kb}k /dev/zero > room; cat /dev/zero > filler 2> /dev/null || rm room
        {shlex.join(project.command(*words))} && exit 0
        find . -name '.partial*' -o -name main.nc
        exit 1
    """
    done = with_own_mounts(script, tmp_path)
    assert done.returncode == 1
    assert "the disk is full" in done.stdout.splitlines()[-1], done.stdout
    assert "Traceback" not in done.stdout


def test_a_read_only_home(project, tmp_path):
    (tmp_path / "home").mkdir()
    command = project.command("snakemake", "--profile", str(ROOT / "profiles/default"), SERIES)
    script = f"""
        mount -t tmpfs -o ro none home; export HOME=$PWD/home; cd project
        unset XDG_CACHE_HOME SHOALCAST_CACHE JAX_COMPILATION_CACHE_DIR
        {shlex.join([*command, "--cores", "1"])}
    """
    done = with_own_mounts(script, tmp_path)
    assert done.returncode == 0, done.stdout
    assert "Read-only" not in done.stdout
    assert (project.folder / SERIES).is_file()
    assert (project.folder / ".snakemake/cache-0/shoalcast_cache").is_dir()


def test_ctrl_c_in_a_job(project):
    project.replace(
        "models/stock.py", "EXTRA =", "open('begun', 'w'); __import__('time').sleep(99)\nEXTRA ="
    )
    run = subprocess.Popen(
        ["env", "--default-signal=INT", *project.command("snakemake", "-c1", MODEL)],
        cwd=project.folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )
    while run.poll() is None and not (project.folder / "begun").exists():
        time.sleep(0.05)
    assert list(project.folder.rglob(".partial-*"))
    os.killpg(run.pid, signal.SIGINT)  # as a terminal does
    said, _ = run.communicate(timeout=60)
    assert run.returncode
    assert said.splitlines()[-1] == INTERRUPTED
    assert "Traceback" not in said
    assert "Error" not in said
    assert not list(project.folder.rglob(".partial-*"))


def test_ctrl_c_in_a_command(project, monkeypatch, capsys):
    project.replace("models/stock.py", "EXTRA =", "raise KeyboardInterrupt\nEXTRA =")
    monkeypatch.chdir(project.folder)
    assert main(["check"]) == 130
    assert capsys.readouterr().err == f"{INTERRUPTED}\n"
