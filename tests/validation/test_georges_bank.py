"""The twin experiments beside the report's Tables 4.2 to 4.10, and the verdict's controls."""

import numpy as np
import pytest
from support.studies import shipped

from shoalcast.assessment.toolbox.profiles import profile
from shoalcast.estimators.ensemble.estimators import build
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.estimators.likelihood.optimiser import minimise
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


@pytest.mark.parametrize("experiment", REPORT)
def test_twins_over_10_seeds(experiment):
    study = shipped("georges_bank").variants[experiment]
    generator = TwinGenerator(study)
    problems = [generator.problem(generator.truth(seed), seed) for seed in range(10)]
    estimator = build(problems[0], study.estimators["enkf"])
    objective = Objective(problems[0])
    filtered = [estimator.run(one, seed).posterior for seed, one in enumerate(problems)]
    fitted = [minimise(objective.on(one), tolerance=1e-2).values for one in problems]
    missed = []
    for name in objective.names:
        truth = problems[0].truth[name]
        report = REPORT[experiment].get(name, np.inf)
        of_filter, of_fit = (
            np.median([abs(np.mean(one[name]) / truth - 1) for one in runs])
            for runs in (filtered, fitted)
        )
        print(
            f"\n{experiment} {name}: report {report:.2%}, EnKF {of_filter:.2%}, likelihood "
            f"{of_fit:.2%}",
            end="",
        )
        if of_filter > max(report, 0.02) or min(of_filter, of_fit) > 0.05:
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


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("strength", "prior", "verdict"),
    [(0.1, 0.15, PAYS), (0, 0.15, DOES_NOT_PAY), (0, 0.0001, DOES_NOT_PAY)],
    ids=["strong", "none", "none and hardly expected"],
)
def test_the_verdict_in_both_controls(strength, prior, verdict, seed):
    """Both rivals get the same filter, and the stocks have process noise that it knows of."""
    noise = {"kind": "proportional", "sd": 0.1, "correlation": 0.5}
    both = {
        "twin": {"years": 20, "noise": 0.1, "process_noise": noise},
        "parameters": {
            name: {"truth": strength, "value": prior} for name in (BETA, "cod_gain_from_herring")
        },
        "estimators": {
            "enkf": {
                "process_noise": noise,
                "inflation": 1.02,
                "parameter_inflation": 1.02,
                "members": 400,
            }
        },
        "comparison": {"single_species_filter": None},
    }
    study = shipped("georges_bank", experiments={"pde_both": both}, seed=seed).variants["pde_both"]
    generator = TwinGenerator(study)
    found = compare_models(
        generator.problem(generator.truth(seed), seed), study, study.estimators["enkf"]
    ).verdict
    print(
        "\n",
        found[["species", "verdict", "gain", "lower", "upper"]].round(3).to_string(header=False),
    )
    assert found["verdict"].tolist() == [verdict] * 2


def test_the_three_species_example_recovers_who_eats_whom():
    generator = TwinGenerator(shipped("three_species"))
    problem = generator.problem(generator.truth(0), 0)
    assert minimise(Objective(problem)).values == pytest.approx(problem.truth, rel=0.05)
