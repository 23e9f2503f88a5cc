"""Make Snakemake rerun our jobs when their records say so, and only then.

Snakemake has no public way to replace its own test, which goes by dates and by `.snakemake/`. So
this takes over the one method, `DAG.reason`, that says why a job must run. Other rules keep
Snakemake's answer. If a later Snakemake stops asking it, pages still refuse stale results.
"""

import json
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.dag import DAG
from snakemake.jobs import Reason

from shoalcast.io.usage import state_of
from shoalcast.runner.record import read_record, record_path
from shoalcast.runner.staleness import why_stale

STAGE_SCRIPT = "../scripts/stage.py"
_snakemakes_reason = DAG.reason


def _ignored(empty: Callable[[], Any]) -> Any:
    return property(lambda _: empty(), lambda _, value: None)


class _RecordedReason(Reason):
    """A job still runs when it is forced, or when another job makes one of its inputs anew."""

    stale: str | None = None
    updated_input = _ignored(set)
    params_changed = _ignored(bool)
    code_changed = _ignored(bool)
    input_changed = _ignored(bool)
    software_stack_changed = _ignored(bool)
    no_metadata = _ignored(bool)
    outdated_metadata = _ignored(bool)

    def clear(self) -> None:
        super().clear()
        self.stale = None

    def get_names(self) -> Iterator[str]:
        yield from super().get_names()
        if self.stale:
            yield "out of date according to its provenance record"

    def __bool__(self) -> bool:
        return super().__bool__() or (self.stale is not None and not self.finished)

    def __str__(self) -> str:
        own = f"Stale: {self.stale}" if self.stale else ""
        return "; ".join(filter(None, [own, super().__str__()]))


def rerun_by_records(before_planning: Callable[[], None]) -> None:
    """`before_planning` is called once, when all the Snakefiles have been read."""
    state = cache(state_of)
    begin = cache(before_planning)

    def reason(dag: Any, job: Any) -> Reason:
        begin()
        if job not in dag._reason and is_ours(job):
            dag._reason[job] = _judged(job, state)
        return _snakemakes_reason(dag, job)

    DAG.reason = reason


def is_ours(job: Any) -> bool:
    return not job.is_group() and job.rule.script == STAGE_SCRIPT and "plan" in job.params.keys()  # noqa: SIM118


def _judged(job: Any, state: Callable[[str], str]) -> Reason:
    reason = _RecordedReason()
    if missing := [file for file in job.output if not Path(file).exists()]:
        reason.missing_output.update(missing)
    elif (record := read_record(record_path(Path(job.log[0])))) is None:
        reason.stale = "there is no record of how its results were made"
    else:
        inputs = [str(file) for file in job.input]
        outputs = [str(file) for file in job.output]
        reason.stale = why_stale(record, json.loads(job.params.plan), inputs, outputs, state)
    return reason
