"""What happens in Snakemake's own process before the rules are read."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from snakemake.logging import logger

from shoalcast.core import workers
from shoalcast.core.errors import ShoalcastError
from shoalcast.core.study import StudySettings
from shoalcast.runner.config import Config
from shoalcast.runner.ending import end_with_one_line, one_line
from shoalcast.runner.execution import attend_execution
from shoalcast.runner.forking.client import Forker
from shoalcast.runner.preflight import RESULTS, checked_studies
from shoalcast.runner.recovery import join_runs
from shoalcast.runner.reruns import rerun_by_records
from shoalcast.runner.start_up import collect_garbage_rarely, use_writable_caches
from shoalcast.runner.workflow_config import config_of, refuse_late_configfile, refuse_prefix


def begin_run(workflow: Any, given: Mapping[str, Any]) -> tuple[Config, dict[str, StudySettings]]:
    """`workflow` and `given` are the Snakefile's `workflow` and `config`."""
    collect_garbage_rarely()
    forker = Forker()
    ending = end_with_one_line(logger)
    with _exiting_on_error():
        use_writable_caches()
        if workflow.is_main_process and not workflow.output_settings.dryrun:
            forker.start()  # It imports the libraries while Snakemake reads the rules.
        refuse_prefix(workflow)
        config = config_of(workflow, given)
        studies = checked_studies(config)
        join_runs(RESULTS, may_clean=workflow.is_main_process)
    # Not in the plans: where the work is done changes no result, and must rerun nothing.
    if dask := config.dask():
        os.environ[workers.VARIABLE] = dask
    if workflow.is_main_process:  # A cluster's job runs what it was told to.
        known = len(workflow.configfiles)

        def before_planning() -> None:
            with _exiting_on_error():
                refuse_late_configfile(workflow, known)

        rerun_by_records(before_planning)
        _build_all_by_default(workflow)
        attend_execution(workflow, forker, ending)
        _say_what_is_unused(workflow, config)
    return config, studies


@contextmanager
def _exiting_on_error() -> Iterator[None]:
    try:
        yield
    except (ShoalcastError, OSError) as error:
        sys.exit(f"ERROR: {one_line(error) or error}")


def _build_all_by_default(workflow: Any) -> None:
    """Snakemake forgets an included file's default target. A Snakefile with no rule of its own
    would then do nothing, and call that "up to date". `check` runs once all files are read."""
    check = workflow.check

    def check_with_target() -> None:
        if workflow.default_target is None and workflow.is_rule("all"):
            workflow.default_target = "all"
        check()

    workflow.check = check_with_target


def _say_what_is_unused(workflow: Any, config: Config) -> None:
    if keys := config.foreign_keys():
        logger.warning(
            f"shoalcast leaves these keys to your own rules: {', '.join(map(str, keys))}"
        )
    if any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method):
        logger.warning("shoalcast's rules use no conda environment but the one that is active.")
