"""SHA-256 checksums of files."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from shoalcast.core.runtime import cache_folder
from shoalcast.io.atomic import atomically

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_ZARR_METADATA = (".zarray", ".zattrs", ".zgroup")
_WORTH_REMEMBERING = 16 * 2**20


def fresh_checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checksum(path: Path) -> str:
    """A large file is read once, and again only after it was written to, touched or replaced."""
    status = path.stat()
    if status.st_size < _WORTH_REMEMBERING:
        return fresh_checksum(path)
    identity = path.resolve(), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    note = cache_folder() / "checksums" / hashlib.sha256(repr(identity).encode()).hexdigest()
    with suppress(OSError):
        if remembered := note.read_text("ascii"):
            return remembered
    found = fresh_checksum(path)
    with suppress(OSError), atomically(note) as partial:  # The cache may be read-only.
        partial.write_text(found, "ascii")
    return found


def checksums(paths: Iterable[Path]) -> dict[str, str]:
    """By path. A folder stands for the files in it."""
    return {file.as_posix(): checksum(file) for path in paths for file in files_in(path)}


def files_in(path: Path) -> Iterator[Path]:
    """List a file itself, or all below a folder but hidden ones, such as Snakemake's and Finder's.

    A shapefile stands for the files of its name that are read with it.
    """
    yield from _files_below(path)
    if path.suffix.lower() == ".shp" and path.is_file():
        for file in sorted(path.parent.iterdir()):
            if file.stem == path.stem and file.suffix.lower() in SHAPEFILE_PARTS:
                yield file


def _files_below(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    for child in sorted(path.iterdir()):
        if not child.name.startswith(".") or child.name in _ZARR_METADATA:
            yield from _files_below(child)
