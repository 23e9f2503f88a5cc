"""What the server imports, and what a forked job must renew.

Our models and plots are not here. Some change a library's settings as they are imported, so a
job imports just those that it would as a script.
"""

import gc
import sys
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any

import psutil

from shoalcast.io.provenance import library_versions
from shoalcast.registry import ESTIMATORS

FIRST = (
    *("shoalcast.runner.job", "shoalcast.runner.record"),
    *("jax.numpy", "jax.scipy.stats", "jax.flatten_util", "jaxlib.mlir.dialects.mhlo"),
    *("scipy.special", "pandas", "xarray", "netCDF4"),
    *("dask.array", "pint", "distributed"),  # xarray imports these on first use.
)
LATER = (
    *("matplotlib", "matplotlib.text", "matplotlib.axes", "matplotlib.figure"),
    *("matplotlib.backends.backend_agg", "scipy.linalg", "scipy.optimize", "jinja2"),
)
"""While no job is waiting. A job that comes sooner imports them itself."""


def load(modules: Iterable[str]) -> None:
    for module in modules:
        with suppress(ImportError):  # The job that needs it will say so.
            import_module(module)


def load_first() -> None:
    load(FIRST)
    load(path.partition(":")[0] for path in ESTIMATORS.values())
    library_versions()  # It keeps its answer, which every record needs.


def load_settings(plan: Mapping[str, Any]) -> None:
    if kind := plan.get("kind"):
        load([kind.partition(":")[0]])


def safe_to_fork() -> bool:
    """A fork keeps only one thread, so it would wait for ever on a lock that another held.

    JAX starts its threads with its backend.
    """
    return psutil.Process().num_threads() == 1


def keep_pages_shared() -> None:
    """A job's garbage collector would otherwise touch, and so copy, all that was imported."""
    gc.freeze()


def renew() -> None:
    """In a forked job, once its variables are set."""
    tempfile.tempdir = None
    if dask := sys.modules.get("dask"):
        dask.config.refresh()
    if random := sys.modules.get("numpy.random"):
        random.seed()
