"""End a run that fails or is interrupted with one line that says why.

Snakemake's last words are about its scheduler. So a job leaves its reason in a note, which
Snakemake's process prints as it ends.
"""

import atexit
import logging
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from shoalcast.core.errors import ShoalcastError
from shoalcast.io.atomic import NO_SPACE

INTERRUPTED = "Interrupted. No result is left incomplete. Run the same command again to continue."
INTERRUPTED_STATUS = 130
_FULL = "the disk is full, or your quota is. Free some space, and run the same command again."
_NOTE_VARIABLE = "SHOALCAST_RUN_NOTE"
_NOTE_BYTES = 4096


def one_line(error: BaseException) -> str | None:
    """For an error that the user can put right."""
    if isinstance(error, ShoalcastError):
        return str(error)
    if not isinstance(error, OSError):
        return None
    if error.errno in NO_SPACE:
        return f"{error.filename or Path.cwd()}: {_FULL}"
    return None if error.filename is None else f"{error.filename}: {error.strerror}."


def leave_note(line: str) -> None:
    """From a job. The first note stays, since later failures often follow from it."""
    with suppress(OSError, KeyError), Path(os.environ[_NOTE_VARIABLE]).open("r+b") as note:
        if not note.read().strip():
            note.seek(0)
            note.write(line.encode()[:_NOTE_BYTES])


def end_on_interrupt(clean_up: Callable[[], None]) -> None:
    """For a job. Python would raise only once compiled code returns, which may take hours."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        return
    reading, writing = os.pipe()
    os.set_blocking(writing, False)

    def wait() -> None:
        while os.read(reading, 1)[0] != signal.SIGINT:
            pass
        with suppress(OSError):
            clean_up()
        os._exit(INTERRUPTED_STATUS)

    signal.set_wakeup_fd(writing)
    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=wait, daemon=True).start()


@cache
def end_with_one_line(snakemakes_log: logging.Logger) -> "Ending":
    """For Snakemake's process."""
    ending = Ending()
    snakemakes_log.addFilter(ending)
    atexit.register(ending.say)
    logging.raiseExceptions = False  # A log on a full disk would add a traceback to each line.
    in_main_thread = threading.current_thread() is threading.main_thread()
    if in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, ending.interrupt)
    return ending


class Ending(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self._line = ""
        self._failed = False
        self._overruled = False
        self._messages: list[str] = []
        self._note: Path | None = None
        # Its space is taken now, so that a job can write to it when the disk is full.
        with suppress(OSError):
            descriptor, name = tempfile.mkstemp(prefix="shoalcast-")
            self._note = Path(name)
            with os.fdopen(descriptor, "wb") as note:
                note.write(b" " * _NOTE_BYTES)
            os.environ[_NOTE_VARIABLE] = name

    @property
    def interrupted(self) -> bool:
        return self._line == INTERRUPTED

    def explain(self, messages: list[str], guesses: list[str]) -> None:
        """Of the jobs that failed. Guesses are for those whose logs have no message."""
        noted = self._noted()
        if guesses and noted and noted not in messages:
            guesses = [noted]  # The disk was too full for the log.
        self._messages = messages if self._line else [*messages, *guesses]

    def fail(self, line: str) -> None:
        """End with this line and the exit status 1, even if Snakemake sees no fault."""
        self._line = line
        self._overruled = True

    def interrupt(self, *_: Any) -> None:
        self._line = INTERRUPTED
        sys.excepthook = lambda *_: None
        raise KeyboardInterrupt

    def filter(self, record: logging.LogRecord) -> bool:
        """Leave out the errors that our line explains."""
        if record.levelno < logging.ERROR:
            return True
        text = record.getMessage()
        if not self._line and any(os.strerror(code) in text for code in NO_SPACE):
            self._line = f"ERROR: {Path.cwd()}: {_FULL}"
        if "did not complete successfully" in text:
            self._failed = True
        from_our_job = "CalledProcessError" in text and "stage.py" in text
        return not self._line and not (from_our_job and self._noted())

    def say(self) -> None:
        noted = self._noted() if self._failed and not (self._messages or self._line) else ""
        for line in filter(None, [*self._messages, noted, self._line]):
            print(line, file=sys.stderr)
        if self._note:
            self._note.unlink(missing_ok=True)
        if self._overruled:  # Python is ending, and nothing else can change its status now.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(1)

    def _noted(self) -> str:
        with suppress(OSError):
            return self._note.read_text("utf-8", "ignore").strip() if self._note else ""
        return ""
