"""The experiments on a transect: synthetic surveys, the comparison of models, and survey effort."""

import numpy as np
import pandas as pd

from shoalcast.config.ensemble import Ensemble, Filter
from shoalcast.config.transect import TransectStudy
from shoalcast.inference.ensemble.estimators import EnsembleEstimator, build
from shoalcast.inference.problem import Problem
from shoalcast.models.transect.seasons import MONTHS
from shoalcast.problems.transect_comparison import compare_models
from shoalcast.problems.transect_twin import TwinGenerator
from shoalcast.stages.job import Job
from shoalcast.workers import spread


def synthesize(job: Job) -> None:
    study = job.settings(TransectStudy)
    job.write_dataset("data", TwinGenerator(study).dataset(study.seed))


def compare(job: Job) -> None:
    settings = job.any_estimator()
    assert isinstance(settings, Filter)
    found = compare_models(job.problem(), job.settings(TransectStudy), settings)
    job.write_dataset("forecasts", found.dataset)
    job.write_table("verdict", found.verdict)
    job.write_skill(found.skill)


def vary_frequency(job: Job) -> None:
    study, settings = job.settings(TransectStudy), job.any_estimator()
    plan = study.survey_frequency
    assert plan and study.twin and isinstance(settings, Ensemble)
    generator, runs = TwinGenerator(study), []
    for seed in range(study.seed, study.seed + plan.replicates):
        truth = generator.truth(seed)
        for count in plan.surveys_per_year:
            months = (study.twin.months[0] - 1 + MONTHS // count * np.arange(count)) % MONTHS + 1
            runs.append((count, seed, generator.problem(truth, seed, months).observed))
    problem = generator.problem(truth, study.seed)
    rows = spread(_recover, (problem, build(problem, settings)), runs)
    columns = ["surveys_per_year", "seed", "parameter", "relative_error", "relative_sd"]
    job.write_table("table", pd.DataFrame([row for run in rows for row in run], columns=columns))


def _recover(shared: tuple[Problem, EnsembleEstimator], run: tuple[int, int, dict]) -> list[tuple]:
    (problem, estimator), (count, seed, observed) = shared, run
    posterior = estimator.run(problem.with_observed(observed), seed).posterior
    ratios = {
        name: members / problem.truth[name]
        for name, members in posterior.items()
        if problem.truth[name]
    }
    return [
        (count, seed, name, abs(ratio.mean() - 1), ratio.std(ddof=1))
        for name, ratio in ratios.items()
    ]
