"""Fit a study's model with an ensemble filter or smoother."""

import json
import logging
from pathlib import Path

import numpy as np
import xarray as xr

from shoalcast.config.ensemble import Ensemble, LocalFilter
from shoalcast.config.study import Study
from shoalcast.inference.assessment import scores
from shoalcast.inference.assessment.names import labelled
from shoalcast.inference.assessment.truth import truth_skill, with_truth
from shoalcast.inference.ensemble.dataset import track_dataset
from shoalcast.inference.ensemble.estimators import build, search_priors
from shoalcast.inference.ensemble.filter import EnsembleFilter
from shoalcast.inference.ensemble.saved import continued, fingerprints
from shoalcast.inference.ensemble.track import Track
from shoalcast.inference.problem import Problem
from shoalcast.inference.results import Estimate
from shoalcast.io.netcdf import load_netcdf
from shoalcast.stages.job import Job

_log = logging.getLogger(__name__)


def fit(job: Job) -> None:
    settings, problem = job.any_estimator(), job.problem()
    assert isinstance(settings, Ensemble)
    saved = job.input("continue_from") if job.inputs.get("continue_from") else None
    dataset = fit_dataset(problem, settings, job.settings(Study).seed, saved)
    label = "/".join(job.wildcards[key] for key in ("study", "experiment", "estimator"))
    if isinstance(settings, LocalFilter) and not settings.half_width:
        _log.warning("%s: without half_width, letkf is the global square-root filter", label)
    for warning in scores.warnings(dataset):
        _log.warning("%s: %s", label, warning)
    job.write_dataset("fit", with_truth(dataset, problem))
    posterior = dataset["posterior"].values
    columns = (posterior.mean(0), posterior.std(0, ddof=1), dataset["parameter_truth"].values)
    job.write_estimates(map(Estimate, dataset["parameter_name"].values, *columns))
    prefix = job.wildcards["estimator"]
    job.write_skill(
        row._replace(metric=f"{prefix}/{row.metric}")
        for row in [*scores.skill(dataset), *truth_skill(dataset, problem)]
    )


def fit_dataset(
    problem: Problem, settings: Ensemble, seed: int, saved: Path | None = None
) -> xr.Dataset:
    """The contents of fit.nc. `saved` is an earlier one for a filter to go on from."""
    estimator = build(problem, settings)
    if saved:
        assert isinstance(estimator, EnsembleFilter)
        dataset = continued(estimator, problem, seed, load_netcdf(saved), str(saved))
    else:
        problem, track, trials = search_priors(estimator, problem, seed)
        dataset = track_dataset(problem, track)
        if settings.prior_search:
            dataset = dataset.assign(_trial_variables(problem, trials))
    digests = fingerprints(estimator.batch, problem, seed, len(problem.times))
    chosen = {name: problem.values[name] for name in settings.prior_search}
    return dataset.assign_attrs(fingerprints=json.dumps(digests), chosen_priors=json.dumps(chosen))


def _trial_variables(
    problem: Problem, trials: list[tuple[dict[str, float], Track | None]]
) -> dict[str, xr.Variable]:
    names = [parameter.name for parameter in problem.estimated]
    priors = [[(problem.values | medians)[name] for name in names] for medians, _ in trials]
    means, sds = np.full((2, len(trials), len(names)), np.nan)
    bics, rmsis = np.full((2, len(trials)), np.nan)
    for row, (_, track) in enumerate(trials):
        if track:
            members = np.array(list(track.posterior.values()))
            means[row], sds[row], bics[row] = members.mean(1), members.std(1, ddof=1), track.bic
            dataset = track_dataset(problem, track)
            rmsis[row] = np.mean([scores.rmsi(dataset, name) for name in problem.series])
    dims = ("trial", "parameter")
    return {
        "trial_prior": labelled(dims, priors, "1", "prior median in each trial of the search"),
        "trial_estimate": labelled(dims, means, "1", "posterior mean in each trial"),
        "trial_sd": labelled(dims, sds, "1", "posterior SD in each trial"),
        "trial_bic": labelled("trial", bics, "1", "BIC of each trial, missing if it blew up"),
        "trial_rmsi": labelled("trial", rmsis, "1", "mean RMSI of each trial"),
    }
