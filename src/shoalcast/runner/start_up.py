"""Set a process up, and cut what it pays before its work begins. A run has about a hundred jobs."""

import atexit
import gc
import os
import shutil
import tempfile
from pathlib import Path

from shoalcast.core import runtime


def prepare_for_jobs(threads: int) -> None:
    """Call before importing NumPy or JAX."""
    collect_garbage_rarely()
    runtime.limit_threads(threads)
    runtime.keep_compiled_code()
    runtime.keep_freed_memory()


def collect_garbage_rarely() -> None:
    """Imports make many objects and no garbage, and by default each 700 start a collection."""
    gc.set_threshold(50_000)


def skip_last_collection() -> None:
    gc.freeze()


def use_writable_caches() -> None:
    """Keep the caches in the project's `.snakemake/` where the home folder is read-only.

    A cluster's jobs inherit these variables, and all nodes share the project's folder. A command
    outside a project starts no jobs, and its caches end with it.
    """
    home_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    existing = filter(os.path.exists, (home_cache, *home_cache.parents))
    if os.access(next(existing), os.W_OK):
        return
    folder = Path(".snakemake", f"cache-{os.geteuid()}").absolute()
    try:
        folder.mkdir(0o700, exist_ok=True)
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="shoalcast-cache-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["XDG_CACHE_HOME"] = str(folder)
    for variable in ("SHOALCAST_CACHE", "MPLCONFIGDIR"):
        os.environ.setdefault(variable, str(folder / variable.lower()))
