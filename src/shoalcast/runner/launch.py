"""Run one workflow job."""

import json
import logging
import sys
from contextlib import ExitStack
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from shoalcast.core import runtime
from shoalcast.core.errors import ShoalcastError
from shoalcast.io.atomic import atomically
from shoalcast.runner import start_up
from shoalcast.runner.recovery import end_with_run

_log = logging.getLogger("shoalcast")


def run(snakemake: Any) -> None:
    """Call the stage that the rule planned. `snakemake` is the object that scripts are given."""
    start_up.collect_garbage_rarely()
    runtime.limit_threads(snakemake.threads)
    runtime.keep_compiled_code()
    runtime.keep_freed_memory()
    end_with_run()
    _log_to(Path(snakemake.log[0]))
    try:
        _run_stage(snakemake)
    except ShoalcastError as error:
        _log.error("study %s: %s", snakemake.wildcards.get("study"), error)
        sys.exit(1)
    except Exception:
        _log.exception("rule %s failed", snakemake.rule)
        sys.exit(1)
    start_up.skip_last_collection()


def _run_stage(snakemake: Any) -> None:
    # Imported here, since NumPy reads its thread limit on import.
    from shoalcast.runner.job import Job
    from shoalcast.runner.record import Recorder

    plan = json.loads(snakemake.params.plan)
    wildcards = dict(snakemake.wildcards.items())
    inputs = {
        name: [Path(path) for path in ([paths] if isinstance(paths, str) else paths)]
        for name, paths in snakemake.input.items()
    }
    _log.info("%s %s, on %d thread(s)", snakemake.rule, wildcards, snakemake.threads)
    recorder = Recorder(snakemake, plan)
    stage = resolve_name(plan["function"])
    with ExitStack() as stack:
        outputs = {
            name: stack.enter_context(atomically(Path(path)))
            for name, path in snakemake.output.items()
        }
        stage(Job(plan, wildcards, inputs, outputs, snakemake.threads))
    recorder.finish()
    _log.info("wrote %s", ", ".join(snakemake.output))


def _log_to(path: Path) -> None:
    """Everything goes to the job's log, and warnings to the terminal too."""
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    for handler in (terminal, logging.FileHandler(path, mode="w", encoding="utf-8")):
        handler.setFormatter(logging.Formatter("%(levelname)s: %(message)s"))
        _log.addHandler(handler)
    _log.setLevel(logging.INFO)
    _log.propagate = False
