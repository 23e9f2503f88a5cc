"""A job's log: the job writes it, and the console reads its progress and its error from there.

That works on a cluster too, where the log is all that the two share.
"""

import logging
import os
import re
import sys
import warnings
from pathlib import Path
from typing import Any

from shoalcast.core.checks import Check, CheckId
from shoalcast.io import usage

VARIABLE = "SHOALCAST_JOB_OUTPUT"
"""`log` if jobs must leave the terminal to the console."""
_INDENT = "    "
_ERROR = re.compile(rf"^ERROR: .*(?:\n{_INDENT}.*)*", re.MULTILINE)
_INFO = re.compile(r"^INFO: (.*)\n", re.MULTILINE)
_PROGRESS = re.compile(r"(\w+ \d+(?: of \d+)?)(:.*)?")
_OF_THE_MACHINE = ("shoalcast.runner", "shoalcast.numerics", "shoalcast.core.runtime")
_TAIL_BYTES = 2**14
_log = logging.getLogger("shoalcast")


def log_to(path: Path) -> None:
    """Warnings also go to the job's record, and to the terminal if there is no console."""
    logging.raiseExceptions = False  # A log on a full disk would add a traceback to each line.
    _log.setLevel(logging.INFO)
    _log.propagate = False
    _log.addHandler(_WarningKeeper())
    path.write_text("")
    file = logging.FileHandler(path, encoding="utf-8")
    _add_handler(file, logging.INFO)
    if os.environ.get(VARIABLE) == "log":
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.stream.fileno(), stream.fileno())  # type: ignore[union-attr]
    else:
        _add_handler(logging.StreamHandler(), logging.WARNING)
    keep_users_warnings()


def latest_progress(path: Path) -> str:
    """Such as `iteration 12`, if the last message opens with one word and a count."""
    messages = _INFO.findall(_tail(path))
    found = _PROGRESS.fullmatch(messages[-1]) if messages else None
    return found[1] if found else ""


def last_error(path: Path) -> str:
    errors = _ERROR.findall(_tail(path))
    return errors[-1].replace(f"\n{_INDENT}", "\n") if errors else ""


class _Indenting(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return super().format(record).replace("\n", f"\n{_INDENT}")


class _WarningKeeper(logging.Handler):
    """Keeps every warning as a `Check`, also one that was logged as plain text."""

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if record.levelno != logging.WARNING or text in usage.warnings:
            return
        usage.warnings.append(text)
        id = CheckId.MACHINE if record.name.startswith(_OF_THE_MACHINE) else CheckId.RUN
        usage.checks.setdefault(getattr(record, "check", Check.warning(id, text)), [])


def _add_handler(handler: logging.Handler, level: int) -> None:
    handler.setLevel(level)
    handler.setFormatter(_Indenting("%(levelname)s: %(message)s"))
    _log.addHandler(handler)


def keep_users_warnings() -> None:
    """Python's warnings from the user's own code count as ours. A library's are only printed."""
    show = warnings.showwarning

    def show_or_log(message: Any, category: Any, filename: str, lineno: int, *rest: Any) -> None:
        from shoalcast.io.own_imports import is_installed

        if Path(filename).is_file() and not is_installed(Path(filename)):
            _log.warning("%s, line %d: %s", filename, lineno, message)
        else:
            show(message, category, filename, lineno, *rest)

    warnings.showwarning = show_or_log  # type: ignore[assignment]


def _tail(path: Path) -> str:
    try:
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
            return file.read().decode("utf-8", "replace")
    except OSError:
        return ""
