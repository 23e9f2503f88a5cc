"""Run one workflow job."""

import json
import logging
import sys
from contextlib import ExitStack
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from shoalcast import runtime
from shoalcast.errors import ShoalcastError
from shoalcast.io.atomic import atomically

_log = logging.getLogger("shoalcast")


def run(snakemake: Any) -> None:
    """Call the stage that the rule planned. `snakemake` is the object that scripts are given."""
    runtime.limit_threads(snakemake.threads)
    runtime.keep_compiled_code()
    _log_to(Path(snakemake.log[0]))
    from shoalcast.stages.job import Job  # NumPy reads its thread limit on import

    order = json.loads(snakemake.params.order)
    inputs = {
        name: [Path(path) for path in ([paths] if isinstance(paths, str) else paths)]
        for name, paths in snakemake.input.items()
    }
    try:
        with ExitStack() as stack:
            outputs = {
                name: stack.enter_context(atomically(Path(path)))
                for name, path in snakemake.output.items()
            }
            job = Job(order, dict(snakemake.wildcards.items()), inputs, outputs, snakemake.threads)
            resolve_name(order["function"])(job)
    except ShoalcastError as error:
        _log.error("study %s: %s", snakemake.wildcards.get("study"), error)
        sys.exit(1)
    except Exception:
        _log.exception("%s failed", order["function"])
        sys.exit(1)


def _log_to(path: Path) -> None:
    """Everything goes to the job's log, and warnings to the terminal too."""
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    for handler in (terminal, logging.FileHandler(path, mode="w", encoding="utf-8")):
        handler.setFormatter(logging.Formatter("%(levelname)s: %(message)s"))
        _log.addHandler(handler)
    _log.setLevel(logging.INFO)
    _log.propagate = False
