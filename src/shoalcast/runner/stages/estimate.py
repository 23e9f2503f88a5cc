"""Fit a study's model with one of its estimators."""

import hashlib
import json

from shoalcast.assessment.fitting import checked_fit
from shoalcast.assessment.truth import truth_skill, with_truth
from shoalcast.core.results import Estimate
from shoalcast.core.study import StudySettings
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.io.netcdf import load_netcdf
from shoalcast.runner.job import Job


def fit(job: Job) -> None:
    settings = job.estimator()
    problem = job.problem()
    label = "/".join(job.wildcards[key] for key in ("study", "experiment", "estimator"))
    own_files = {key: job.input(key) for key in settings.input_files()}
    inputs = {key: (str(path), load_netcdf(path)) for key, path in own_files.items()}
    # Not an output of the rule, since Snakemake removes those before it reruns a job.
    journal = job.outputs["fit"].with_name(".journal")

    fitter = fitter_for(problem, settings)
    context = FitContext(label, inputs, journal, _digest(job))
    dataset = checked_fit(fitter, problem, job.settings(StudySettings), context)

    job.write_dataset("fit", with_truth(dataset, problem))
    columns = ("parameter_name", "estimate", "standard_error", "parameter_truth")
    job.write_estimates(map(Estimate, *(dataset[name].values for name in columns)))
    prefix = job.wildcards["estimator"]
    job.write_skill(
        row._replace(metric=f"{prefix}/{row.metric}")
        for row in [*fitter.skill(dataset), *truth_skill(dataset, problem)]
    )
    journal.unlink(missing_ok=True)


def _digest(job: Job) -> str:
    """Of all that decides the fit's path: its code, settings and inputs."""
    files = job.input_checksums()
    return hashlib.sha256(json.dumps([job.plan, files], sort_keys=True).encode()).hexdigest()
