"""What the server imports, and what a forked job must renew.

Our models and plots are not here. Some change a library's settings as they are imported, so a
job imports just those that it would as a script.
"""

import gc
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module

import psutil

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
