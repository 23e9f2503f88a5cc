"""Put our handler in the place of Snakemake's while jobs run, unless the user asks for that one."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake.logging import ColorizingTextHandler, logger

from shoalcast.runner import job_log
from shoalcast.runner.console.closing import warning_lines, where_to_look
from shoalcast.runner.console.handler import ConsoleHandler
from shoalcast.runner.ending import Ending
from shoalcast.runner.record import read_record, record_path
from shoalcast.runner.reruns import is_ours

VARIABLE = "SHOALCAST_CONSOLE"
_USUAL_OUTPUT = ("verbose", "quiet", "printshellcmds", "debug_dag")


def quieten_start(workflow: Any) -> None:
    """Snakemake says this before every local run."""
    if usual := _handler_to_replace(workflow):
        usual.addFilter(lambda record: not str(record.msg).startswith("Assuming unrestricted"))


@contextmanager
def showing_run(workflow: Any, ending: Ending) -> Iterator[None]:
    if any(isinstance(one, ConsoleHandler) for one in logger.handlers):
        yield  # Our rules were read twice, as two modules.
        return
    usual = _handler_to_replace(workflow)
    os.environ[job_log.VARIABLE] = "log" if usual else "terminal"
    if usual is None:
        yield
        for line in where_to_look(_outputs(workflow)):
            logger.info(line)
        return
    handler = ConsoleHandler(workflow, usual)
    logger.removeHandler(usual)
    logger.addHandler(handler)
    try:
        with handler.display.ticking():
            yield
    finally:
        logger.removeHandler(handler)
        logger.addHandler(usual)
        ending.explain(*handler.failures())
    if not ending.interrupted:
        _close(workflow, handler)


def _handler_to_replace(workflow: Any) -> logging.StreamHandler | None:
    """There is none where `--logger` has named a plugin that writes to the terminal."""
    asked = any(getattr(workflow.output_settings, setting) for setting in _USUAL_OUTPUT)
    if asked or os.environ.get(VARIABLE) == "0":
        return None
    return next((one for one in logger.handlers if isinstance(one, ColorizingTextHandler)), None)


def _close(workflow: Any, handler: ConsoleHandler) -> None:
    status = handler.status
    logs = (Path(job.log[0]) for job in _our_jobs(workflow))
    warnings = warning_lines(filter(None, (read_record(record_path(log)) for log in logs)))
    counted = _counted(len(warnings), "warning") if warnings else "no warnings"
    if status.total:
        summary = f"Finished {_counted(status.done, 'job')} in {status.clock}, with {counted}."
    else:
        summary = f"Nothing to be done: the results are up to date, with {counted}."
    for line in [summary, *warnings]:
        handler.display.say_wrapped(line)
    for line in where_to_look(_outputs(workflow)):
        handler.display.say(line)


def _our_jobs(workflow: Any) -> list[Any]:
    return list(filter(is_ours, workflow.dag.jobs))


def _outputs(workflow: Any) -> list[str]:
    return [str(file) for job in _our_jobs(workflow) for file in job.output]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
