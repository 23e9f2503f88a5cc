"""Move aside the results of jobs that a study no longer has, so that none passes for current."""

import logging
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from shoalcast.runner.record import RECORDS, read_records

_SUPERSEDED = ".superseded"
_log = logging.getLogger(__name__)


def move_leftovers(folder: Path, jobs: Iterable[Mapping[str, Any]], own_name: str) -> None:
    """`jobs` are the current ones. What has no record, or is read by another study, stays."""
    current = {job["name"]: job for job in jobs}
    left = [one for one in read_records(folder) if one["name"] not in (*current, own_name)]
    if not left:
        return
    others = [at for at in folder.parent.iterdir() if at != folder and not at.name.startswith(".")]
    kept = {path for at in others for one in read_records(at) for path in one["inputs"]}
    made = {path for job in current.values() for path in job["outputs"]}
    aside = folder.parent / _SUPERSEDED / folder.name
    moved = 0
    for job in left:
        outputs = job["outputs"].keys() - made
        if outputs.isdisjoint(kept):
            notes = [
                folder / "logs" / f"{job['name']}.log",
                folder / RECORDS / f"{job['name']}.json",
            ]
            moved += sum(_move(file, folder, aside) for file in [*map(Path, outputs), *notes])
    if moved:
        _log.warning(
            "%s: moved %d files that were made with earlier settings to %s",
            folder.name,
            moved,
            aside,
        )


def _move(file: Path, folder: Path, aside: Path) -> bool:
    if not (file.is_file() and file.is_relative_to(folder)) or ".." in file.parts:
        return False
    target = aside / file.relative_to(folder)
    target.parent.mkdir(parents=True, exist_ok=True)
    file.replace(target)
    for parent in file.relative_to(folder).parents[:-1]:
        if all(one.name == ".snakemake_timestamp" for one in (folder / parent).iterdir()):
            shutil.rmtree(folder / parent)
    return True
