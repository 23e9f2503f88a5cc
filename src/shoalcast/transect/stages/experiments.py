"""The experiments on a transect: synthetic surveys, the comparison of models, and survey effort."""

import numpy as np
import pandas as pd

from shoalcast.core.problem import Problem
from shoalcast.core.workers import spread
from shoalcast.estimators.interface import FitContext, Fitter, fitter_for
from shoalcast.runner.job import Job
from shoalcast.transect.comparison import compare_models
from shoalcast.transect.model.seasons import MONTHS
from shoalcast.transect.settings.study import TransectStudy
from shoalcast.transect.twin import TwinGenerator


def synthesize(job: Job) -> None:
    study = job.settings(TransectStudy)
    job.write_dataset("data", TwinGenerator(study).dataset(study.seed))


def compare(job: Job) -> None:
    settings = job.estimator()
    found = compare_models(job.problem(), job.settings(TransectStudy), settings)
    job.write_dataset("forecasts", found.dataset)
    job.write_table("verdict", found.verdict)
    job.write_skill(found.skill)


def vary_frequency(job: Job) -> None:
    study = job.settings(TransectStudy)
    settings = job.estimator()
    plan = study.survey_frequency
    assert plan and study.twin
    generator = TwinGenerator(study)
    runs = []
    for seed in range(study.seed, study.seed + plan.replicates):
        truth = generator.truth(seed)
        for count in plan.surveys_per_year:
            months = (study.twin.months[0] - 1 + MONTHS // count * np.arange(count)) % MONTHS + 1
            runs.append((count, seed, generator.problem(truth, seed, months).observed))
    problem = generator.problem(truth, study.seed)
    rows = spread(_recover, (problem, fitter_for(problem, settings)), runs)
    columns = ["surveys_per_year", "seed", "parameter", "relative_error", "relative_sd"]
    job.write_table("table", pd.DataFrame([row for run in rows for row in run], columns=columns))


def _recover(shared: tuple[Problem, Fitter], run: tuple[int, int, dict]) -> list[tuple]:
    problem, fitter = shared
    count, seed, observed = run
    fit = fitter.fit(problem.with_observed(observed), seed, FitContext(brief=True))
    posterior = fit.parameters.by_name(fit.parameters.draws)
    ratios = {
        name: members / problem.truth[name]
        for name, members in posterior.items()
        if problem.truth[name]
    }
    return [
        (count, seed, name, abs(ratio.mean() - 1), ratio.std(ddof=1))
        for name, ratio in ratios.items()
    ]
