"""Snakemake's settings that a profile cannot put right, and its options that our rules ignore."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from shoalcast.core.study import StudySettings
from shoalcast.io.checksums import files_in
from shoalcast.runner.plan import input_names
from shoalcast.runner.preflight import RESULTS
from shoalcast.runner.record import read_records

_DEFAULT_RATE = (100, 1)  # Snakemake's `--max-jobs-per-timespan 100/1s`


def stop_polling(workflow: Any) -> None:
    """Remove the default limit on the rate of jobs, which is there to spare a cluster.

    Its timers make Snakemake plan the waiting jobs again each second, and end a second late. A
    profile can only change their period: a shorter one plans more often, a longer one ends later.
    """
    settings = workflow.scheduling_settings
    rate = settings.max_jobs_per_timespan
    if rate and (rate.max_jobs, rate.timespan) == _DEFAULT_RATE:
        settings.max_jobs_per_timespan = None


def lift_core_limit(workflow: Any) -> None:
    """Let `cores: all` set no limit on a cluster, where this computer's cores mean nothing.

    Each project's default profile has that line, and it overrides whatever `--profile` says.
    """
    from snakemake.utils import available_cpu_count

    settings = workflow.resource_settings
    if settings.nodes is not None and settings.cores == available_cpu_count():
        workflow.register_resource("_cores", None)
        settings.cores = None


def build_all_by_default(workflow: Any) -> None:
    """Give a Snakefile with no rule of its own the target `all`.

    Snakemake forgets the `default_target` of an included file.
    """
    if has_no_target(workflow) and workflow.is_rule("all"):
        workflow.dag.targetrules.add(workflow.get_rule("all"))


def has_no_target(workflow: Any) -> bool:
    asked = workflow.dag_settings.targets or workflow.dag_settings.target_jobs
    if asked or workflow.default_target:
        return False
    return not any(rule.name == "all" for rule in workflow.dag.targetrules)


def without_effect(workflow: Any) -> Iterator[str]:
    """Give a line for each option that would overrule the provenance records."""
    triggers = set(map(str, workflow.rerun_triggers))
    # The default profile of early projects has these three, and needs no warning in every run.
    has_few_triggers = not triggers >= {"mtime", "params", "input"}
    given = {
        "--touch": workflow.touch,
        "--rerun-triggers": has_few_triggers or "--rerun-triggers" in sys.argv,
        "--consider-ancient": bool(workflow.workflow_settings.consider_ancient),
    }
    for option, is_given in given.items():
        if is_given:
            yield (
                f"WARNING: {option} has no effect on shoalcast's rules. Their provenance records "
                "decide what reruns, from the contents of the files."
            )


def declare_sources(
    workflow: Any, config_files: Iterable[str], studies: Mapping[str, StudySettings]
) -> None:
    """Name the files that we read ourselves, which `--archive` would leave out."""
    files = sorted(config_files)
    # Only then, since `--report` would show each of these as a config.
    if any(word.startswith("--archive") for word in sys.argv):
        files += _files_behind(studies)
    known = {Path(file).absolute() for file in workflow.configfiles}
    workflow.configfiles.extend(file for file in files if Path(file).absolute() not in known)


def _files_behind(studies: Mapping[str, StudySettings]) -> list[str]:
    """List the profiles, the user's files, and what a user's model has read in earlier runs."""
    paths = {"profiles", "workflow/profiles"}
    for name, study in studies.items():
        paths.update(input_names(study))
        paths.update(path for record in read_records(RESULTS / name) for path in record["inputs"])
    own = (Path(path) for path in sorted(paths) if not Path(path).is_relative_to(RESULTS))
    return [str(file) for path in own if path.exists() for file in files_in(path)]
