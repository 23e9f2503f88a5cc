"""Gather what an assessor needs from all of a study's fits."""

import pandas as pd

from shoalcast.assessment import tables
from shoalcast.assessment.ranking import fit_summary, ranked
from shoalcast.assessment.residuals import residual_table
from shoalcast.io.fit_file import load_fit
from shoalcast.runner.job import Job

_TABLES = {
    "parameters": tables.parameter_table,
    "residuals": residual_table,
    "noise": tables.noise_table,
    "ranking": fit_summary,
}


def tabulate_fits(job: Job) -> None:
    fits = {path.parts[-3:-1]: load_fit(path) for path in job.inputs["fits"]}
    for name, table_of in _TABLES.items():
        parts = {key: table_of(fit) for key, fit in fits.items()}
        table = (
            pd.concat(parts, names=["experiment", "estimator", None])
            .reset_index(level=[0, 1])
            .reset_index(drop=True)
        )
        job.write_table(name, ranked(table) if name == "ranking" else table)
