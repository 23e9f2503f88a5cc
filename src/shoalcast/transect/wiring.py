"""The inputs and plans of the rules in workflow/rules/transect.smk."""

from shoalcast.runner.plan import job_plan
from shoalcast.runner.wiring import Wildcards, plain_plan, problem_plan
from shoalcast.transect.settings.study import MODEL_KEYS, TransectStudy

_EXPERIMENTS = "transect.stages.experiments"

synthetic_plan = plain_plan(f"{_EXPERIMENTS}:synthesize", "seed", *MODEL_KEYS)


def survey_sources(study: TransectStudy, _: Wildcards) -> list[str]:
    return list(study.input_files().values())


def survey_plan(study: TransectStudy, _: Wildcards) -> str:
    function = "shoalcast.transect.stages.survey:prepare"
    return job_plan(function, study, ["survey"], species=study.all_species())


def comparison_plan(study: TransectStudy, _: Wildcards) -> str:
    assert study.comparison
    estimator = study.comparison.estimator
    return problem_plan(f"{_EXPERIMENTS}:compare", study, estimator, ("comparison", "verdict"))


def frequency_plan(study: TransectStudy, _: Wildcards) -> str:
    assert study.survey_frequency
    estimator = study.survey_frequency.estimator
    return problem_plan(f"{_EXPERIMENTS}:vary_frequency", study, estimator, ["survey_frequency"])
