"""The inputs and plans of the rules in workflow/rules/equations.smk."""

from shoalcast.equations.settings import GENERATING_KEYS, READING_KEYS, EquationStudy
from shoalcast.runner.plan import job_plan
from shoalcast.runner.wiring import Wildcards, plain_plan

copying_plan = plain_plan("equations.copying:copy_equations", "file")


def series_sources(study: EquationStudy, _: Wildcards) -> list[str]:
    return list(study.input_files().values())


def own_equations(study: EquationStudy, _: Wildcards) -> str | None:
    return study.file


def reading_plan(study: EquationStudy, _: Wildcards) -> str:
    function = "shoalcast.equations.stages:read"
    return job_plan(
        function,
        study,
        READING_KEYS,
        also=study.model_code,
        taken_from=("start", "end"),
        span=study.reading_span(),
    )


def generating_plan(study: EquationStudy, _: Wildcards) -> str:
    function = "shoalcast.equations.stages:generate"
    return job_plan(function, study, GENERATING_KEYS, also=study.model_code)
