"""Run a user's Python file, and note every file that it depends on."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from shoalcast.core.errors import InputError, suggest
from shoalcast.core.extensions import OwnCode
from shoalcast.core.own_failures import trying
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
        with trying(file, "Correct the file"):
            exec(compile(source, file, "exec"), names)
        yield names
