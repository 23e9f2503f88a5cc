"""The example inputs of `shoalcast init`, so that results from them are never taken for real."""

import json
from collections.abc import Iterable
from pathlib import Path

from shoalcast.io.checksums import checksum, checksums

_LIST = ".shoalcast-examples.json"


def note_examples(project: Path, files: Iterable[Path]) -> None:
    known = _known(project) | set(checksums(files).values())
    (project / _LIST).write_text(json.dumps(sorted(known), indent=1), "utf-8")


def examples_among(paths: Iterable[str]) -> list[str]:
    """Those files of the current project that still hold an example's content."""
    known = _known(Path())
    return sorted({path for path in paths if known and checksum(Path(path)) in known})


def _known(project: Path) -> set[str]:
    listing = project / _LIST
    return set(json.loads(listing.read_text("utf-8"))) if listing.is_file() else set()
