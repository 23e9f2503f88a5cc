"""Let a user's Python file import the modules beside it, as they are now."""

import importlib
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

import cloudpickle

_INSTALLED = (Path(sysconfig.get_path("stdlib")), Path(__file__).parents[1])
_modules: dict[str, ModuleType] = {}
_folders: list[str] = []


def is_installed(path: Path) -> bool:
    """Whether it is part of Python, of a library or of shoalcast."""
    in_library = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_library or any(path.is_relative_to(folder) for folder in _INSTALLED)


@contextmanager
def importing_beside(file: Path) -> Iterator[None]:
    """Look first in the file's folder, and then in the project's.

    Afterwards both come last, so that a user's `random.py` hides nothing from our libraries.
    """
    _forget()
    before = list(sys.path)
    finder = _Finder()
    sys.path[:0] = [str(file.absolute().parent), str(Path.cwd())]
    sys.meta_path.insert(0, finder)
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        _folders.extend(folder for folder in dict.fromkeys(sys.path) if folder not in before)
        sys.path[:] = [*before, *_folders]
        _modules.update({name: sys.modules[name] for name in finder.found if name in sys.modules})
        for module in _modules.values():
            # A Dask worker may lack the module, or hold an older one.
            cloudpickle.register_pickle_by_value(module)


def _forget() -> None:
    """Another study's model may have helpers of the same names."""
    for name, module in _modules.items():
        with suppress(ValueError):
            cloudpickle.unregister_pickle_by_value(module)
        sys.modules.pop(name, None)
    sys.path[:] = [folder for folder in sys.path if folder not in _folders]
    _modules.clear()
    _folders.clear()


class _SourceLoader(SourceFileLoader):
    """Python trusts its bytecode while the source keeps its size and its date in whole seconds."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class _Finder:
    def __init__(self) -> None:
        self.found: list[str] = []

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        others = (one for one in sys.meta_path if one is not self and hasattr(one, "find_spec"))
        spec = next(filter(None, (one.find_spec(name, path, target) for one in others)), None)
        if spec is None:
            return None
        places = [spec.origin] if spec.has_location else spec.submodule_search_locations
        if places and not any(is_installed(Path(str(place))) for place in places):
            self.found.append(name)
            if isinstance(spec.loader, SourceFileLoader):
                spec.loader = _SourceLoader(name, str(spec.origin))
        return spec
