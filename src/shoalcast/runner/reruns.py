"""Make Snakemake rerun our jobs when their records say so, and only then.

Snakemake has no public way to replace its own test, which goes by dates and by `.snakemake/`. So
this takes over the one method, `DAG.reason`, that says why a job must run. Other rules keep
Snakemake's answer. A Snakemake that lacks the method, or does not ask it, is refused in one line.
"""

import json
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from snakemake import __version__

from shoalcast.io.usage import state_of
from shoalcast.runner.record import read_record, record_path
from shoalcast.runner.staleness import why_stale

STAGE_SCRIPT = "../scripts/stage.py"
UNKNOWN_SNAKEMAKE = (
    f"ERROR: Snakemake {__version__} does not let shoalcast decide what reruns, so an out-of-date "
    "result could pass for current. Install shoalcast again with pip, which chooses a Snakemake "
    "that does."
)

try:
    from snakemake.dag import DAG
    from snakemake.jobs import Reason

    _snakemakes_reason = DAG.reason
except (ImportError, AttributeError):
    sys.exit(UNKNOWN_SNAKEMAKE)


def _ignored(empty: Callable[[], Any]) -> Any:
    return property(lambda _: empty(), lambda _, value: None)


class _RecordedReason(Reason):
    """A job still runs when it is forced, or when another job makes one of its inputs anew."""

    stale: str | None = None
    changed_inputs: frozenset[str] = frozenset()
    # `--summary` takes its status from this.
    updated_input = property(lambda self: set(self.changed_inputs), lambda _, value: None)
    params_changed = _ignored(bool)
    code_changed = _ignored(bool)
    input_changed = _ignored(bool)
    software_stack_changed = _ignored(bool)
    no_metadata = _ignored(bool)
    outdated_metadata = _ignored(bool)

    def clear(self) -> None:
        super().clear()
        self.stale = None
        self.changed_inputs = frozenset()

    def get_names(self) -> Iterator[str]:
        yield from super().get_names()
        if self.stale:
            yield "out of date according to its provenance record"

    def __bool__(self) -> bool:
        return super().__bool__() or (self.stale is not None and not self.finished)

    def __str__(self) -> str:
        own = f"Stale: {self.stale}" if self.stale else ""
        return "; ".join(filter(None, [own, super().__str__()]))


class RecordedReruns:
    """The reasons that we gave to Snakemake, by job."""

    def __init__(self) -> None:
        self._reasons: dict[Any, _RecordedReason] = {}
        self._was_asked = False

    def take_over(self, before_planning: Callable[[], None]) -> None:
        """Replace `DAG.reason`. `before_planning` is called once, when all Snakefiles are read."""
        state = cache(state_of)
        begin = cache(before_planning)

        def reason(dag: Any, job: Any) -> Reason:
            self._was_asked = True
            begin()
            try:
                if job not in dag._reason and is_ours(job):
                    dag._reason[job] = self._reasons[job] = _judged(job, state)
            except AttributeError:
                sys.exit(UNKNOWN_SNAKEMAKE)
            return _snakemakes_reason(dag, job)

        DAG.reason = reason

    def were_obeyed(self, dag: Any) -> bool:
        """Tell whether each of our jobs that Snakemake takes for current was found to be so."""
        try:
            ours = set(filter(is_ours, dag.jobs))
            # It need not ask about the jobs that follow one that must run.
            current = ours.difference(dag.bfs(dag.depending, *dag.needrun_jobs()))
        except AttributeError:
            return False
        if ours and not self._was_asked:
            return False
        if not current <= self._reasons.keys():
            return False
        return not any(self._reasons[job].stale and self._reasons[job] for job in current)

    def stale(self) -> dict[str, str]:
        """Give the first output of each job whose results are out of date, with the reason."""
        return {job.output[0]: why.stale for job, why in self._reasons.items() if why.stale}


def is_ours(job: Any) -> bool:
    if job.is_group():
        return False
    return str(job.rule.script) == STAGE_SCRIPT and "plan" in job.rule.params.keys()  # noqa: SIM118


def _judged(job: Any, state: Callable[[str], str]) -> _RecordedReason:
    reason = _RecordedReason()
    if missing := [file for file in job.output if not Path(file).exists()]:
        reason.missing_output.update(missing)
    elif (record := read_record(record_path(Path(job.log[0])))) is None:
        reason.stale = "there is no record of how its results were made"
    else:
        inputs = [str(file) for file in job.input]
        outputs = [str(file) for file in job.output]
        reason.stale = why_stale(record, json.loads(job.params.plan), inputs, outputs, state)
        if reason.stale:
            read = record["inputs"] | record.get("watched", {})
            reason.changed_inputs = frozenset(path for path in read if state(path) != read[path])
    return reason
