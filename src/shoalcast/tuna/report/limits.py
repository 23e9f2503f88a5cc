"""What a study's author says of the limits of its inputs."""

from shoalcast.report.chapter_writer import writing_chapter
from shoalcast.runner.job import Job
from shoalcast.tuna.settings.study import TunaStudy


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        chapter.title = "Limits of this study"
        for clause, details in job.settings(TunaStudy).limits.items():
            chapter.caveat(clause)
            chapter.text("data", details)
