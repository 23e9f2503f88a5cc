"""The inputs and plans of the rules in workflow/rules/advise.smk."""

from shoalcast.core.study import ADVICE_TABLES, StudySettings
from shoalcast.registry import PROCEDURE_MODEL
from shoalcast.runner.plan import job_plan
from shoalcast.runner.wiring import (
    Wildcards,
    analysis_files,
    in_study,
    named,
    problem_files,
    problem_plan,
)


def advice_files(study: StudySettings, wildcards: Wildcards) -> dict[str, str]:
    experiment, estimator = wildcards["experiment"], wildcards["estimator"]
    files = {"fit": f"fits/{experiment}/{estimator}/fit.nc"}
    if study.is_peeled_for_advice(estimator):
        files["peels"] = f"retrospective/{experiment}.nc"
    return problem_files(study, wildcards) | named(wildcards, files)


def advice_plan(study: StudySettings, wildcards: Wildcards) -> str:
    function = "api.stages:give_advice"
    return problem_plan(function, study, wildcards["estimator"], ["advice"])


def advice_tables(study: StudySettings, wildcards: Wildcards) -> list[str]:
    fits = study.advised_fits()
    return in_study(wildcards, [f"advice/{at}/{name}.csv" for at in fits for name in ADVICE_TABLES])


def loop_files(study: StudySettings, wildcards: Wildcards) -> dict[str, str]:
    """List the fit, and the runs of the base case if their tuning is needed."""
    files = analysis_files("management")(study, wildcards)
    settings = study.management
    assert settings
    if settings.is_tuned and settings.base_case != wildcards["experiment"]:
        files |= named(wildcards, {"base_case": f"management/{settings.base_case}.nc"})
    return files


def loop_plan(study: StudySettings, _: Wildcards) -> str:
    keys = ["management", "advice.harvest_rate"]
    code = [PROCEDURE_MODEL, *filter(None, [study.fishery])]
    return problem_plan(
        "api.stages:close_loop", study, study.estimator_for("management"), keys, also=code
    )


def all_loops(study: StudySettings, wildcards: Wildcards) -> list[str]:
    return in_study(wildcards, [f"management/{name}.nc" for name in study.operating_models()])


def pooled_files(study: StudySettings, wildcards: Wildcards) -> list[str]:
    return in_study(wildcards, [f"advice/{fit}/status.nc" for fit in study.pooled_fits()])


def pool_plan(study: StudySettings, _: Wildcards) -> str:
    function = "shoalcast.runner.stages.gather_advice:pool_status"
    return job_plan(function, study, (), taken_from=["pool"], weights=study.pooled_fits())
