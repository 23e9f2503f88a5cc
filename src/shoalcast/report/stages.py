"""Write a study's page, and the index of all pages."""

import json
from dataclasses import replace
from pathlib import Path, PurePosixPath

from shoalcast.core.errors import InputError
from shoalcast.core.study import StudySettings
from shoalcast.io import usage
from shoalcast.report.chapter import FILE
from shoalcast.report.opening import opening_of
from shoalcast.report.page import Entry, index_page, read_chapter, study_page, title_of
from shoalcast.runner.job import Job
from shoalcast.runner.record import jobs_behind, with_defaults
from shoalcast.runner.staleness import refuse_stale

_EARLIER = "An earlier version of shoalcast wrote this page. Open it, or run the study again."
_DAMAGED = "Its manifest or its figures cannot be read. Run the study again."


def write_page(job: Job) -> None:
    study = job.settings(StudySettings)
    folder = job.outputs["page"].parent
    jobs = jobs_behind(folder, [*job.inputs["chapters"], *job.inputs["results"]])
    refuse_stale(jobs, job.options["resolved"])
    chapters = {at.name: read_chapter(at) for at in job.inputs["chapters"]}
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
    usage.failed_checks += [
        {"name": check["name"], "detail": check["detail"], "fits": check.get("rests_on", [])}
        for check in opening_of(chapters).checks
        if check["passed"] is False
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
        settings = manifest["settings"]
        title = title_of(folder.name, settings)
        opening = opening_of(chapters)
        entry = Entry(folder.name, title, manifest["origin"], settings["description"], opening)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, InputError):
        return Entry(folder.name, folder.name, "Damaged", "", None, _DAMAGED)
    if "labels" in settings:
        return entry
    # Those chapters do not say which of their sentences rest on a failed fit.
    return entry._replace(opening=replace(opening, findings=[], caution=""), note=_EARLIER)
