"""A study's manifest, and the check of its folder against it."""

import csv
import hashlib
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from shoalcast import __version__
from shoalcast.core.errors import InputError
from shoalcast.io.checksums import checksums, files_in, fresh_checksum
from shoalcast.io.provenance import FORMAT_VERSION, check_format, library_versions
from shoalcast.io.text import read_text
from shoalcast.runner.code_digest import code_digest
from shoalcast.runner.job import Job
from shoalcast.runner.preflight import Config, resolved
from shoalcast.runner.record import RECORDS, jobs_behind

_NAME = "manifest.json"
_TIMINGS = "timings.csv"
_TIMED = ("name", "threads", "seconds", "cpu_seconds", "peak_memory_mb", "finished")
Finding = tuple[str, str, str]
"""What is wrong, with which file, and in what way."""


def write_manifest(job: Job) -> None:
    folder = job.input("page").parent
    jobs = jobs_behind(folder, [job.input("page")])
    with job.outputs["timings"].open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [_TIMED, *([one[key] for key in _TIMED] for one in jobs)]
        )
    files = {path: digest for one in jobs for path, digest in one["outputs"].items()}
    notes = (
        folder / at / f"{one['name']}.{kind}"
        for one in jobs
        for at, kind in (("logs", "log"), (RECORDS, "json"))
    )
    files |= checksums(note for note in notes if note.is_file())
    files[(folder / _TIMINGS).as_posix()] = fresh_checksum(job.outputs["timings"])
    content = {
        "format": FORMAT_VERSION,
        "study": folder.name,
        "origin": job.origin,
        "shoalcast": __version__,
        "libraries": library_versions(),
        "config": job.options["config"],
        "settings": job.options["resolved"],
        "files": {Path(path).relative_to(folder).as_posix(): files[path] for path in sorted(files)},
        "jobs": [
            {key: one[key] for key in ("name", "functions", "code_sha256", "inputs")}
            for one in jobs
        ],
    }
    job.outputs["manifest"].write_text(_sealed(content), "utf-8")


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / _NAME
    again = "Remove it and run the workflow again"
    if not path.is_file():
        raise InputError(
            folder, "", f"there is no {_NAME}", "Name a study's folder whose run has finished"
        )
    try:
        content = json.loads(read_text(path))
        check_format(content["format"], path)
        whole = _sealed({key: value for key, value in content.items() if key != "seal"}).encode()
    except (ValueError, KeyError, TypeError, RecursionError):
        whole = b""
    if whole != path.read_bytes():
        raise InputError(path, "", "the manifest itself was changed", again)
    return content


def verify(folder: Path) -> tuple[list[Finding], list[str]]:
    """What is wrong, and what could not be checked. Run it in the project's folder."""
    manifest = read_manifest(folder)
    findings = []
    for name, digest in manifest["files"].items():
        if not (folder / name).is_file():
            findings.append(("lost", name, "the file is gone"))
        elif fresh_checksum(folder / name) != digest:
            findings.append(("changed", name, "its content differs"))
    known = {*manifest["files"], _NAME}
    for path in files_in(folder):
        name = path.relative_to(folder).as_posix()
        if name not in known and path.parent.name not in ("logs", RECORDS):
            findings.append(("stale", name, "the last run did not make it"))
    unchecked: list[str] = []
    return [
        *findings,
        *_stale_jobs(manifest, unchecked),
        *_stale_settings(manifest, unchecked),
    ], unchecked


def _sealed(content: dict[str, Any]) -> str:
    seal = hashlib.sha256(json.dumps(content).encode()).hexdigest()
    return json.dumps(content | {"seal": seal}, indent=1) + "\n"


def _stale_jobs(manifest: dict[str, Any], unchecked: list[str]) -> Iterator[Finding]:
    own = f"results/{manifest['study']}/"
    now = {}
    for job in manifest["jobs"]:
        if code_digest(job["functions"]) != job["code_sha256"]:
            yield (
                "stale",
                job["name"],
                f"its code has changed since shoalcast {manifest['shoalcast']} ran it",
            )
        for path, digest in job["inputs"].items():
            if path not in now:
                now[path] = (
                    manifest["files"].get(path.removeprefix(own))
                    if path.startswith(own)
                    else _checksum(path, unchecked)
                )
            if now[path] not in (digest, None):
                yield "stale", job["name"], f"its input {path} has changed"


def _checksum(path: str, unchecked: list[str]) -> str | None:
    if Path(path).is_file():
        return fresh_checksum(Path(path))
    unchecked.append(f"the input {path} is not here")
    return None


def _stale_settings(manifest: dict[str, Any], unchecked: list[str]) -> Iterator[Finding]:
    config = Config(
        manifest["config"]["files"], manifest["config"]["overrides"] | {"only": [manifest["study"]]}
    )
    if not all(Path(file).is_file() for file in config.files):
        unchecked.append(f"the config {config.source} is not here")
        return
    try:
        settings = resolved(config.studies(check_files=False)[manifest["study"]])
    except InputError as error:
        yield "stale", config.source, f"it no longer gives this study: {error.problem}"
        return
    for key in _differences(manifest["settings"], settings, ()):
        yield "stale", config.source, f"the setting {key} has changed"


def _differences(then: Any, now: Any, path: tuple[str, ...]) -> Iterable[str]:
    if not (isinstance(then, dict) and isinstance(now, dict)):
        return [] if then == now else [".".join(path)]
    return [
        key
        for name in {**then, **now}
        for key in _differences(then.get(name), now.get(name), (*path, name))
    ]
