"""The validated studies, and `ask`, by which a rule takes its part of them."""

from functools import partial

from shoalcast.core.settings import NAME_PATTERN
from shoalcast.runner import wiring
from shoalcast.runner.reruns import STAGE_SCRIPT
from shoalcast.runner.run import begin_run

CONFIG, STUDIES = begin_run(workflow, config)

ask = partial(wiring.for_job, STUDIES)


wildcard_constraints:
    study=wiring.study_pattern(STUDIES),
    experiment=NAME_PATTERN,
    estimator=NAME_PATTERN,
    fishery=NAME_PATTERN,
    tool=NAME_PATTERN,
    chapter=NAME_PATTERN,
