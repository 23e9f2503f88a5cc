"""Join the advice of all a study's fits into its tables."""

from shoalcast.core.study import ADVICE_TABLES
from shoalcast.runner.job import Job


def collect_advice(job: Job) -> None:
    for name in ADVICE_TABLES:
        paths = [path for path in job.inputs["tables"] if path.stem == name]
        tables = [path.read_text("utf-8").splitlines() for path in paths]
        rows = [tables[0][0], *(row for table in tables for row in table[1:])]
        job.outputs[name].write_text("\n".join(rows) + "\n", "utf-8")
