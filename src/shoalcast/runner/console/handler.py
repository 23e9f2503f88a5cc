"""A handler of Snakemake's log, which stands in for its usual one in a local run.

Snakemake's own log file still gets everything.
"""

import logging
from pathlib import Path
from typing import Any

import snakemake

from shoalcast.runner.console.display import Display
from shoalcast.runner.console.status import RunningJob, Status
from shoalcast.runner.job_log import last_error
from shoalcast.runner.reruns import STAGE_SCRIPT

_LIBRARIES = Path(snakemake.__file__).parents[1]
_ONLY_POINTS_ABOVE = "Exiting because a job execution failed"
_SOME_JOB_FAILED = "At least one job did not complete successfully"
_KILLED = ("SIGKILL", "exit status 137")


class ConsoleHandler(logging.Handler):
    """The events are those of Snakemake's interface for logger plugins."""

    def __init__(self, workflow: Any, usual: logging.StreamHandler) -> None:
        super().__init__()
        self._workflow = workflow
        self._usual = usual
        self._said: set[str] = set()
        self._errors: dict[int, tuple[RunningJob, Any]] = {}
        self._killed = False
        self._understands = True
        self.status = Status()
        self.display = Display(usual.stream, self.status)

    def emit(self, record: logging.LogRecord) -> None:
        if self._understands:
            try:
                self._show(record)
            except Exception as error:  # Whatever a later Snakemake changes, its output remains.
                self._understands = False
                self.display.stop()
                self.display.say(
                    f"WARNING: with Snakemake {snakemake.__version__}, shoalcast cannot show its "
                    f"progress line ({error!r})."
                )
        if not self._understands:
            self._pass_on(record)

    def _show(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if event == "job_info":
            self._start(record)
        elif event == "job_finished":
            self.status.running.pop(record.job_id, None)
        elif event == "progress":
            self.status.done = record.done
            self.status.total = record.total
        elif event == "job_error":
            self._fail(record)
        elif event == "run_info":
            self.status.planned = True
        elif self._is_news(record):
            self._pass_on(record)
        if event in ("run_info", "job_info", "progress"):
            self.display.refresh()

    def failures(self) -> tuple[list[str], list[str]]:
        """The messages of our failed jobs, and a line for each that left none."""
        messages = []
        silent = []
        for job, record in self._errors.values():
            assert job.log
            if message := last_error(job.log):
                messages.append(message)
            elif not record.indent:  # In a group, every job counts as failed if one has.
                guess = "The system may have ended it for lack of memory." if self._killed else ""
                parts = [
                    f"ERROR: the job {job.name()} stopped with no message.",
                    record.rule_msg or guess,
                    f"See {' and '.join(record.log)}",
                ]
                silent.append(" ".join(filter(None, parts)))
        return list(dict.fromkeys(messages)), silent

    def _start(self, record: Any) -> None:
        self.status.total = len(self._workflow.dag)
        job = RunningJob(record.rule_name)
        if self._workflow.get_rule(record.rule_name).script == STAGE_SCRIPT:
            job = RunningJob(job.rule, record.wildcards.get("study", ""), Path(record.log[0]))
        self.status.running[record.jobid] = job
        # It may be another attempt.
        self.status.failed.pop(record.jobid, None)
        self._errors.pop(record.jobid, None)
        if record.rule_msg:
            self.display.say(record.rule_msg)

    def _fail(self, record: Any) -> None:
        job = self.status.running.pop(record.jobid, None)
        if job is None:
            return
        self.status.failed[record.jobid] = job, self.status.seconds
        if job.log:
            self._errors[record.jobid] = job, record
        if not job.log or self._workflow.output_settings.show_failed_logs:
            self._pass_on(record)

    def _is_news(self, record: logging.LogRecord) -> bool:
        text = record.getMessage()
        if record.levelno < logging.WARNING:  # Only what the user's own Snakefile says.
            return not Path(record.pathname).is_relative_to(_LIBRARIES)
        from_our_job = "CalledProcessError" in text and Path(STAGE_SCRIPT).name in text
        if from_our_job and any(sign in text for sign in _KILLED):
            self._killed = True
        if _SOME_JOB_FAILED in text and any(self.failures()):
            return False
        news = not (from_our_job or text.startswith(_ONLY_POINTS_ABOVE) or text in self._said)
        self._said.add(text)
        return news

    def _pass_on(self, record: logging.LogRecord) -> None:
        with self.display.cleared():
            self._usual.handle(record)
