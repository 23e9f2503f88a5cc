"""A fit of blonde ray with ICES's advised catch: `advice.py DRAWS DATA_FOLDER`.

It prints CPU seconds as one line of JSON. The first fit includes all compilation. Like SPiCT's, the
fit has its standard errors and its status, and the advice is the one catch, without any options.
"""

import json
import sys
import time
from statistics import median

from shoalcast import workflow_file
from shoalcast.assessment.reference_points.status import Status
from shoalcast.core.project import load_study
from shoalcast.equations.stages import check_inputs
from shoalcast.estimators.interface import FitContext, Fitted, fitter_for
from shoalcast.io.yaml_file import read_yaml
from shoalcast.management.ices import outlook_for
from shoalcast.management.knowledge import ANY_STOCK
from shoalcast.management.plan import advice_plans

STUDY = workflow_file().parent / "workflow" / "config" / "studies" / "blonde_ray.yaml"
REPEATS = 15


def main(draws: str, data: str) -> None:
    study = load_study(read_yaml(STUDY), str(STUDY), "", data)
    problem = check_inputs(study)[-1]
    settings = study.estimators["state_space"].model_copy(update={"draws": int(draws)})
    times = []
    started = time.process_time()
    fitter = fitter_for(problem, settings)
    for seed in range(REPEATS + 1):
        fitted = Fitted(problem, fitter, fitter.fit(problem, seed, FitContext()), seed)
        status = Status(fitted, study.advice)
        points = {name: draws[0] for name, draws in status.quantities("biomass").items()}
        (plan,) = advice_plans(problem, study.advice)
        outlook = outlook_for(fitted, status, plan)
        known = ANY_STOCK._replace(
            biomass=outlook.start_biomass, b_msy=points["b_msy"], f_msy=points["f_msy"]
        )
        catch = outlook.catch_of(plan.harvest(known))
        times.append(time.process_time() - started)
        started = time.process_time()
    print(json.dumps({"first": times[0], "seconds": median(times[1:]), "catch": catch}))


if __name__ == "__main__":
    main(*sys.argv[1:])
