"""The validated studies, and the helpers that rules use to take their part of them."""

import os
import sys

from shoalcast import workers
from shoalcast.config.base import NAME_PATTERN
from shoalcast.errors import ShoalcastError
from shoalcast.stages.plan import plan, plan_without_study
from shoalcast.stages.preflight import RESULTS, Config, checked_studies, resolved
from shoalcast.stages.recovery import join_runs

STAGE_SCRIPT = "../scripts/stage.py"
ENVIRONMENT = "../../envs/environment.yaml"

# Not `configfile:`, whose reader takes neither Windows encodings nor our limits.
try:
    CONFIG = Config.from_command_line(workflow.overwrite_configfiles, workflow.config_settings.config)
    STUDIES = checked_studies(CONFIG)
except ShoalcastError as error:
    sys.exit(f"ERROR: {error}")

# Not in `params`: where the work is done changes no result, and must rerun nothing.
if DASK := CONFIG.dask():
    os.environ[workers.VARIABLE] = DASK

join_runs(RESULTS, may_clean=workflow.is_main_process)


wildcard_constraints:
    study=NAME_PATTERN,
    experiment=NAME_PATTERN,
    estimator=NAME_PATTERN,
    fishery=NAME_PATTERN,
    tool=NAME_PATTERN,
    chapter=NAME_PATTERN,


def settings_of(wildcards):
    """The job's study, or its experiment's variant where the rule has that wildcard."""
    study = STUDIES[wildcards.study]
    return study.variants[wildcards.experiment] if wildcards.get("experiment") else study


def in_study(wildcards, files):
    return [f"results/{wildcards.study}/{file}" for file in files]


def named(wildcards, files):
    return dict(zip(files, in_study(wildcards, files.values())))


def study_threads(wildcards):
    return settings_of(wildcards).threads


def problem_files(wildcards):
    return named(wildcards, settings_of(wildcards).problem_files(wildcards.experiment))


def stage(function, *keys):
    """The order for `shoalcast.stages.<function>`, which may read only the settings in `keys`."""

    def order(wildcards):
        study = settings_of(wildcards)
        return plan(f"shoalcast.stages.{function}", study, keys)

    return order


def problem_order(function, wildcards, estimator, keys=(), **options):
    """The order for a function that calls `job.problem()` and takes one estimator's settings."""
    study = settings_of(wildcards)
    settings = study.estimators[estimator].model_dump(mode="json")
    keys, code = ("seed", *study.problem_keys, *keys), [study.builder, *study.model_code]
    return plan(function, study, keys, also=code, estimator=settings, **options)
