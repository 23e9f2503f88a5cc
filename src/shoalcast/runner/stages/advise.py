"""Reference points and advice from one fit."""

from shoalcast.assessment.advice.dataset import advise
from shoalcast.core.advice_settings import Advice
from shoalcast.core.study import ADVICE_TABLES, StudySettings
from shoalcast.runner.job import Job
from shoalcast.runner.stages.fitted import fitted_problem


def give_advice(job: Job) -> None:
    problem, fit = fitted_problem(job)
    study = job.settings(StudySettings)
    found = advise(problem, job.estimator(), fit, study.advice or Advice(), study.seed)
    job.write_dataset("status", found.dataset)
    labels = {key: job.wildcards[key] for key in ("experiment", "estimator")}
    for name in ADVICE_TABLES:
        table = getattr(found, name)
        job.write_table(name, table.assign(**labels)[[*labels, *table.columns]])
