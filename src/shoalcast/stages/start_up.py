"""Cut what every job pays before its work begins. A run has about a hundred jobs."""

import gc
import sys
from typing import Any


def collect_garbage_rarely() -> None:
    """Imports make many objects and no garbage, and by default each 700 start a collection."""
    gc.set_threshold(50_000)


def skip_last_collection() -> None:
    gc.freeze()


def defer_array_libraries() -> None:
    """xarray imports Dask and Pint only to ask whether an array is theirs, which takes 0.5 s.

    No array can be theirs until someone imports them. If xarray's private table of array libraries
    is ever gone, this does nothing.
    """
    checks = sys.modules.get("xarray.namedarray.pycompat")
    table = getattr(checks, "_cached_duck_array_modules", {})
    for library, module in (("dask", "dask.array"), ("pint", "pint")):
        table.setdefault(library, _Deferred(checks, library, module))


class _Deferred:
    def __init__(self, checks: Any, library: str, module: str) -> None:
        self._checks, self._library, self._module = checks, library, module

    def __getattr__(self, name: str) -> Any:
        if name == "type" and self._module not in sys.modules:
            return ()
        loaded = self._checks.DuckArrayModule(self._library)
        self._checks._cached_duck_array_modules[self._library] = loaded
        return getattr(loaded, name)
