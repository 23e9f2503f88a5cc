"""The record that each job leaves in its study's provenance/ folder."""

import json
import resource
import sys
import time
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import psutil

from shoalcast import __version__
from shoalcast.core.errors import InputError
from shoalcast.io.atomic import atomically
from shoalcast.io.checksums import checksums, files_in
from shoalcast.io.provenance import FORMAT_VERSION, library_versions

RECORDS = "provenance"
_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Recorder:
    """Made before the stage runs, so that it notes the inputs as the stage found them."""

    def __init__(self, snakemake: Any, plan: Mapping[str, Any]) -> None:
        self._snakemake = snakemake
        self._plan = plan
        self._inputs = checksums(map(Path, snakemake.input))

    def finish(self) -> None:
        """The record is named after the job's log, and lies in a folder beside the logs."""
        job = self._snakemake
        plan = self._plan
        log = Path(job.log[0])
        usage = resource.getrusage(resource.RUSAGE_SELF)
        record = {
            "format": FORMAT_VERSION,
            "name": log.stem,
            "rule": job.rule,
            "wildcards": dict(job.wildcards.items()),
            "functions": [plan["function"], *plan["also"]],
            "code_sha256": plan["code"],
            "shoalcast": __version__,
            "libraries": library_versions(),
            "settings": plan.get("settings", {}) | plan.get("options", {}),
            "inputs": plan.get("files", {}) | self._inputs,
            "outputs": checksums(map(Path, job.output)),
            "finished": datetime.now(UTC).isoformat(timespec="milliseconds"),
            "threads": job.threads,
            "seconds": round(time.time() - psutil.Process().create_time(), 1),
            "cpu_seconds": round(usage.ru_utime + usage.ru_stime, 1),
            "peak_memory_mb": round(usage.ru_maxrss * _BYTES_PER_RSS_UNIT / 2**20),
        }
        with atomically(log.parent.with_name(RECORDS) / f"{log.stem}.json") as partial:
            partial.write_text(json.dumps(record, indent=1) + "\n", "utf-8")


def jobs_behind(folder: Path, results: Iterable[Path]) -> list[dict[str, Any]]:
    """The records of the jobs that made `results`, and of those before them, by name."""
    records = [
        json.loads(path.read_text("utf-8")) for path in (folder / RECORDS).glob("[!.]*.json")
    ]
    makers = {
        path: one
        for one in sorted(records, key=lambda one: one["finished"])
        for path in one["outputs"]
    }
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
