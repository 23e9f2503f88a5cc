"""The example inputs of `shoalcast init`, so that results from them are never taken for real.

Each says so in its own first bytes, which go with it wherever it is copied.
"""

import json
from collections.abc import Iterable
from pathlib import Path

from shoalcast.io.checksums import checksum
from shoalcast.io.provenance import EXAMPLE_NOTICE, SYNTHETIC_NOTICE

EXAMPLE_MARK = "Synthetic example. Replace it with your own"
_MARKS = [mark.encode() for mark in (EXAMPLE_MARK, SYNTHETIC_NOTICE, EXAMPLE_NOTICE)]
_HEAD_BYTES = 2**16
# In projects that were started before every example had a mark.
_OLD_LIST = Path(".shoalcast-examples.json")


def mark_example(path: Path) -> None:
    """Begin a text file with the mark, as a comment."""
    path.write_text(f"# {EXAMPLE_MARK} file.\n{path.read_text('utf-8')}", "utf-8")


def examples_among(paths: Iterable[str]) -> list[str]:
    """Those files that are examples, or synthetic results of another study."""
    listed = json.loads(_OLD_LIST.read_text("utf-8")) if _OLD_LIST.is_file() else []
    files = {path: Path(path) for path in paths if Path(path).is_file()}
    return sorted(
        path
        for path, file in files.items()
        if _has_mark(file) or (listed and checksum(file) in listed)
    )


def _has_mark(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES).replace(b"\0", b"")  # UTF-16 has a zero beside each letter.
    return any(mark in head for mark in _MARKS)
