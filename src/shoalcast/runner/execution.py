"""What surrounds Snakemake's running of jobs. `--list`, `--dag` and the like never get here."""

from contextlib import ExitStack
from typing import Any

from shoalcast.runner.console.showing import quieten_start, showing_run
from shoalcast.runner.ending import Ending
from shoalcast.runner.forking.client import Forker
from shoalcast.runner.forking.scripts import forking_our_jobs

_DEFAULT_RATE = (100, 1)  # Snakemake's `--max-jobs-per-timespan 100/1s`


def attend_execution(workflow: Any, forker: Forker, ending: Ending) -> None:
    quieten_start(workflow)
    execute = workflow.execute
    names = workflow.globals  # A module has its own.

    def attended(**given: Any) -> Any:
        executor = given["executor_plugin"]
        with ExitStack() as stack:
            if _can_be_shown(workflow, executor.name):
                stack.enter_context(showing_run(workflow, ending))
            if executor.name == "local":
                _stop_polling(workflow.scheduling_settings)
                stack.enter_context(forking_our_jobs(names, forker))
            else:
                forker.close()
            return execute(**given)

    workflow.execute = attended


def _can_be_shown(workflow: Any, executor: str) -> bool:
    pretends = executor in ("dryrun", "touch")
    only_submits = workflow.remote_execution_settings.immediate_submit
    return not (pretends or only_submits or workflow.execution_settings.debug)


def _stop_polling(settings: Any) -> None:
    """A limit on the rate of jobs spares a cluster. Here its timers would only make Snakemake plan
    the waiting jobs again each second, and end a second late."""
    rate = settings.max_jobs_per_timespan
    if rate and (rate.max_jobs, rate.timespan) == _DEFAULT_RATE:
        settings.max_jobs_per_timespan = None
