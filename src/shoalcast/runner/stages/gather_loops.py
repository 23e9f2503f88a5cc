"""Make the tables of a study's closed loops, from those of all its operating models."""

import pandas as pd

from shoalcast.io.netcdf import open_netcdf
from shoalcast.management.closed_loop import tables
from shoalcast.management.closed_loop.tuning import Tuned
from shoalcast.runner.job import Job


def collect_loops(job: Job) -> None:
    results = list(map(open_netcdf, job.inputs["runs"]))
    job.write_table("performance", pd.concat(map(tables.performance_table, results)))
    job.write_table("objectives", pd.concat(map(tables.objectives_table, results)))
    job.write_table("comparisons", pd.concat(map(tables.comparisons_table, results)))
    tunings = list(tables.tunings_of(results[0]).values())
    job.write_table("tuning", pd.DataFrame(tunings, columns=Tuned._fields))
