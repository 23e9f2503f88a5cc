"""The files at the top of a study's folder."""

from shoalcast.core.study import StudySettings
from shoalcast.runner.job import ESTIMATE_COLUMNS, SKILL_COLUMNS, Job


def collect_tables(job: Job) -> None:
    """Join the tables of every fit into the study's estimates.csv and skill.csv."""
    for name, columns in (("estimates", ESTIMATE_COLUMNS), ("skill", SKILL_COLUMNS)):
        tables = [path.read_text("utf-8").splitlines() for path in job.inputs[name]]
        rows = [",".join(columns), *(row for table in tables for row in table[1:])]
        job.outputs[name].write_text("\n".join(rows) + "\n", "utf-8")


def describe_study(job: Job) -> None:
    """Write about.txt, whose first line tells synthetic results from real ones."""
    study = job.settings(StudySettings)
    name = job.wildcards["study"]
    lines = [job.origin, f"Study: {name}", f"Model: {study.model}", study.description]
    job.outputs["about"].write_text("\n".join(lines) + "\n", "utf-8")
