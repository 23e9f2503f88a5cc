"""Outputs appear whole or not at all."""

import errno
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

NO_SPACE = (errno.ENOSPC, errno.EDQUOT)
_PROBE_BYTES = 2**20


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """A temporary name to write a file or folder under. It becomes `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = _partial(path)
    try:
        with _blaming_full_disk(path, path.parent):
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
        with _blaming_full_disk(folder, nearest):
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


def remove_unfinished(paths: Iterable[Path]) -> None:
    """Remove what this process was writing for `paths`."""
    for path in paths:
        _remove(_partial(path))


def _partial(path: Path) -> Path:
    return path.with_name(f".partial-{os.getpid()}-{path.name}")


@contextmanager
def _blaming_full_disk(path: Path, folder: Path) -> Iterator[None]:
    """netCDF-C reports a full disk as a lack of permission, or as an "HDF error"."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        if getattr(error, "errno", None) in NO_SPACE or _is_full(folder):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path)) from error
        raise


def _is_full(folder: Path) -> bool:
    """By trying, since the free space says nothing of quotas."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(os.urandom(_PROBE_BYTES))
            probe.flush()
            os.fsync(probe.fileno())
    except OSError as error:
        return error.errno in NO_SPACE
    return False


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
