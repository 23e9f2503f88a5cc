"""What this process used that no setting names, and what it warned of.

A job's record takes both from here.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from shoalcast.core.checks import Check
from shoalcast.io.checksums import checksum

ABSENT = "absent"

files_read: dict[str, str] = {}
"""Checksums by path."""
paths_watched: dict[str, str] = {}
"""States by path, of what matters without being an input: a folder that was listed, or a file
that was looked for in vain."""
defaults: dict[str, Any] = {}
warnings: list[str] = []
checks: dict[Check, list[str]] = {}
"""Each warning, with the fits that it is about if the job knows them."""


@contextmanager
def unrecorded() -> Iterator[None]:
    """Forget what a block used and warned of, because no result depends on that block."""
    all_notes: list[dict] = [files_read, paths_watched, defaults, checks]
    kept = [(notes, dict(notes)) for notes in all_notes]
    count = len(warnings)
    try:
        yield
    finally:
        del warnings[count:]
        for notes, before in kept:
            notes.clear()
            notes.update(before)


def state_of(name: str) -> str:
    """A checksum of a file's content or of a folder's names, or `ABSENT`."""
    path = Path(name)
    try:
        if path.is_dir():
            names = [one.name for one in path.iterdir() if not one.name.startswith((".", "__"))]
            return hashlib.sha256(json.dumps(sorted(names)).encode()).hexdigest()
        return checksum(path) if path.is_file() else ABSENT
    except OSError:
        return ABSENT
