"""The record that each job leaves in its study's provenance/ folder."""

import json
import resource
import sys
import time
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from shoalcast import __version__
from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import InputError
from shoalcast.core.study import MAIN_EXPERIMENT
from shoalcast.io import usage
from shoalcast.io.atomic import atomically
from shoalcast.io.checksums import checksums, files_in
from shoalcast.io.provenance import FORMAT_VERSION, library_versions
from shoalcast.runner.order import Order
from shoalcast.runner.plan import digest

RECORDS = "provenance"
FILLED_IN = "filled_in"
_NEEDED = {
    "name",
    "wildcards",
    "functions",
    "code_sha256",
    "settings",
    "inputs",
    "outputs",
    "finished",
}
_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Recorder:
    """Made before the stage runs, so that it notes the inputs as the stage found them."""

    def __init__(self, order: Order) -> None:
        self._started = time.monotonic()
        self._order = order
        self._inputs = checksums(map(Path, [*order.plan.get("files", ()), *order.input_files]))

    def finish(self) -> None:
        job = self._order
        plan = job.plan
        log = Path(job.log)
        spent = resource.getrusage(resource.RUSAGE_SELF)
        record = {
            "format": FORMAT_VERSION,
            "name": log.stem,
            "rule": job.rule,
            "wildcards": job.wildcards,
            "functions": [plan["function"], *plan["also"]],
            "code_sha256": plan["code"],
            "shoalcast": __version__,
            "libraries": library_versions(),
            "settings": plan.get("settings", {}) | plan.get("options", {}),
            "setting_sha256": plan.get("setting_sha256", {}),
            "plan_sha256": digest([plan, job.input_files]),
            "defaults": usage.defaults,
            "warnings": usage.warnings,
            "checks": [asdict(check) | {"fits": fits} for check, fits in usage.checks.items()],
            "inputs": usage.files_read | self._inputs,
            "watched": usage.paths_watched,
            "outputs": checksums(map(Path, job.outputs.values())),
            "finished": datetime.now(UTC).isoformat(timespec="milliseconds"),
            "threads": job.threads,
            "seconds": round(time.monotonic() - self._started, 1),
            "cpu_seconds": round(spent.ru_utime + spent.ru_stime, 1),
            "peak_memory_mb": round(spent.ru_maxrss * _BYTES_PER_RSS_UNIT / 2**20),
        }
        with atomically(record_path(log)) as partial:
            partial.write_text(json.dumps(record, indent=1) + "\n", "utf-8")


def record_path(log: Path) -> Path:
    """A record is named after its job's log, and lies in a folder beside the logs."""
    return log.parent.with_name(RECORDS) / f"{log.stem}.json"


def read_record(path: Path) -> dict[str, Any] | None:
    """None if it is lost or damaged."""
    try:
        record = json.loads(path.read_text("utf-8"))
    except (OSError, ValueError):
        return None
    return record if isinstance(record, dict) and record.keys() >= _NEEDED else None


def warnings_of(record: Mapping[str, Any]) -> dict[Check, list[str]]:
    """Read a job's warnings, each with the fits that it is about, as `experiment/estimator`."""
    wildcards = record["wildcards"]
    own = "/".join(wildcards[key] for key in ("experiment", "estimator") if key in wildcards)
    fits = [own] if own else []
    if "checks" not in record:  # An earlier release stored only the texts.
        return {Check.warning(CheckId.RUN, text): fits for text in record.get("warnings", ())}
    return {Check.from_stored(row): row["fits"] or fits for row in record["checks"]}


def read_records(folder: Path) -> list[dict[str, Any]]:
    """All of a study's, from the oldest."""
    records = filter(None, map(read_record, (folder / RECORDS).glob("[!.]*.json")))
    return sorted(records, key=lambda one: one["finished"])


def with_defaults(settings: Mapping[str, Any], jobs: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """The resolved settings, and for each experiment those that only its model knows."""
    filled: dict[str, dict[str, Any]] = {}
    for job in jobs:
        if job["defaults"]:
            experiment = job["wildcards"].get("experiment", MAIN_EXPERIMENT)
            filled[experiment] = job["defaults"] | filled.get(experiment, {})
    return {**settings, FILLED_IN: filled}


def jobs_behind(folder: Path, results: Iterable[Path]) -> list[dict[str, Any]]:
    """The records of the jobs that made `results`, and of those before them, by name."""
    makers = {path: one for one in read_records(folder) for path in one["outputs"]}
    found = {}
    waiting = [file.as_posix() for path in results for file in files_in(path)]
    while waiting:
        path = waiting.pop()
        if path not in makers and Path(path).is_relative_to(folder):
            remedy = "Remove it, and run the workflow again"
            raise InputError(
                path, "", f"{folder / RECORDS} has no record of how it was made", remedy
            )
        if path in makers and makers[path]["name"] not in found:
            found[makers[path]["name"]] = makers[path]
            waiting += makers[path]["inputs"]
    return [found[name] for name in sorted(found)]
