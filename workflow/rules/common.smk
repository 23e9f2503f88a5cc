"""The validated studies, and the helpers that rules use to take their part of them."""

import re
import sys

from shoalcast.config.base import NAME_PATTERN
from shoalcast.errors import ShoalcastError
from shoalcast.stages.plan import plan, plan_without_study
from shoalcast.stages.preflight import RESULTS, Config, checked_studies, resolved
from shoalcast.stages.recovery import join_runs

STAGE_SCRIPT = "../scripts/stage.py"
ENVIRONMENT = "../../envs/environment.yaml"
FIT = "results/{study}/fits/{experiment}/{estimator}"

# Not `configfile:`, whose reader takes neither Windows encodings nor our limits.
try:
    CONFIG = Config.from_command_line(workflow.overwrite_configfiles, workflow.config_settings.config)
    STUDIES = checked_studies(CONFIG)
except ShoalcastError as error:
    sys.exit(f"ERROR: {error}")

join_runs(RESULTS, may_clean=workflow.is_main_process)


wildcard_constraints:
    study=NAME_PATTERN,
    experiment=NAME_PATTERN,
    estimator=NAME_PATTERN,


def all_targets():
    return [f"results/{name}/{file}" for name, one in STUDIES.items() for file in one.targets()]


def studies_of(kind):
    """A wildcard constraint: the studies whose settings are of this class."""
    names = [re.escape(name) for name, one in STUDIES.items() if isinstance(one, kind)]
    return "|".join(names) or "(?!)"


def settings_of(wildcards):
    """The job's study, or its experiment's variant where the rule has that wildcard."""
    study = STUDIES[wildcards.study]
    return study.variants[wildcards.experiment] if wildcards.get("experiment") else study


def estimator_of(wildcards):
    return settings_of(wildcards).estimators[wildcards.estimator]


def in_study(wildcards, files):
    return [f"results/{wildcards.study}/{file}" for file in files]


def problem_files(wildcards):
    files = settings_of(wildcards).problem_files(wildcards.experiment)
    return dict(zip(files, in_study(wildcards, files.values())))


def stage(function, *keys):
    """The order for `shoalcast.stages.<function>`, which may read only the settings in `keys`."""
    return lambda wildcards: plan(f"shoalcast.stages.{function}", settings_of(wildcards), keys)


def problem_order(function, wildcards, keys=()):
    study = settings_of(wildcards)
    options = {}
    if wildcards.get("estimator"):
        options["estimator"] = estimator_of(wildcards).model_dump(mode="json")
    keys = ("seed", *study.problem_keys, *keys)
    return plan(function, study, keys, also=[study.builder], **options)


def problem_stage(function, *keys):
    """Like `stage`, for a function that calls `job.problem()` and perhaps `job.estimator()`."""
    return lambda wildcards: problem_order(f"shoalcast.stages.{function}", wildcards, keys)


def estimator_stage(wildcards):
    return problem_order(estimator_of(wildcards).stage, wildcards)


def estimate_files(wildcards):
    folders = settings_of(wildcards).fit_folders()
    return in_study(wildcards, [f"{folder}/estimates.csv" for folder in folders])


def skill_files(wildcards):
    return in_study(wildcards, settings_of(wildcards).skill_files())


def estimate_threads(wildcards):
    return settings_of(wildcards).threads
