"""Snakemake's side: start the server, hand it jobs, and wait for them."""

import atexit
import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from shoalcast.runner.order import Order

VARIABLE = "SHOALCAST_FORK"
FORKED = b"forked\n"
"""The first line of the server's answer. The second is the job's exit status."""
REFUSED = b"refused\n"
_SERVER = "shoalcast.runner.forking.server"
_STOPPED_BY_USER = (-signal.SIGINT, -signal.SIGTERM, -signal.SIGHUP)
_TEMPORARY_FOLDER = ("TMPDIR", "TMP", "TEMPDIR", "TEMP")


class Forker:
    """Snakemake calls `run` from one thread for each job."""

    def __init__(self) -> None:
        self._server: subprocess.Popen[bytes] | None = None
        self._surroundings: object = None
        atexit.register(self.close)

    def start(self) -> None:
        """Start a server, unless one runs that has the present variables and folder."""
        # The libraries of macOS do not survive a fork.
        if sys.platform != "linux" or os.environ.get(VARIABLE) == "0" or self._is_current():
            return
        self.close()
        self._surroundings = _surroundings()
        self._control, theirs = socket.socketpair()
        with theirs:
            self._server = subprocess.Popen(
                # With -P, a user's `random.py` in the project hides nothing from the libraries.
                [sys.executable, "-P", "-m", _SERVER, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stderr=subprocess.DEVNULL,  # If it fails, the scripts will show why.
            )

    def run(self, order: Order, temporary_folder: str | None) -> int | None:
        """The job's exit status, or None if it was not started and must run as a script."""
        server = self._server
        if server is None or not self._is_current():
            return None
        variables = {name: os.environ[name] for name in os.environ if _is_read_by_jobs(name)}
        if temporary_folder:
            variables |= dict.fromkeys(_TEMPORARY_FOLDER, str(temporary_folder))
        request = json.dumps({"order": asdict(order), "variables": variables}).encode()
        began = status = b""
        ours, theirs = socket.socketpair()
        with suppress(OSError), ours, theirs, ours.makefile("rb") as answer:
            socket.send_fds(self._control, [b"."], [theirs.fileno(), 2])
            theirs.close()
            ours.sendall(request + b"\n")
            began = answer.readline()
            status = answer.readline()
        if status:
            return int(status)
        if began == REFUSED:
            return None
        ended = server.wait()
        if began or ended in _STOPPED_BY_USER:
            return ended or 1
        return None

    def close(self) -> None:
        if self._server:
            self._control.close()
            self._server.terminate()
            self._server.wait()
            self._server = None

    def _is_current(self) -> bool:
        return self._server is not None and self._surroundings == _surroundings()


def _surroundings() -> object:
    """What the libraries may have read as they were imported."""
    variables = {name: os.environ[name] for name in os.environ if not _is_read_by_jobs(name)}
    return variables, Path.cwd()


def _is_read_by_jobs(variable: str) -> bool:
    """Ours, but for the one that tells JAX where its cache is."""
    return variable.startswith("SHOALCAST_") and variable != "SHOALCAST_CACHE"
