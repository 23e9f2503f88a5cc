"""Check a study's folder against its manifest, and the manifest against the project as it is."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from shoalcast.core.errors import InputError
from shoalcast.io.checksums import files_in, fresh_checksum
from shoalcast.io.provenance import library_versions
from shoalcast.io.usage import ABSENT, state_of
from shoalcast.runner.code_digest import code_digest
from shoalcast.runner.config import Config
from shoalcast.runner.manifest import MANIFEST, read_manifest
from shoalcast.runner.plan import digest, input_names, resolved
from shoalcast.runner.record import FILLED_IN, RECORDS
from shoalcast.runner.staleness import differences

Finding = tuple[str, str, str]
"""What is wrong, with which file, and in what way."""


def verify(folder: Path) -> tuple[list[Finding], list[str]]:
    """What is wrong, and remarks on what could not be checked. Run it in the project's folder."""
    manifest = read_manifest(folder)
    remarks: list[str] = []
    findings = [
        *_wrong_files(manifest, folder),
        *_stale_jobs(manifest, remarks),
        *_stale_settings(manifest, remarks),
    ]
    return findings, [*remarks, *_other_libraries(manifest)]


def _wrong_files(manifest: dict[str, Any], folder: Path) -> Iterator[Finding]:
    for name, checksum in manifest["files"].items():
        if not (folder / name).is_file():
            yield "lost", name, "the file is missing"
        elif fresh_checksum(folder / name) != checksum:
            yield "changed", name, "its content differs"
    for path in files_in(folder):
        name = path.relative_to(folder).as_posix()
        if name not in (*manifest["files"], MANIFEST) and path.parent.name not in ("logs", RECORDS):
            yield "stale", name, "the last run did not make it"


def _stale_jobs(manifest: dict[str, Any], remarks: list[str]) -> Iterator[Finding]:
    own = f"results/{manifest['study']}/"
    now = {}
    for job in manifest["jobs"]:
        if code_digest(job["functions"]) != job["code_sha256"]:
            detail = f"its code has changed since shoalcast {manifest['shoalcast']} ran it"
            yield "stale", job["name"], detail
        for path, checksum in job["inputs"].items():
            if path not in now:
                now[path] = (
                    manifest["files"].get(path.removeprefix(own))
                    if path.startswith(own)
                    else _checksum(path, remarks)
                )
            if now[path] not in (checksum, None):
                yield "stale", job["name"], f"its input {path} has changed"
        for path, state in job.get("watched", {}).items():
            if state_of(path) not in (state, ABSENT):
                yield "stale", job["name"], f"{path}, which its model reads, has changed"


def _checksum(path: str, remarks: list[str]) -> str | None:
    if Path(path).is_file():
        return fresh_checksum(Path(path))
    remarks.append(f"not checked: the input {path} is not here")
    return None


def _stale_settings(manifest: dict[str, Any], remarks: list[str]) -> Iterator[Finding]:
    config = Config(**manifest["config"])
    config = replace(config, written=config.written | {"only": [manifest["study"]]})
    if not all(Path(file).is_file() for file in [*config.files, *config.snakefiles]):
        remarks.append(f"not checked: the config {config.source} is not here")
        return
    for name, checksum in config.snakefiles.items():
        if fresh_checksum(Path(name)) != checksum:
            yield "stale", name, "it defines the settings, and it has changed"
    if manifest["config"].get("written"):
        remarks.append("not checked: any file from which the Snakefile's own code reads settings")
    try:
        study = config.studies(check_files=False)[manifest["study"]]
    except InputError as error:
        yield "stale", config.source, f"it no longer defines this study: {error.problem}"
        return
    given = {key: value for key, value in manifest["settings"].items() if key != FILLED_IN}
    changed = differences(given, resolved(study))
    for key in changed:
        yield "stale", config.source, f"the setting {key} has changed"
    names = input_names(study)
    other_names = manifest.get("input_names_sha256") not in (None, digest(names))
    if other_names and not changed and all(Path(name).exists() for name in names):
        yield (
            "stale",
            config.source,
            "a pattern or folder among its inputs now matches different files",
        )


def _other_libraries(manifest: dict[str, Any]) -> Iterator[str]:
    """No fault: a reviewer's machine has its own, and an upgrade must not redo days of fitting."""
    used = [manifest["libraries"], *(job.get("libraries", {}) for job in manifest["jobs"])]
    for name, installed in library_versions().items():
        if others := sorted({one[name] for one in used if name in one} - {installed}):
            yield (
                f"note: made with {name} {' and '.join(others)}, but {installed} is installed. "
                "`snakemake --forceall` makes the results again"
            )
