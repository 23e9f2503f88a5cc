"""What happens in Snakemake's own process before the rules are read."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from snakemake.logging import logger

from shoalcast.core import runtime, workers
from shoalcast.core.errors import ShoalcastError
from shoalcast.core.study import StudySettings
from shoalcast.runner.config import Config
from shoalcast.runner.ending import end_with_one_line, one_line
from shoalcast.runner.execution import execution_of
from shoalcast.runner.preflight import RESULTS, checked_studies
from shoalcast.runner.recovery import STATE, join_runs
from shoalcast.runner.snakemake_options import declare_sources
from shoalcast.runner.start_up import collect_garbage_rarely, use_writable_caches
from shoalcast.runner.workflow_config import (
    config_of,
    files_of,
    refuse_late_configfile,
    refuse_prefix,
)


def begin_run(workflow: Any, given: Mapping[str, Any]) -> tuple[Config, dict[str, StudySettings]]:
    """`workflow` and `given` are the Snakefile's `workflow` and `config`."""
    collect_garbage_rarely()
    ending = end_with_one_line(logger)
    # A cluster's job runs what it was told to.
    execution = execution_of(workflow, ending) if workflow.is_main_process else None
    with _exiting_on_error():
        STATE.mkdir(exist_ok=True)
        use_writable_caches()
        runtime.cache_folder()  # If it is refused, no job need start.
        if execution and not workflow.output_settings.dryrun:
            execution.forker.start()  # It imports the libraries while Snakemake reads the rules.
        refuse_prefix(workflow)
        config = config_of(workflow, given)
        studies = checked_studies(config)
        if warning := join_runs(RESULTS, may_clean=workflow.is_main_process):
            logger.warning(warning)
    # Not in the plans: where the work is done changes no result, and must rerun nothing.
    if dask := config.dask():
        os.environ[workers.VARIABLE] = dask
    if execution:
        known = len(workflow.configfiles)
        execution.sources.update(files_of(config))

        def before_planning() -> None:
            with _exiting_on_error():
                refuse_late_configfile(workflow, known)
                declare_sources(workflow, execution.sources, studies)

        execution.reruns.take_over(before_planning)
        execution.expect_shortfalls({name: [*study.shortfalls] for name, study in studies.items()})
        execution.fork_jobs(workflow.globals)
        _say_what_is_unused(workflow, config)
    return config, studies


@contextmanager
def _exiting_on_error() -> Iterator[None]:
    try:
        yield
    except (ShoalcastError, OSError) as error:
        sys.exit(f"ERROR: {one_line(error) or error}")


def _say_what_is_unused(workflow: Any, config: Config) -> None:
    if keys := config.foreign_keys():
        logger.warning(
            f"shoalcast leaves these keys to your own rules: {', '.join(map(str, keys))}"
        )
    if any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method):
        logger.warning("shoalcast's rules use no conda environment but the one that is active.")
