"""Follow Snakemake's run through its log, and start and end what surrounds the jobs.

Snakemake's own hooks do not serve. `onstart` and `onsuccess` are skipped in a module and where
nothing is to be done, and a user's own would replace ours. A logger plugin has to be named in each
project's profile. So this is a plain handler of Python's `logging`, which replaces no method.
"""

import atexit
import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path
from typing import Any

from snakemake import __version__
from snakemake.logging import logger

from shoalcast.runner import snakemake_options
from shoalcast.runner.console.showing import Console
from shoalcast.runner.ending import Ending
from shoalcast.runner.forking.client import Forker
from shoalcast.runner.forking.scripts import fork_our_jobs
from shoalcast.runner.recovery import keep_locks
from shoalcast.runner.reruns import UNKNOWN_SNAKEMAKE, RecordedReruns

_NO_TARGET = "ERROR: the Snakefile has no rule of its own. Name a target, as in: snakemake all"


def execution_of(workflow: Any, ending: Ending) -> "Execution":
    """Give the same one each time, since our rules may be read several times, as modules."""
    earlier = (one for one in logger.handlers if isinstance(one, Execution))
    return next(earlier, None) or Execution(workflow, ending)


class Execution(logging.Handler):
    def __init__(self, workflow: Any, ending: Ending) -> None:
        super().__init__()
        self.forker = Forker()
        self.reruns = RecordedReruns()
        self.sources: set[str] = set()
        """The files that the studies' settings come from."""
        self._workflow = workflow
        self._ending = ending
        self._folder = Path.cwd()
        self._surroundings = ExitStack()
        self._console: Console | None = None
        self._planning = False
        self._checked = False
        self._erred = False
        self._closed = False
        with _if_possible("show its progress line"):
            self._console = Console(workflow, ending)
        logger.addFilter(self._hear)  # A filter hears of a record before any handler shows it.
        logger.addHandler(self)
        atexit.register(self.close)

    def expect_shortfalls(self, experiments: dict[str, list[str]]) -> None:
        """Keep the warnings of these experiments, by study, out of the closing count."""
        if self._console:
            self._console.shortfalls = experiments

    def fork_jobs(self, names: dict[str, Any]) -> None:
        """Fork the jobs of the Snakefile or module that has these globals."""
        with _if_possible("fork its jobs, so they start more slowly"):
            fork_our_jobs(names, self.forker)

    def emit(self, record: logging.LogRecord) -> None:
        """Show nothing. This is a handler so that Snakemake closes it as the run ends."""

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        logger.removeFilter(self._hear)
        self.forker.close()
        self._surroundings.close()
        stopped = self._erred or self._ending.interrupted or sys.exception() is not None
        if self._workflow.dag is None:
            return
        with chdir(self._folder):
            if not stopped and not self._plan_is_sound():
                return
            with _if_possible("sum up the run"):
                self._sum_up(stopped)

    def _hear(self, record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        if not self._planning and self._workflow.dag is not None:
            self._planning = True
            self._erred = False
            self._begin()
        if event == "run_info" and not self._plan_is_sound():
            sys.exit(1)  # No job has started yet.
        if record.levelno >= logging.ERROR:
            self._erred = True
        elif event == "job_finished":  # It may have been a second attempt.
            self._erred = False
        return True

    def _begin(self) -> None:
        """Act on the executor, which is known only once Snakemake starts to plan."""
        workflow = self._workflow
        executor = workflow.executor_plugin.name if workflow.executor_plugin else None
        if executor not in (None, "local", "dryrun", "touch"):
            keep_locks()
        if executor == "local":
            self.forker.start()
            with _if_possible("stop Snakemake's polling, so the run is a little slower"):
                snakemake_options.stop_polling(workflow)
        else:
            self.forker.close()
            with _if_possible("give a cluster's jobs more threads than this computer has cores"):
                snakemake_options.lift_core_limit(workflow)
        with _if_possible("choose the default target"):
            snakemake_options.build_all_by_default(workflow)
        if self._console and executor:
            with _if_possible("show its progress line"):
                self._surroundings.enter_context(self._console.showing(executor))
        with _if_possible("check Snakemake's options"):
            for line in snakemake_options.without_effect(workflow):
                logger.warning(line)

    def _plan_is_sound(self) -> bool:
        """Check, once, that Snakemake's plan is the one that our records ask for."""
        if self._checked:
            return True
        self._checked = True
        if not self.reruns.were_obeyed(self._workflow.dag):
            self._ending.fail(UNKNOWN_SNAKEMAKE)
            return False
        if snakemake_options.has_no_target(self._workflow):
            self._ending.fail(_NO_TARGET)
            return False
        return True

    def _sum_up(self, stopped: bool) -> None:
        workflow = self._workflow
        if workflow.executor_plugin is None:  # As for --summary, --report and --archive.
            _warn_of_stale_results(self.reruns.stale())
        elif self._console:
            self._console.sum_up(succeeded=not (stopped or any(workflow.dag.needrun_jobs())))


def _warn_of_stale_results(stale: Mapping[str, str]) -> None:
    if stale:
        file, reason = next(iter(stale.items()))
        print(
            f"WARNING: the results of {len(stale)} job(s), and all that is made from them, are out "
            f"of date. For {file}, {reason}. `snakemake --dry-run` gives each reason.",
            file=sys.stderr,
        )


@contextmanager
def _if_possible(action: str) -> Iterator[None]:
    """Carry on with a warning if something fails that the results do not depend on."""
    try:
        yield
    except Exception as error:
        print(
            f"WARNING: with Snakemake {__version__}, shoalcast cannot {action} ({error!r}).",
            file=sys.stderr,
        )
