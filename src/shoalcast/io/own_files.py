"""Find every file on which a user's Python file depends, by watching it run.

Python tells an audit hook of each file that it opens and each folder that it lists. A library in C
does not. So netCDF4 is watched by itself, and any string in the code that names a file counts too.
"""

import ast
import glob
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import netCDF4

from shoalcast.core.runtime import cache_folder
from shoalcast.io import usage
from shoalcast.io.own_imports import is_installed
from shoalcast.io.provenance import LIBRARIES

_FILE_NAME = re.compile(r"[\w./-]*\w\.[A-Za-z]\w{0,7}")
_WRITING = os.O_WRONLY | os.O_TRUNC | os.O_APPEND
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/lib", "/usr/share", "~/.cache", "~/.config")
_CACHE_VARIABLES = (
    "XDG_CACHE_HOME",
    "JAX_COMPILATION_CACHE_DIR",
    "NUMBA_CACHE_DIR",
    "MPLCONFIGDIR",
)
_Dataset: Any = netCDF4.Dataset


@dataclass
class _Seen:
    read: set[str] = field(default_factory=set)
    written: set[str] = field(default_factory=set)
    patterns: set[str] = field(default_factory=set)


_watches: list[_Seen] = []


@contextmanager
def noting_files(file: Path) -> Iterator[None]:
    """Add to `usage` what the block reads as it runs the code of `file`."""
    _install_hook()
    seen = _Seen()
    _watches.append(seen)
    netCDF4.Dataset = _WatchedDataset  # type: ignore[misc]
    try:
        yield
    finally:
        netCDF4.Dataset = _Dataset  # type: ignore[misc]
        _watches.pop()
    read = {_full(file), *map(Path, seen.read)}
    for pattern in seen.patterns:
        read.update(map(_full, glob.glob(pattern)))  # noqa: PTH207
    own = set(filter(_is_own, read))
    trees = {path: tree for path in own if (tree := _parsed(path))}
    for path, tree in trees.items():
        own.update(filter(_is_own, _named_files(tree, path.parent)))
    for path in sorted((own | _other_packages(trees.values())) - set(map(Path, seen.written))):
        _note(path)


@cache
def _install_hook() -> None:
    """Once, since a hook cannot be removed."""
    sys.addaudithook(_audit)


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if not _watches:
        return
    if event == "open":
        _see(arguments[0], writing=bool(arguments[2] & _WRITING))
    elif event in ("sqlite3.connect", "ctypes.dlopen"):
        _see(arguments[0])
    elif event == "glob.glob":
        _watches[-1].patterns.add(os.fsdecode(arguments[0]))
    elif event in ("os.listdir", "os.scandir"):
        caller = sys._getframe(1).f_globals.get("__name__", "")
        if "importlib" not in caller:  # It lists every folder in which it looks for a module.
            _see(arguments[0] or ".")


def _see(name: Any, writing: bool = False) -> None:
    if _watches and isinstance(name, str | bytes | os.PathLike):
        seen = _watches[-1]
        (seen.written if writing else seen.read).add(str(_full(os.fsdecode(name))))


class _LikeDataset(type):
    def __instancecheck__(cls, instance: Any) -> bool:
        return isinstance(instance, _Dataset)


class _WatchedDataset(_Dataset, metaclass=_LikeDataset):
    def __new__(cls, filename: Any, mode: str = "r", *more: Any, **options: Any) -> Any:
        _see(filename, writing=mode.startswith(("w", "x")))
        if cls is _WatchedDataset:
            return _Dataset(filename, mode, *more, **options)
        return super().__new__(cls)


def _full(path: str | Path) -> Path:
    """Without following links, since a link may be pointed elsewhere."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def _is_own(path: Path) -> bool:
    if is_installed(path) or not {"__pycache__", ".snakemake"}.isdisjoint(path.parts):
        return False
    caches = filter(None, map(os.environ.get, _CACHE_VARIABLES))
    others = [_full(os.path.expanduser(at)) for at in (*_SYSTEM, *caches, str(cache_folder()))]  # noqa: PTH111
    return not any(path.is_relative_to(at) and not Path.cwd().is_relative_to(at) for at in others)


def _parsed(path: Path) -> ast.AST | None:
    with suppress(OSError, SyntaxError, ValueError):
        return ast.parse(path.read_bytes()) if path.suffix == ".py" else None
    return None


def _named_files(tree: ast.AST, home: Path) -> Iterator[Path]:
    """Also those that are not there, since the code may ask whether they are."""
    constants = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
    texts = [text for text in constants if isinstance(text, str) and text.isprintable()]
    starts = {Path.cwd(), home}
    # Unlike Path's, these answer False for a text that is too long for a name.
    is_file = os.path.isfile
    is_folder = os.path.isdir
    folders = starts | {at / text for at in starts for text in texts if is_folder(at / text)}
    for folder in folders:
        for text in texts:
            if is_file(folder / text) or _FILE_NAME.fullmatch(text):
                yield _full(folder / text)


def _other_packages(trees: Iterable[ast.AST]) -> set[Path]:
    """The modules of the packages that the code imports, but for those whose versions we keep."""
    names: set[str] = set()
    for node in (node for tree in trees for node in ast.walk(tree)):
        if isinstance(node, ast.Import):
            names.update(alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module.partition(".")[0])
    names -= {*sys.stdlib_module_names, *LIBRARIES, "shoalcast"}
    modules = [one for name, one in list(sys.modules.items()) if name.partition(".")[0] in names]
    return {_full(file) for one in modules if (file := getattr(one, "__file__", None))}


def _note(path: Path) -> None:
    relative = Path(os.path.relpath(path)).as_posix()
    inside = path.is_relative_to(Path.cwd())
    name = relative if inside else path.as_posix()
    state = usage.state_of(name)
    is_input = state != usage.ABSENT and not path.is_dir()
    if is_input:
        usage.files_read[name] = state
    elif inside or state != usage.ABSENT:
        usage.paths_watched[name] = state
    if is_input and not inside and not is_installed(path):
        # The code may find it from the project's folder, and both may be copied elsewhere.
        usage.paths_watched[relative] = state
