"""A study's manifest: every file with its checksum, every job, and every setting."""

import csv
import json
from pathlib import Path
from typing import Any

from shoalcast import __version__
from shoalcast.core.errors import InputError
from shoalcast.io import usage
from shoalcast.io.checksums import checksums, fresh_checksum
from shoalcast.io.provenance import FORMAT_VERSION, check_format, library_versions
from shoalcast.io.text import read_text
from shoalcast.runner.job import Job
from shoalcast.runner.leftovers import move_leftovers
from shoalcast.runner.plan import digest
from shoalcast.runner.record import RECORDS, jobs_behind, with_defaults
from shoalcast.runner.staleness import refuse_stale

MANIFEST = "manifest.json"
_TIMINGS = "timings.csv"
_TIMED = ("name", "threads", "seconds", "cpu_seconds", "peak_memory_mb", "finished")


def write_manifest(job: Job) -> None:
    folder = job.input("page").parent
    jobs = jobs_behind(folder, [job.input("page"), *job.inputs["results"]])
    refuse_stale(jobs, job.options["resolved"])
    move_leftovers(folder, jobs, own_name="write_manifest")
    with job.outputs["timings"].open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [_TIMED, *([one[key] for key in _TIMED] for one in jobs)]
        )
    notes = [
        folder / at / f"{one['name']}.{kind}"
        for one in jobs
        for at, kind in (("logs", "log"), (RECORDS, "json"))
    ]
    # A job that runs again leaves other notes, even where its results are the same.
    usage.paths_watched.update({note.as_posix(): usage.state_of(str(note)) for note in notes})
    files = {path: checksum for one in jobs for path, checksum in one["outputs"].items()}
    files |= checksums(note for note in notes if note.is_file())
    files[(folder / _TIMINGS).as_posix()] = fresh_checksum(job.outputs["timings"])
    content = {
        "format": FORMAT_VERSION,
        "study": folder.name,
        "origin": job.origin,
        "shoalcast": __version__,
        "libraries": library_versions(),
        "config": job.options["config"],
        "settings": with_defaults(job.options["resolved"], jobs),
        "input_names_sha256": job.options["input_names"],
        "files": {Path(path).relative_to(folder).as_posix(): files[path] for path in sorted(files)},
        "jobs": [_entry(one) for one in jobs],
    }
    job.outputs["manifest"].write_text(_sealed(content), "utf-8")


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(
            folder,
            "",
            f"there is no {MANIFEST}",
            "Give the folder of a study whose run has finished",
        )
    try:
        content = json.loads(read_text(path))
        check_format(content["format"], path)
        whole = _sealed({key: value for key, value in content.items() if key != "seal"}).encode()
    except (ValueError, KeyError, TypeError, RecursionError):
        whole = b""
    if whole != path.read_bytes():
        raise InputError(path, "", "the manifest itself was changed", "Run the workflow again")
    return content


def _entry(record: dict[str, Any]) -> dict[str, Any]:
    entry = {key: record[key] for key in ("name", "functions", "code_sha256", "inputs")}
    if record["watched"]:
        entry["watched"] = record["watched"]
    if record["libraries"] != library_versions():
        entry["libraries"] = record["libraries"]
    return entry


def _sealed(content: dict[str, Any]) -> str:
    return json.dumps(content | {"seal": digest(content)}, indent=1) + "\n"
