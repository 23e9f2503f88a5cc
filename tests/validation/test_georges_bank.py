"""The twin experiments beside the report's Tables 4.2 to 4.10, and the verdict's controls."""

import numpy as np
import pandas as pd
import pytest
from support.studies import shipped

from shoalcast.assessment.toolbox.profiles import profile
from shoalcast.estimators.ensemble.estimators import build
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.estimators.likelihood.search import minimise
from shoalcast.transect.comparison import DOES_NOT_PAY, PAYS, compare_models
from shoalcast.transect.twin import TwinGenerator

pytestmark = pytest.mark.validation
BETA = "cod_predation_on_herring"
REPORT = {
    "pde_cod": {"cod_capacity": 0.0469, "cod_diffusion": 0.686},
    "pde_herring": {"herring_capacity": 0.13, "herring_diffusion": 0.232},
    "pde_both": {
        "herring_capacity": 0.425,
        "herring_diffusion": 0.563,
        "cod_capacity": 0.0062,
        "cod_diffusion": 0.26,
        BETA: 0.099,
    },
    "ide_cod": {"cod_capacity": 0.1798, "cod_mortality": 0.121},
    "ide_herring": {"herring_capacity": 0.3724, "herring_mortality": 0.6879},
    "ide_both": {
        "herring_capacity": 0.167,
        "herring_mortality": 0.0875,
        "cod_capacity": 0.352,
        "cod_mortality": 0.879,
        BETA: 0.145,
    },
}


def reports_filter(experiment):
    """Return the filter of `as_published`, with the report's noise for this experiment."""
    changes = {}
    if not experiment.endswith("both"):
        changes["process_noise"] = {"sd": 0.693}  # 0.2 a month
    if experiment == "ide_herring":
        changes["parameter_inflation"] = 1.05  # With more, the poorly determined capacity drifts.
    study = shipped("georges_bank", experiments={"as_published": {"estimators": {"enkf": changes}}})
    return study.variants["as_published"].estimators["enkf"]


@pytest.mark.parametrize("experiment", REPORT)
def test_twins_over_10_seeds(experiment):
    study = shipped("georges_bank").variants[experiment]
    generator = TwinGenerator(study)
    problems = [generator.problem(generator.truth(seed), seed) for seed in range(10)]
    estimator = build(problems[0], reports_filter(experiment))
    tuning_itself = build(problems[0], study.estimators["enkf"])
    objective = Objective(problems[0])
    filtered = [estimator.run(one, seed).posterior for seed, one in enumerate(problems)]
    tuned = [tuning_itself.run(one, seed).posterior for seed, one in enumerate(problems)]
    fitted = [minimise(objective.on(one), tolerance=1e-2).values for one in problems]
    missed = []
    for name in objective.names:
        truth = problems[0].truth[name]
        report = REPORT[experiment].get(name, np.inf)
        of_filter, of_tuned, of_fit = (
            np.median([abs(np.mean(one[name]) / truth - 1) for one in runs])
            for runs in (filtered, tuned, fitted)
        )
        print(
            f"\n{experiment} {name}: report {report:.2%}, EnKF {of_filter:.2%}, "
            f"self-tuning {of_tuned:.2%}, likelihood {of_fit:.2%}",
            end="",
        )
        if max(of_filter, of_tuned) > max(report, 0.02) or min(of_filter, of_fit) > 0.05:
            missed.append(name)
    for name in missed:
        # Only a parameter that the data leave looser than the 5% may miss.
        truth = problems[0].truth[name]
        low, high = profile(
            objective, fitted[0], name, truth * np.geomspace(0.6, 1.6, 15)
        ).interval()
        print(
            f"\n{experiment} {name} misses. Its profile's 95% interval is {low / truth:.2f} to "
            f"{high / truth:.2f} times the truth"
        )
        assert high - low > 0.1 * truth


@pytest.mark.parametrize("experiment", ["pde_both", "ide_both"])
@pytest.mark.parametrize("predation", [False, True], ids=["none", "as shipped"])
def test_the_verdict_in_both_controls(experiment, predation):
    """The filter is the report's, which is the cheaper. Without predation, its prior is tiny,
    which leaves the two models alike and so is the hardest case."""
    none = {name: {"truth": 0, "value": 0.0001} for name in (BETA, "cod_gain_from_herring")}
    own = {"comparison": {"first_year": 5}, "parameters": {} if predation else none}
    changes = {"experiments": {experiment: own}}
    settings = reports_filter(experiment)
    verdicts = []
    for seed in range(10):
        study = shipped("georges_bank", seed=seed, **changes).variants[experiment]
        generator = TwinGenerator(study)
        problem = generator.problem(generator.truth(seed), seed)
        verdicts.append(compare_models(problem, study, settings).verdict)
    for species, rows in pd.concat(verdicts).groupby("species"):
        print(
            f"\n{experiment}, {'with' if predation else 'no'} predation, {species}: pays in "
            f"{(rows['verdict'] == PAYS).sum()} of 10, gains {rows['gain'].min():.1%} to "
            f"{rows['gain'].max():.1%}",
            end="",
        )
    assert set(pd.concat(verdicts)["verdict"]) == {PAYS if predation else DOES_NOT_PAY}


def test_the_three_species_example_recovers_who_eats_whom():
    generator = TwinGenerator(shipped("three_species"))
    problem = generator.problem(generator.truth(0), 0)
    assert minimise(Objective(problem)).values == pytest.approx(problem.truth, rel=0.05)
