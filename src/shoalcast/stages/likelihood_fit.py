"""Fit a study's model by maximum likelihood."""

import hashlib
import json
import logging

from shoalcast.config.likelihood_fit import LikelihoodFit
from shoalcast.config.study import Study
from shoalcast.inference.assessment.truth import truth_skill, with_truth
from shoalcast.inference.gradient.dataset import fit_dataset
from shoalcast.inference.gradient.fit import maximum_likelihood
from shoalcast.inference.gradient.journal import Journal
from shoalcast.inference.gradient.progress import progress
from shoalcast.inference.gradient.skill import skill
from shoalcast.inference.results import Estimate
from shoalcast.io.checksums import checksum
from shoalcast.stages.job import Job

_log = logging.getLogger(__name__)


def fit(job: Job) -> None:
    settings = job.estimator(LikelihoodFit)
    label = "/".join(job.wildcards[key] for key in ("study", "experiment", "estimator"))
    problem = job.problem()
    # Not an output of the rule, since Snakemake removes those before it reruns a job.
    journal = Journal(job.outputs["fit"].with_name(".journal"), _digest(job))
    if journal.resumed:
        _log.warning("%s: resuming an interrupted fit after %d evaluations", label, journal.resumed)
    with progress(label) as watch:
        result = maximum_likelihood(problem, settings, journal=journal, watch=watch)
    _log.info("%s: %s", label, result.optimum.verdict)
    for warning in result.warnings():
        _log.warning("%s: %s", label, warning)
    dataset = fit_dataset(result, settings.draws, job.settings(Study).seed)
    job.write_dataset("fit", with_truth(dataset, problem))
    columns = ("parameter_name", "estimate", "standard_error", "parameter_truth")
    job.write_estimates(map(Estimate, *(dataset[name].values for name in columns)))
    prefix = job.wildcards["estimator"]
    job.write_skill(
        row._replace(metric=f"{prefix}/{row.metric}")
        for row in [*skill(dataset), *truth_skill(dataset, problem)]
    )
    journal.discard()


def _digest(job: Job) -> str:
    """Of all that decides the fit's path: its code, settings and inputs."""
    files = sorted(path for paths in job.inputs.values() for path in paths)
    inside = [file for path in files for file in (sorted(path.rglob("*")) or [path])]
    everything = [job.order, [checksum(file) for file in inside if file.is_file()]]
    return hashlib.sha256(json.dumps(everything, sort_keys=True).encode()).hexdigest()
