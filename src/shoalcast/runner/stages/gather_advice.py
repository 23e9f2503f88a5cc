"""Join the advice of all a study's fits into its tables, and pool their status."""

from shoalcast.core.checks import announce
from shoalcast.core.study import ADVICE_TABLES
from shoalcast.runner.job import Job


def collect_advice(job: Job) -> None:
    for name in ADVICE_TABLES:
        paths = [path for path in job.inputs["tables"] if path.stem == name]
        tables = [path.read_text("utf-8").splitlines() for path in paths]
        rows = [tables[0][0], *(row for table in tables for row in table[1:])]
        job.outputs[name].write_text("\n".join(rows) + "\n", "utf-8")


def pool_status(job: Job) -> None:
    from shoalcast.io.netcdf import load_netcdf  # The stage above needs no xarray.
    from shoalcast.management.pooling import pool_table, pools

    weights = job.options["weights"]
    statuses = dict(zip(weights, map(load_netcdf, job.inputs["statuses"]), strict=True))
    found = pools(statuses, weights)
    announce(pool.check for pool in found)
    job.write_table("table", pool_table(found))
