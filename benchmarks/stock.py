"""The Schaefer model of South Atlantic albacore: `stock.py CASE DATA_FOLDER`.

It prints CPU seconds as one line of JSON. The first fit includes all compilation.
"""

import json
import sys
import time
from statistics import median

import numpy as np

from shoalcast import workflow_file
from shoalcast.core.project import load_study
from shoalcast.equations.loading import load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.equations.stages import read_tables
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.io.yaml_file import read_yaml

STUDY = workflow_file().parent / "workflow" / "config" / "studies" / "albacore.yaml"
# The experiment of that study, changes to its estimator, and how many compiled fits to time.
CASES = {
    "wald": ("equal_sds", {}, 20),
    "sampled": ("equal_sds", {"intervals": "sampled"}, 3),
    "nuts": ("meyer_millar", {}, 3),
    "long_nuts": ("meyer_millar", {"draws": 15_000}, 0),
}


def main(case: str, data: str) -> None:
    experiment, changes, repeats = CASES[case]
    study = load_study(read_yaml(STUDY), str(STUDY), "", data).variants[experiment]
    equations = load_equations(study.model, None)
    problem = problem_from(study, equations, read_tables(study, equations))
    (settings,) = study.estimators.values()
    times = []
    effective = []
    started = time.process_time()
    fitter = fitter_for(problem, settings.model_copy(update=changes))
    for seed in range(repeats + 1):
        fit = fitter.fit(problem, seed, FitContext())
        times.append(time.process_time() - started)
        effective.append(fit.parameters.by_name(fit.chains.ess_bulk)["K"] if fit.chains else np.nan)
        started = time.process_time()
    found = {"first": times[0], "seconds": median(times[1:] or times)}
    print(json.dumps(found | {"effective": float(median(effective)), "K": fit.estimates["K"]}))


if __name__ == "__main__":
    main(*sys.argv[1:])
