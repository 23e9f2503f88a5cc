"""Outputs appear whole or not at all."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """A temporary name to write a file or folder under. It becomes `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial-{os.getpid()}-{path.name}")
    try:
        yield partial
        if partial.is_dir():
            _remove(path)
        partial.replace(path)
    finally:
        _remove(partial)


@contextmanager
def files_together(folder: Path) -> Iterator[Path]:
    """A scratch folder, whose files join those in `folder` if the block succeeds."""
    nearest = next(parent for parent in (folder, *folder.absolute().parents) if parent.is_dir())
    scratch = nearest / f".partial-{os.getpid()}-{folder.name}"
    scratch.mkdir()
    try:
        yield scratch
        folder.mkdir(parents=True, exist_ok=True)
        for file in scratch.iterdir():
            file.replace(folder / file.name)
    finally:
        _remove(scratch)


def remove_abandoned(folder: Path, is_running: Callable[[int], bool]) -> None:
    """Remove what killed processes were writing anywhere below `folder`."""
    for partial in sorted(folder.rglob(".partial-*-*")):
        writer = partial.name.split("-")[1]
        if writer.isdecimal() and not is_running(int(writer)):
            _remove(partial)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
