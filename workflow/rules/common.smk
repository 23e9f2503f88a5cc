"""The validated studies, and `ask`, by which a rule takes its part of them."""

from functools import partial

from shoalcast.core.settings import NAME_PATTERN
from shoalcast.runner import wiring
from shoalcast.runner.reruns import STAGE_SCRIPT
from shoalcast.runner.run import begin_run

CONFIG, STUDIES = begin_run(workflow, config)

ask = partial(wiring.for_job, STUDIES)

# What a job asks of a cluster, in MB and minutes. These suit a basin at 1° over some decades, and
# grow with each attempt. They stand in the rules, since a module may rename those. Any other rule
# gets the profile's defaults.
PREPARING = {
    "mem_mb": lambda wildcards, attempt: 4000 * attempt,
    "runtime": lambda wildcards, attempt: 120 * attempt,
}
FITTING = {
    "mem_mb": lambda wildcards, input, attempt: int(4000 + 8 * input.size_mb) * attempt,
    "runtime": lambda wildcards, attempt: 720 * attempt,
}
DRAWING = {
    "mem_mb": lambda wildcards, input, attempt: int(3000 + 2 * input.size_mb) * attempt,
    "runtime": lambda wildcards, attempt: 30 * attempt,
}


wildcard_constraints:
    study=wiring.study_pattern(STUDIES),
    experiment=NAME_PATTERN,
    estimator=NAME_PATTERN,
    fishery=NAME_PATTERN,
    climate=NAME_PATTERN,
    tool=NAME_PATTERN,
    chapter=NAME_PATTERN,
