"""Write a study's page, and the index of all pages."""

import json

from shoalcast.core.study import Study
from shoalcast.report.page import index_page, read_chapter, study_page
from shoalcast.runner.job import Job
from shoalcast.runner.record import jobs_behind, with_defaults
from shoalcast.runner.staleness import refuse_stale


def write_page(job: Job) -> None:
    study = job.settings(Study)
    folder = job.outputs["page"].parent
    jobs = jobs_behind(folder, [*job.inputs["chapters"], *job.inputs["results"]])
    refuse_stale(jobs, job.options["resolved"])
    page = study_page(
        name=folder.name,
        question=study.description,
        origin=job.origin,
        seed=study.seed,
        settings=with_defaults(job.options["resolved"], jobs),
        chapters=[read_chapter(at) for at in job.inputs["chapters"]],
        jobs=jobs,
    )
    job.outputs["page"].write_text(page, "utf-8")


def write_index(job: Job) -> None:
    """Of earlier configs' studies too, so that running one config hides no other's pages."""
    studies = []
    for path in sorted(job.outputs["index"].parent.glob("*/manifest.json")):
        try:
            manifest = json.loads(path.read_text("utf-8"))
            studies.append(
                (path.parent.name, manifest["origin"], manifest["settings"]["description"])
            )
        except (ValueError, KeyError, TypeError):
            studies.append((path.parent.name, "Damaged: the manifest cannot be read", ""))
    job.outputs["index"].write_text(index_page(studies), "utf-8")
