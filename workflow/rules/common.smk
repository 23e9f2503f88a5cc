"""The validated studies, and `ask`, by which a rule takes its part of them."""

import os
import sys
from functools import partial

from shoalcast.core import workers
from shoalcast.core.errors import ShoalcastError
from shoalcast.core.settings import NAME_PATTERN
from shoalcast.runner import wiring
from shoalcast.runner.preflight import RESULTS, Config, checked_studies
from shoalcast.runner.recovery import join_runs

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

ask = partial(wiring.for_job, STUDIES)


wildcard_constraints:
    study=NAME_PATTERN,
    experiment=NAME_PATTERN,
    estimator=NAME_PATTERN,
    fishery=NAME_PATTERN,
    tool=NAME_PATTERN,
    chapter=NAME_PATTERN,
