"""Write a study's page, and the index of all pages."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import InputError
from shoalcast.core.study import StudySettings
from shoalcast.core.wording import sentence
from shoalcast.io import usage
from shoalcast.report.chapter import FILE, check_item
from shoalcast.report.diagnostics import Item
from shoalcast.report.opening import opening_of
from shoalcast.report.page import (
    Entry,
    index_page,
    read_chapter,
    shortfalls_of,
    study_page,
    title_of,
)
from shoalcast.runner.job import Job
from shoalcast.runner.record import RECORDS, jobs_behind, read_record, warnings_of, with_defaults
from shoalcast.runner.staleness import refuse_stale

_OF_THE_JOBS = "the jobs"
_EARLIER = "An earlier version of shoalcast wrote this page. Open it, or run the study again."
_DAMAGED = "Its manifest or its figures cannot be read. Run the study again."


def write_page(job: Job) -> None:
    study = job.settings(StudySettings)
    folder = job.outputs["page"].parent
    jobs = jobs_behind(folder, [*job.inputs["chapters"], *job.inputs["results"]])
    refuse_stale(jobs, job.options["resolved"])
    chapters = {at.name: read_chapter(at) for at in job.inputs["chapters"]}
    chapters[_OF_THE_JOBS] = _other_warnings(chapters, jobs)
    page = study_page(
        name=folder.name,
        question=study.description,
        origin=job.origin,
        seed=study.seed,
        settings=with_defaults(job.options["resolved"], jobs),
        chapters=chapters,
        jobs=jobs,
    )
    job.outputs["page"].write_text(page, "utf-8")
    for item in opening_of(chapters).checks:
        if item["passed"] is False:
            usage.checks.setdefault(Check.from_stored(item["check"]), []).extend(item["rests_on"])


def _other_warnings(
    chapters: Mapping[str, Sequence[Item]], jobs: Iterable[Mapping[str, Any]]
) -> list[dict[str, Any]]:
    """Make an item of each warning that a job gave and no chapter shows, so that none is lost."""
    items = [item for chapter in chapters.values() for item in chapter]
    shown = {Check.from_stored(item["check"]) for item in items if "check" in item}
    others: dict[Check, list[str]] = {}
    for job in jobs:
        for check, fits in warnings_of(job).items():
            if check not in shown and check.id != CheckId.MACHINE:
                others.setdefault(check, []).extend(fits)
    return [
        check_item(check, "", sentence(check.text))
        | {"title": ", ".join(dict.fromkeys(fits)), "rests_on": fits}
        for check, fits in others.items()
    ]


def write_index(job: Job) -> None:
    """Of earlier configs' studies too, so that running one config hides no other's pages."""
    manifests = sorted(job.outputs["index"].parent.glob("*/manifest.json"))
    page = index_page([index_entry(path.parent) for path in manifests])
    job.outputs["index"].write_text(page, "utf-8")


def index_entry(folder: Path) -> Entry:
    try:
        manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
        stored = [at.parent for at in map(PurePosixPath, manifest["files"]) if at.name == FILE]
        chapters = {at.name: read_chapter(folder / at) for at in stored}
        records = (read_record(folder / RECORDS / f"{x['name']}.json") for x in manifest["jobs"])
        chapters[_OF_THE_JOBS] = _other_warnings(chapters, filter(None, records))
        settings = manifest["settings"]
        title = title_of(folder.name, settings)
        opening = opening_of(chapters, shortfalls_of(settings))
        entry = Entry(folder.name, title, manifest["origin"], settings["description"], opening)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, InputError):
        return Entry(folder.name, folder.name, "Damaged", "", None, _DAMAGED)
    if "labels" in settings:
        return entry
    # Those chapters do not say which of their sentences rest on a failed fit.
    return entry._replace(opening=replace(opening, findings=[], caution=""), note=_EARLIER)
