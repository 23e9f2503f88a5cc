"""Show a local run with our handler in the place of Snakemake's, unless the user asks for that one.

Any other executor keeps Snakemake's output, which has the cluster's job ids and the retries.
"""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from shoalcast.runner import job_log
from shoalcast.runner.console.closing import WARNING, warning_lines, where_to_look
from shoalcast.runner.console.handler import ConsoleHandler
from shoalcast.runner.ending import Ending
from shoalcast.runner.record import read_record, record_path
from shoalcast.runner.reruns import is_ours

VARIABLE = "SHOALCAST_CONSOLE"
_USUAL_OUTPUT = ("verbose", "quiet", "printshellcmds", "debug_dag")


class Console:
    def __init__(self, workflow: Any, ending: Ending) -> None:
        self._workflow = workflow
        self._ending = ending
        self._usual = _handler_to_replace(workflow)
        self._opening: list[logging.LogRecord] | None = []
        self._handler: ConsoleHandler | None = None
        self._runs_jobs = False
        self._on_cluster = False
        self._attempted: set[str] = set()
        self.shortfalls: dict[str, list[str]] = {}
        """The experiments of each study whose warnings are expected, and are not counted."""
        if self._usual:
            self._usual.addFilter(self._hold_back_opening)

    @contextmanager
    def showing(self, executor: str) -> Iterator[None]:
        workflow = self._workflow
        usual = self._usual
        opening, self._opening = self._opening or [], None
        self._runs_jobs = _runs_jobs(workflow, executor)
        self._on_cluster = executor != "local"
        os.environ[job_log.VARIABLE] = "terminal"
        if usual is None or self._on_cluster or not self._runs_jobs:
            if usual:
                for record in opening:
                    usual.handle(record)
            logger.addFilter(self._note_attempt)
            yield
            logger.removeFilter(self._note_attempt)
            return
        self._handler = handler = ConsoleHandler(workflow, usual)
        os.environ[job_log.VARIABLE] = "log"
        logger.removeHandler(usual)
        logger.addHandler(handler)
        with handler.display.ticking():
            yield
        logger.removeHandler(handler)

    def sum_up(self, succeeded: bool) -> None:
        """Give the warnings and the report's path, or else the messages of the failed jobs."""
        if not self._runs_jobs:
            return
        handler = self._handler
        if handler and succeeded:
            self._close(handler)
        elif handler:
            self._ending.explain(*handler.failures())
        elif succeeded:
            self._close_usual_output()
        elif self._on_cluster:  # Our jobs' messages are on their nodes, but for the logs.
            unfinished = filter(is_ours, self._workflow.dag.needrun_jobs())
            logs = sorted(self._attempted.intersection(job.log[0] for job in unfinished))
            messages = filter(None, (job_log.last_error(Path(log)) for log in logs))
            self._ending.explain(list(dict.fromkeys(messages)), [])

    def _hold_back_opening(self, record: logging.LogRecord) -> bool:
        """Keep Snakemake's first lines until the executor shows whether they are wanted."""
        if self._opening is not None and getattr(record, "event", None) == "workflow_started":
            self._opening.append(record)
            return False
        return not str(record.msg).startswith("Assuming unrestricted")

    def _note_attempt(self, record: logging.LogRecord) -> bool:
        """Note the logs of this run's jobs. Another job's log may hold an old message."""
        if getattr(record, "event", None) == "job_info":
            self._attempted.update(getattr(record, "log", ()))
        return True

    def _close(self, handler: ConsoleHandler) -> None:
        warnings = self._warnings()
        count = sum(line.startswith(WARNING) for line in warnings)
        counted = _counted(count, "warning") if count else "no warnings"
        if jobs := len(self._workflow.dag):
            summary = f"Finished {_counted(jobs, 'job')} in {handler.status.clock}, with {counted}."
        else:
            summary = f"Nothing to be done: the results are up to date, with {counted}."
        for line in [summary, *warnings]:
            handler.display.say_wrapped(line)
        for line in self._where_to_look():
            handler.display.say(line)

    def _close_usual_output(self) -> None:
        settings = self._workflow.output_settings
        if any(quietness.name == "ALL" for quietness in settings.quiet or ()):
            return
        warnings = self._warnings() if self._on_cluster else []  # Local jobs print their own.
        for line in [*warnings, *self._where_to_look()]:
            print(line, file=sys.stdout if settings.stdout else sys.stderr)

    def _warnings(self) -> list[str]:
        logs = (Path(job.log[0]) for job in self._our_jobs())
        records = filter(None, (read_record(record_path(log)) for log in logs))
        return warning_lines(records, self.shortfalls)

    def _where_to_look(self) -> list[str]:
        return where_to_look([str(file) for job in self._our_jobs() for file in job.output])

    def _our_jobs(self) -> list[Any]:
        return list(filter(is_ours, self._workflow.dag.jobs))


def _handler_to_replace(workflow: Any) -> logging.StreamHandler | None:
    """Find Snakemake's handler of the terminal. It has none if a `--logger` plugin writes there."""
    asked = any(getattr(workflow.output_settings, setting) for setting in _USUAL_OUTPUT)
    if asked or os.environ.get(VARIABLE) == "0":
        return None
    streams = (one for one in logger.handlers if isinstance(one, logging.StreamHandler))
    return next((one for one in streams if one.stream in (sys.stdout, sys.stderr)), None)


def _runs_jobs(workflow: Any, executor: str) -> bool:
    pretends = executor in ("dryrun", "touch")
    only_submits = workflow.remote_execution_settings.immediate_submit
    return not (pretends or only_submits or workflow.execution_settings.debug)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
