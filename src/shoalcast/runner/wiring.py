"""The inputs and plans of the rules that any study has.

Each function takes the job's settings, which are its experiment's where the rule has that wildcard,
and the job's wildcards.
"""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from shoalcast.core.settings import NAME_PATTERN
from shoalcast.core.study import StudySettings
from shoalcast.runner.config import Config
from shoalcast.runner.plan import WHOLE_STUDY, digest, input_names, job_plan, resolved
from shoalcast.runner.preflight import RESULTS

Wildcards = Mapping[str, str]
Wire = Callable[[Any, Wildcards], Any]


def study_pattern(studies: Mapping[str, StudySettings]) -> str:
    """Any name but those of other runs' studies, whose results are plain inputs to this run."""
    others = [at.name for at in RESULTS.glob("*/") if at.name not in studies]
    names = "|".join(name for name in others if re.fullmatch(NAME_PATTERN, name))
    return f"(?!(?:{names})/){NAME_PATTERN}" if names else NAME_PATTERN


def for_job(studies: Mapping[str, StudySettings], wire: Wire) -> Callable[[Any], Any]:
    """`wire` as the function of the wildcards that Snakemake wants."""

    def answer(wildcards: Any) -> Any:
        names = dict(wildcards.items())
        study = studies[names["study"]]
        return wire(study.variants[names["experiment"]] if "experiment" in names else study, names)

    return answer


def in_study(wildcards: Wildcards, files: Iterable[str]) -> list[str]:
    return [f"results/{wildcards['study']}/{file}" for file in files]


def named(wildcards: Wildcards, files: Mapping[str, str]) -> dict[str, str]:
    return dict(zip(files, in_study(wildcards, files.values()), strict=True))


def threads(study: StudySettings, _: Wildcards) -> int:
    return study.threads


def plain_plan(function: str, *keys: str) -> Wire:
    """For `shoalcast.<function>`, which may read only the settings in `keys`."""
    return lambda study, _: job_plan(f"shoalcast.{function}", study, keys)


def problem_files(study: StudySettings, wildcards: Wildcards) -> dict[str, str]:
    return named(wildcards, study.problem_files(wildcards["experiment"]))


def problem_plan(
    function: str,
    study: StudySettings,
    estimator: str,
    keys: Iterable[str] = (),
    taken_from: Iterable[str] = (),
    also: Iterable[str] = (),
    **options: Any,
) -> str:
    """For a function that calls `job.problem()` and takes one estimator's settings."""
    chosen = study.estimators[estimator]
    return job_plan(
        f"shoalcast.{function}",
        study,
        ("seed", *study.problem_keys, *keys),
        also=[study.builder, *study.model_code, chosen.fitter, *also],
        taken_from=[f"estimators.{estimator}", *taken_from],
        estimator=chosen.model_dump(mode="json"),
        **options,
    )


def estimate_files(study: StudySettings, wildcards: Wildcards) -> dict[str, str]:
    saved = study.estimators[wildcards["estimator"]].input_files()
    own = {key: path.replace("{study}", wildcards["study"]) for key, path in saved.items()}
    return problem_files(study, wildcards) | own


def estimate_plan(study: StudySettings, wildcards: Wildcards) -> str:
    return problem_plan("api.stages:estimate", study, wildcards["estimator"])


def analyses(study: StudySettings, _: Wildcards) -> str:
    """Give the settings that a fit checks before it starts. They are no part of its plan."""
    return json.dumps(study.as_analysed().model_dump(mode="json", include=set(study.analysis_keys)))


def all_fits(study: StudySettings, wildcards: Wildcards) -> list[str]:
    return in_study(wildcards, study.fit_files())


def analysis_files(block: str) -> Wire:
    """For a job that starts from the fit which the study's `block` names."""

    def files(study: StudySettings, wildcards: Wildcards) -> dict[str, str]:
        fit = f"fits/{wildcards['experiment']}/{study.estimator_for(block)}/fit.nc"
        return problem_files(study, wildcards) | named(wildcards, {"fit": fit})

    return files


def analysis_plan(function: str, block: str) -> Wire:
    def plan(study: StudySettings, _: Wildcards) -> str:
        keys = (block, "advice.harvest_rate")  # No other advice enters the reference points.
        return problem_plan(function, study, study.estimator_for(block), keys)

    return plan


def tool_plan(study: StudySettings, wildcards: Wildcards) -> str:
    assert study.toolbox
    settings = study.toolbox.model_dump(mode="json", include={wildcards["tool"], "points"})
    keys = [f"toolbox.{key}" for key in settings]
    estimator = study.estimator_for("toolbox")
    function = "runner.stages.toolbox:run_tool"
    return problem_plan(function, study, estimator, taken_from=keys, analysis=settings)


def estimate_tables(study: StudySettings, wildcards: Wildcards) -> list[str]:
    return in_study(wildcards, [f"{at}/estimates.csv" for at in study.fit_folders()])


def skill_tables(study: StudySettings, wildcards: Wildcards) -> list[str]:
    return in_study(wildcards, study.skill_files())


def chapter_files(study: StudySettings, wildcards: Wildcards) -> list[str]:
    return in_study(wildcards, study.chapters()[wildcards["chapter"]].files)


def chapter_plan(study: StudySettings, wildcards: Wildcards) -> str:
    chapter = study.chapters()[wildcards["chapter"]]
    options = {**chapter.options, "naming": study.naming()}
    return job_plan(chapter.function, study, chapter.keys, taken_from=["labels"], **options)


def chapter_folders(study: StudySettings, wildcards: Wildcards) -> list[str]:
    return in_study(wildcards, [f"figures/{name}" for name in study.chapters()])


def study_targets(study: StudySettings, wildcards: Wildcards) -> list[str]:
    return in_study(wildcards, study.targets())


def listed_results(study: StudySettings, wildcards: Wildcards) -> list[str]:
    """What the manifest lists, even where the page does not need it."""
    own = ("report.html", "manifest.json", "timings.csv")
    return in_study(wildcards, [file for file in study.results() if file not in own])


def whole_study_plan(function: str, config: Config) -> Wire:
    def plan(study: StudySettings, _: Wildcards) -> str:
        return job_plan(
            f"shoalcast.{function}",
            study,
            ["model", "description", "seed"],
            taken_from=[WHOLE_STUDY],
            resolved=resolved(study),
            input_names=digest(input_names(study)),
            config=config.without_selection(),
        )

    return plan
