"""Snakemake's side: start the server, hand it jobs, and wait for them."""

import json
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from shoalcast.runner.order import Order

FORKED = b"forked\n"
"""The first line of the server's answer. The second is the job's exit status."""
REFUSED = b"refused\n"
_SERVER = "shoalcast.runner.forking.server"
_STOPPED_BY_USER = (-signal.SIGINT, -signal.SIGTERM, -signal.SIGHUP)
_TEMPORARY_FOLDER = ("TMPDIR", "TMP", "TEMPDIR", "TEMP")


class Forker:
    """Snakemake calls `run` from one thread for each job."""

    def __init__(self, modules: Sequence[str]) -> None:
        self._surroundings = _surroundings()
        self._control, theirs = socket.socketpair()
        with theirs:
            self._server = subprocess.Popen(
                # With -P, a user's `random.py` in the project hides nothing from the libraries.
                [sys.executable, "-P", "-m", _SERVER, str(theirs.fileno()), *modules],
                pass_fds=[theirs.fileno()],
                stderr=subprocess.DEVNULL,  # If it fails, the scripts will show why.
            )

    def run(self, order: Order, temporary_folder: str | None) -> int | None:
        """The job's exit status, or None if it was not started and must run as a script."""
        if (
            _surroundings() != self._surroundings
        ):  # Libraries read variables when they are imported.
            return None
        variables = (
            dict.fromkeys(_TEMPORARY_FOLDER, str(temporary_folder)) if temporary_folder else {}
        )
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
        ended = self._server.wait()
        if began or ended in _STOPPED_BY_USER:
            return ended or 1
        return None

    def close(self) -> None:
        self._control.close()
        self._server.terminate()
        self._server.wait()


def _surroundings() -> object:
    return dict(os.environ), Path.cwd()
