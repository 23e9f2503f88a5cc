"""Make the tables of a study's closed loops, from those of all its operating models."""

import pandas as pd

from shoalcast.core.checks import Check, CheckId, announce
from shoalcast.core.wording import listed
from shoalcast.io.netcdf import open_netcdf
from shoalcast.management.closed_loop import tables
from shoalcast.management.closed_loop.tuning import Tuned
from shoalcast.runner.job import Job


def collect_loops(job: Job) -> None:
    results = list(map(open_netcdf, job.inputs["runs"]))
    starts = {x.attrs["first_managed_year"]: x["operating_model_name"].values[0] for x in results}
    if len(starts) > 1:
        found = listed([f"{year:g} for {name}" for year, name in starts.items()])
        text = (
            f"the operating models are scored over different years, which begin with {found}. "
            "Give their catches the same last year"
        )
        announce([Check.warning(CheckId.CLOSED_LOOP, text)])
    job.write_table("performance", pd.concat(map(tables.performance_table, results)))
    job.write_table("objectives", pd.concat(map(tables.objectives_table, results)))
    job.write_table("comparisons", pd.concat(map(tables.comparisons_table, results)))
    tunings = list(tables.tunings_of(results[0]).values())
    job.write_table("tuning", pd.DataFrame(tunings, columns=Tuned._fields))
