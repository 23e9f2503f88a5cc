"""Show the status: on a terminal as one line that is rewritten, and elsewhere as a few lines."""

import os
import textwrap
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from shoalcast.runner.console.status import RunningJob, Status

_TICK_SECONDS = 0.25
_SHORTEST_GAP = 10
_LONGEST_GAP = 300  # CI services end a job that prints nothing for ten minutes.
_USUAL_WIDTH = 80
_WIDTH_IN_A_FILE = 200


class Display:
    """It writes no escape codes, so any terminal will do.

    What a user's own code prints would mix with a rewritten line, so whole lines stand beside it.
    """

    def __init__(self, stream: TextIO, status: Status) -> None:
        self._stream = stream
        self._status = status
        self._terminal = stream.isatty()
        self._lock = threading.RLock()
        self._shown = ""
        self._next_line = _SHORTEST_GAP / 2 if self._terminal else 0.0
        self._pointed_to: set[RunningJob] = set()
        self._stopped = threading.Event()

    @contextmanager
    def ticking(self) -> Iterator[None]:
        def tick() -> None:
            while not self._stopped.wait(_TICK_SECONDS):
                self.refresh()

        thread = threading.Thread(target=tick, daemon=True)
        thread.start()
        try:
            yield
        finally:
            self.stop()
            thread.join()
            self._rewrite("")

    def stop(self) -> None:
        self._stopped.set()

    def refresh(self) -> None:
        status = self._status
        with self._lock:
            self._point_to_failures()
            if self._terminal and not status.users_code_may_print:
                self._rewrite(status.line(self._width()))
                self._next_line = status.seconds + _SHORTEST_GAP / 2
                return
            self._rewrite("")
            has_begun = status.total or status.seconds > _SHORTEST_GAP
            if has_begun and status.seconds >= self._next_line:
                self.say(status.line(_WIDTH_IN_A_FILE))
                gap = min(max(status.seconds / 2, _SHORTEST_GAP), _LONGEST_GAP)
                self._next_line = status.seconds + gap

    @contextmanager
    def cleared(self) -> Iterator[None]:
        """For others to write whole lines."""
        with self._lock:
            self._rewrite("")
            yield

    def say(self, text: str) -> None:
        with self.cleared():
            self._write(f"{text}\n")

    def say_wrapped(self, text: str) -> None:
        """Between words on a terminal. In a file, one line is easier to search."""
        if self._terminal:
            text = textwrap.fill(
                text,
                self._width(),
                subsequent_indent="  ",
                break_long_words=False,
                break_on_hyphens=False,
            )
        self.say(text)

    def _point_to_failures(self) -> None:
        """Their messages end the run, but other jobs may put that off for hours."""
        for job, when in self._status.failed.copy().values():
            waited = self._status.seconds - when
            if job.log and waited > _SHORTEST_GAP and job not in self._pointed_to:
                self._pointed_to.add(job)
                self.say(f"The job {job.name()} failed. Others still run. See {job.log}")

    def _rewrite(self, line: str) -> None:
        with self._lock:
            if line != self._shown:
                self._write(f"\r{line.ljust(min(len(self._shown), self._width()))}\r")
                self._shown = line

    def _write(self, text: str) -> None:
        with suppress(OSError):  # A closed pipe or a full disk must not stop the jobs.
            self._stream.write(text)
            self._stream.flush()

    def _width(self) -> int:
        """Without the last column, at which some terminals begin a new line."""
        try:
            columns = os.get_terminal_size(self._stream.fileno()).columns
        except OSError:
            columns = 0
        return max((columns or _USUAL_WIDTH) - 1, 1)
