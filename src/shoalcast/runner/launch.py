"""Run one workflow job."""

import json
import logging
import sys
from contextlib import ExitStack
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from shoalcast.core import runtime
from shoalcast.io.atomic import atomically, remove_unfinished
from shoalcast.runner import start_up
from shoalcast.runner.ending import end_on_interrupt, leave_note, one_line
from shoalcast.runner.recovery import end_with_run

_log = logging.getLogger("shoalcast")


def run(snakemake: Any) -> None:
    """Call the stage that the rule planned. `snakemake` is the object that scripts are given."""
    end_on_interrupt(lambda: remove_unfinished(map(Path, snakemake.output)))
    start_up.collect_garbage_rarely()
    runtime.limit_threads(snakemake.threads)
    runtime.keep_compiled_code()
    runtime.keep_freed_memory()
    end_with_run()
    try:
        _log_to(Path(snakemake.log[0]))
        _run_stage(snakemake)
    except Exception as error:
        if line := one_line(error):
            study = snakemake.wildcards.get("study")
            line = f"study {study}: {line}" if study else line
            _log.error("%s", line)
            leave_note(f"ERROR: {line}")
        else:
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
    logging.raiseExceptions = False  # A log on a full disk would add a traceback to each line.
    _log.setLevel(logging.INFO)
    _log.propagate = False
    _add_handler(logging.StreamHandler(), logging.WARNING)
    _add_handler(logging.FileHandler(path, mode="w", encoding="utf-8"), logging.INFO)


def _add_handler(handler: logging.Handler, level: int) -> None:
    handler.setLevel(level)
    handler.setFormatter(logging.Formatter("%(levelname)s: %(message)s"))
    _log.addHandler(handler)
