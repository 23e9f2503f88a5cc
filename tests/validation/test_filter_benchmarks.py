"""The ensemble filters against published figures."""

import numpy as np
import pytest
from support.studies import generated_problems, shipped

from shoalcast.core.project import load_study
from shoalcast.estimators.ensemble.estimators import build

pytestmark = pytest.mark.validation


def lorenz(model, end, every, stocks, error, spread, **more):
    spread = {"kind": "additive", "sd": spread}
    series = {name: {"error": "normal", "sd": error} for name in stocks}
    block = {"model": model, "start": 0, "end": end, "series": series, **more}
    return block | {"generate": {"every": every, "initial_spread": spread}}


START_63 = {"initial_x": 1.509, "initial_y": -1.531, "initial_z": 25.46}
LORENZ_63 = lorenz("lorenz63", 250, 0.25, "xyz", 2**0.5, 2**0.5, parameters=START_63), 16
LORENZ_96 = lorenz("lorenz96", 50, 0.05, "x", 1, 0.001**0.5), 20
ROTATED = {"method": "square_root", "rotate": True}


@pytest.mark.parametrize(
    ("system", "settings", "published"),
    [
        (LORENZ_63, {"method": "enkf", "members": 100, "inflation": 1.01}, 0.56),
        (LORENZ_63, ROTATED | {"members": 10, "inflation": 1.02}, 0.60),
        (LORENZ_96, {"method": "enkf", "members": 40, "inflation": 1.06}, 0.22),
        (LORENZ_96, ROTATED | {"members": 24, "inflation": 1.013}, 0.18),
        (
            LORENZ_96,
            ROTATED | {"method": "letkf", "members": 7, "inflation": 1.04, "half_width": 7.3},
            0.22,
        ),
        # Without any tuning, against the lowest of the published errors above.
        *((LORENZ_63, {"method": method}, 0.56) for method in ("enkf", "square_root")),
        *((LORENZ_96, {"method": method}, 0.18) for method in ("enkf", "square_root", "letkf")),
    ],
)
def test_lorenz(system, settings, published):
    block, burn_in = system
    estimators = {"it": settings | {"initial_spread": block["generate"]["initial_spread"]}}
    study = load_study(block | {"estimators": estimators}, "", "")
    problems = generated_problems(study, range(10))
    scores = []
    estimator = build(problems[0], study.estimators["it"])
    for seed, problem in enumerate(problems):
        means = estimator.run(problem, seed).state_mean
        errors = np.column_stack(
            [means[name] - truth for name, truth in problem.true_states.items()]
        )
        scores.append(np.sqrt((errors**2).mean(axis=1))[problem.times > burn_in].mean())
    print(
        f"\n{block['model']} {settings}: median RMSE {np.median(scores):.3f}, published {published}"
    )
    assert np.median(scores) <= 1.1 * published


def test_the_predator_prey_experiment_over_50_seeds():
    study = shipped("predator_prey").variants["as_published"]
    problems = generated_problems(study, range(50))
    estimator = build(problems[0], study.estimators["enkf"])
    members = np.array(
        [list(estimator.run(one, seed).posterior.values()) for seed, one in enumerate(problems)]
    )
    errors = members.std(axis=2, ddof=1)
    covered = (np.abs(members.mean(axis=2) - [0.5, 1.5, 0.5]) < 2 * errors).mean(axis=0)
    print(
        f"\nexperiment (11): standard errors {np.median(errors, axis=0).round(3)}, coverage "
        f"{covered}"
    )
    assert np.abs(np.log(np.median(errors, axis=0) / [0.0866, 0.2341, 0.1292])).max() < np.log(1.5)
    assert covered.min() >= 0.85
