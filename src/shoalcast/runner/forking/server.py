"""The process that imports the libraries and forks the jobs. It runs no job's code itself.

Its one argument is a socket from Snakemake, on which each job arrives as a socket of its own,
with Snakemake's stderr.
"""

import atexit
import json
import os
import select
import signal
import socket
import sys
from contextlib import suppress
from typing import Any

from shoalcast.core import runtime
from shoalcast.runner import launch, start_up
from shoalcast.runner.forking import libraries
from shoalcast.runner.forking.client import FORKED, REFUSED
from shoalcast.runner.order import Order


class _Server:
    def __init__(self, control: socket.socket) -> None:
        self._control = control
        self._jobs: dict[int, socket.socket] = {}
        self._woken, self._waker = socket.socketpair()
        self._waker.setblocking(False)

    def serve(self) -> dict[str, Any] | None:
        """Returns in each forked process with its request, and here with None when the run ends."""
        signal.set_wakeup_fd(self._waker.fileno())
        signal.signal(signal.SIGCHLD, lambda *_: None)
        later = list(libraries.LATER)
        while True:
            wait = 0 if later else None
            ready, _, _ = select.select([self._control, self._woken], [], [], wait)
            if self._woken in ready:
                self._woken.recv(1024)
                self._report_ended_jobs()
            elif self._control in ready:
                _, descriptors, _, _ = socket.recv_fds(self._control, 1, 2)
                if not descriptors:
                    return None
                if request := self._fork(*descriptors):
                    return request
            else:
                libraries.load([later.pop(0)])

    def end_jobs(self) -> None:
        for pid in self._jobs:
            os.kill(pid, signal.SIGKILL)

    def _fork(self, descriptor: int, stderr: int) -> dict[str, Any] | None:
        job = socket.socket(fileno=descriptor)
        with job.makefile("rb") as lines:
            request = json.loads(lines.readline())
        libraries.load_settings(request["order"]["plan"])
        if not libraries.safe_to_fork():
            job.sendall(REFUSED)
            job.close()
            os.close(stderr)
            return None
        job.sendall(FORKED)
        libraries.keep_pages_shared()
        if pid := os.fork():
            self._jobs[pid] = job
            os.close(stderr)
            return None
        os.dup2(stderr, 2)
        os.close(stderr)
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for other in (self._control, self._woken, self._waker, *self._jobs.values()):
            other.close()
        self._jobs.clear()
        # It stays open, so that Snakemake waits for this job even if the server dies.
        os.set_inheritable(job.detach(), False)
        return request

    def _report_ended_jobs(self) -> None:
        for pid in list(self._jobs):
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                with suppress(OSError), self._jobs.pop(pid) as job:
                    job.sendall(b"%d\n" % os.waitstatus_to_exitcode(status))


def main() -> None:
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # No job may start after Ctrl-C.
    status = 1

    @atexit.register  # The first, so it runs after all others.
    def end_at_once() -> None:
        """Python would free every object, and a job would first have to copy each page of them."""
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, ValueError):
                stream.flush()
        os._exit(status)

    status = _serve_or_work()


def _serve_or_work() -> int:
    start_up.prepare_for_jobs(threads=1)
    libraries.load_first()
    server = _Server(socket.socket(fileno=int(sys.argv[1])))
    try:
        request = server.serve()
    finally:
        server.end_jobs()
    if request is None:
        return 0
    order = Order(**request["order"])
    os.environ.update(request["variables"])
    runtime.limit_threads(order.threads)
    libraries.renew()
    return launch.carry_out(order)


if __name__ == "__main__":  # Dask's workers import this file too.
    main()
