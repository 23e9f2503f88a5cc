"""Run a user's Python file, and note every file that it depends on."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from shoalcast.core.errors import InputError, suggest
from shoalcast.core.extensions import OwnCode
from shoalcast.io.own_files import noting_files
from shoalcast.io.own_imports import importing_beside
from shoalcast.io.text import unreadable


def load(code: OwnCode) -> Any:
    """Return the function, class or value that `file.py:name` stands for."""
    with running(code.file) as names:
        if code.name not in names:
            own = [name for name in names if not name.startswith("_")]
            remedy = suggest(code.name, own) if own else "Define it"
            raise InputError(code.file, "", f"the file does not define '{code.name}'", remedy)
        return names[code.name]


@contextmanager
def running(file: str, copy: Path | None = None) -> Iterator[dict[str, Any]]:
    """Run the file, or the workflow's `copy` of it, and give the names that it defines.

    Files that are opened within the block are noted too.
    """
    try:
        source = (copy or Path(file)).read_bytes()
    except OSError as error:
        raise unreadable(copy or Path(file), error) from None
    names: dict[str, Any] = {"__name__": "own_model", "__file__": file}
    with importing_beside(Path(file)), noting_files(Path(file)):
        try:
            exec(compile(source, file, "exec"), names)
        except Exception as error:
            raise failure_in(file, error, "Correct the file") from error
        yield names


def failure_in(file: str, error: Exception, remedy: str) -> InputError:
    """Turn an exception of the user's code into an error that names its line."""
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file
    ]
    line = frames[-1].lineno if frames else getattr(error, "lineno", None)
    first_line = str(error).partition("\n")[0].rstrip(".")
    problem = f"{type(error).__name__}: {first_line}"
    return InputError(file, f"line {line}" if line else "", problem, remedy)
