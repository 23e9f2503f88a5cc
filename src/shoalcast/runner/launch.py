"""Run one workflow job."""

import logging
import sys
from contextlib import ExitStack
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from shoalcast.io.atomic import atomically, remove_unfinished
from shoalcast.runner import start_up
from shoalcast.runner.ending import end_on_interrupt, leave_note, one_line
from shoalcast.runner.job_log import log_to
from shoalcast.runner.order import Order
from shoalcast.runner.recovery import end_with_run

_log = logging.getLogger("shoalcast")


def run(snakemake: Any) -> None:
    """Call the stage that the rule planned. `snakemake` is the object that scripts are given."""
    sys.exit(carry_out(Order.of(snakemake)))


def carry_out(order: Order) -> int:
    """In a process that does nothing else. Returns its exit status."""
    end_on_interrupt(lambda: remove_unfinished(map(Path, order.outputs.values())))
    try:
        log_to(Path(order.log))
        start_up.prepare_for_jobs(order.threads)
        end_with_run()
        _run_stage(order)
    except Exception as error:
        _report(error, order)
        return 1
    start_up.skip_last_collection()
    return 0


def _run_stage(order: Order) -> None:
    # Imported here, since NumPy reads its thread limit on import.
    from shoalcast.runner.job import Job
    from shoalcast.runner.record import Recorder

    inputs = {name: [Path(path) for path in paths] for name, paths in order.inputs.items()}
    _log.info("%s %s, on %d thread(s)", order.rule, order.wildcards, order.threads)
    recorder = Recorder(order)
    stage = resolve_name(order.plan["function"])
    with ExitStack() as stack:
        outputs = {
            name: stack.enter_context(atomically(Path(path)))
            for name, path in order.outputs.items()
        }
        stage(Job(order.plan, order.wildcards, inputs, outputs, order.threads, order.analyses))
    recorder.finish()
    _log.info("wrote %s", ", ".join(order.outputs.values()))


def _report(error: Exception, order: Order) -> None:
    line = one_line(error)
    if line is None:
        _log.info("the job failed here:", exc_info=error)
        said = f"{type(error).__name__}: {error}".splitlines()[0].rstrip(". :")
        line = (
            f"the job {Path(order.log).stem} met an unexpected error ({said}). "
            f"The details are in {order.log}"
        )
    if study := order.wildcards.get("study"):
        line = f"study {study}: {line}"
    _log.error("%s", line)
    leave_note(f"ERROR: {line}")
