"""Carry on after a run was killed.

Snakemake's locks are files, which outlive a killed run. The system's own locks do not. So every run
holds one, and a run that finds nobody else holding it knows that what it sees was left behind.
"""

import fcntl
import os
import shutil
import socket
import threading
import time
from pathlib import Path

import psutil

from shoalcast.io.atomic import remove_abandoned

_STATE = Path(".snakemake")
_RUN_VARIABLE = "SHOALCAST_RUN_PID"
_POLL_SECONDS = 0.2


def join_runs(results: Path, may_clean: bool) -> None:
    """Mark this process as a live run until it ends, and clean up if it is the only one."""
    os.environ[_RUN_VARIABLE] = str(os.getpid())
    _STATE.mkdir(exist_ok=True)
    mark = os.open(_STATE / "shoalcast-runs", os.O_RDWR | os.O_CREAT, 0o666)
    if may_clean and _locked(mark, fcntl.LOCK_EX | fcntl.LOCK_NB):
        # Some network file systems hide one host's locks from another.
        host = socket.gethostname().encode()
        locks = _STATE / "locks"
        if os.read(mark, 1024) == host:
            shutil.rmtree(locks, ignore_errors=True)
            remove_abandoned(results, psutil.pid_exists)
        if not any(locks.glob("*")):
            os.ftruncate(mark, 0)
            os.pwrite(mark, host, 0)
    _locked(mark, fcntl.LOCK_SH)


def end_with_run() -> None:
    """End this job if its Snakemake is killed, or it would race with the next run's."""
    wanted = os.environ.get(_RUN_VARIABLE)
    for parent in psutil.Process().parents():
        if str(parent.pid) == wanted:
            threading.Thread(target=_watch, args=(parent,), daemon=True).start()


def _locked(descriptor: int, how: int) -> bool:
    """False if someone else holds the lock, or the file system has none."""
    try:
        fcntl.flock(descriptor, how)
    except OSError:
        return False
    return True


def _watch(run: psutil.Process) -> None:
    while _alive(run):
        time.sleep(_POLL_SECONDS)
    os._exit(1)


def _alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
