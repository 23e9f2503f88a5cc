"""Carry on after a run was killed.

Snakemake's locks are files, which outlive a killed run. The system's own locks do not. So every run
holds one, and a run that finds nobody else holding it knows that what it sees was left behind.
That does not hold for a run on a cluster, whose jobs stay in the queue when it is killed.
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

STATE = Path(".snakemake")
_MARK = STATE / "shoalcast-runs"
"""It names the host whose runs made Snakemake's locks, or else holds `_CLUSTER`."""
_CLUSTER = b"a cluster"
_MAY_BE_QUEUED = (
    "WARNING: an earlier run on a cluster has not ended, and its jobs may still be queued or "
    "running. Wait for them, or cancel them. Then run `snakemake --unlock`, and start again."
)
_RUN_VARIABLE = "SHOALCAST_RUN_PID"
_POLL_SECONDS = 0.2


def join_runs(results: Path, may_clean: bool) -> str | None:
    """Mark this process as a live run until it ends, and clean up if it is the only one.

    Return a warning if the jobs of a killed run may be on a cluster.
    """
    os.environ[_RUN_VARIABLE] = str(os.getpid())
    mark = os.open(_MARK, os.O_RDWR | os.O_CREAT, 0o666)
    is_alone = may_clean and _locked(mark, fcntl.LOCK_EX | fcntl.LOCK_NB)
    owner = os.read(mark, 1024)
    locks = STATE / "locks"
    if is_alone:
        # Some network file systems hide one host's locks from another.
        host = socket.gethostname().encode()
        if owner == host:
            shutil.rmtree(locks, ignore_errors=True)
            remove_abandoned(results, psutil.pid_exists)
        if not any(locks.glob("*")):
            _name_owner(mark, host)
    _locked(mark, fcntl.LOCK_SH)
    return _MAY_BE_QUEUED if may_clean and owner == _CLUSTER and any(locks.glob("*")) else None


def keep_locks() -> None:
    """Tell later runs to leave Snakemake's locks alone, since this run sends jobs to a cluster."""
    # Never closed. On NFS, closing any descriptor of the file may release this process's lock.
    _name_owner(os.open(_MARK, os.O_RDWR), _CLUSTER)


def end_with_run() -> None:
    """End this job if its Snakemake is killed, or it would race with the next run's."""
    wanted = os.environ.get(_RUN_VARIABLE)
    for parent in psutil.Process().parents():
        if str(parent.pid) == wanted:
            threading.Thread(target=_watch, args=(parent,), daemon=True).start()


def _name_owner(mark: int, owner: bytes) -> None:
    os.ftruncate(mark, 0)
    os.pwrite(mark, owner, 0)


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
